/** A part of a large load is JSON: an array of events, or a block of plain arcs. */
import { type ArcBlock, decodeBlock } from "../../events/arc-block.js";
import { decodeEvents } from "../../events/decode.js";
import { parseEventArray } from "../../events/entry.js";
import type { Operation } from "../../events/operations.js";
import { Refusal } from "../../events/refusal.js";
import { NumberReader, type Numbers, packNumbers } from "../../network/numbers.js";

const COLUMNS = ["tail", "head", "key", "cost"] as const;

export function blockJson(block: ArcBlock<Int32Array | Float64Array>): string {
  return JSON.stringify({
    ...block,
    ...Object.fromEntries(COLUMNS.map((name) => [name, packNumbers(block[name])])),
  });
}

export function decodePart(json: string, precision: number): Operation[] {
  if (!json.startsWith("{")) return decodeEvents(parseEventArray(json), precision);
  try {
    const block = JSON.parse(json) as ArcBlock<Numbers>;
    const [tail, head, key, cost] = COLUMNS.map((name) => new NumberReader().read(block[name]));
    return [decodeBlock({ names: block.names, keys: block.keys, tail, head, key, cost }, precision)];
  } catch (error) {
    throw error instanceof Refusal ? error : new Refusal(`could not be read (${String(error)})`);
  }
}
