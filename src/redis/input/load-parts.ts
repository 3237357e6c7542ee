/** A part of a large load is JSON: an array of events, or a block of plain arcs. */
import { type ArcBlock, decodeBlock } from "../../events/arc-block.js";
import { decodeEvents } from "../../events/decode.js";
import { parseEventArray } from "../../events/entry.js";
import type { Operation } from "../../events/operations.js";
import { Refusal } from "../../events/refusal.js";
import {
  type NameList,
  NumberReader,
  type Numbers,
  packNames,
  packNumbers,
  unpackNames,
} from "../../network/packing.js";

type PackedBlock = Pick<ArcBlock, "keys" | "extent"> &
  Record<"tail" | "head" | "key" | "cost", Numbers> & { names: NameList };

export function blockJson({ names, tail, head, key, cost, ...rest }: ArcBlock): string {
  return JSON.stringify({
    ...rest,
    names: packNames(names as string[]),
    tail: packNumbers(tail),
    head: packNumbers(head),
    key: packNumbers(key),
    cost: packNumbers(cost),
  } satisfies PackedBlock);
}

/** Shared, since nothing that it gives outlasts a call. */
const reader = new NumberReader();

export function decodePart(json: string, precision: number): Operation[] {
  if (!json.startsWith("{")) return decodeEvents(parseEventArray(json), precision);
  try {
    const { names, keys, extent = { nodes: 0, arcs: 0 }, ...columns } = JSON.parse(json) as PackedBlock;
    const [tail, head, key] = [columns.tail, columns.head, columns.key].map(
      (places) => new Int32Array(reader.read(places)),
    );
    const cost = reader.read(columns.cost);
    return [decodeBlock({ names: unpackNames(names), keys, extent, tail, head, key, cost }, precision)];
  } catch (error) {
    throw error instanceof Refusal ? error : new Refusal(`could not be read (${String(error)})`);
  }
}
