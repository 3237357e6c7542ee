/** Many plain arcs as columns, so that a large list reaches the engine without an object for each. */
import { toUnits } from "./decimal.js";
import { LIMITS } from "./limits.js";
import type { SetArcs } from "./operations.js";
import { OutOfRange, Refusal } from "./refusal.js";
import { isName } from "./schema.js";

/** Each arc's ends are places in `names`, and its key a place in `keys`. */
export interface ArcBlock<Numbers = ArrayLike<number>> {
  names: readonly string[];
  keys: readonly string[];
  tail: Numbers;
  head: Numbers;
  key: Numbers;
  cost: Numbers;
}

export function decodeBlock({ cost, ...arcs }: ArcBlock, precision: number): SetArcs {
  const { names, keys, tail, head, key } = arcs;
  const isPlace = (place: number, list: readonly string[]): boolean =>
    (place | 0) === place && place >= 0 && place < list.length;
  const isText = (text: unknown): boolean => typeof text === "string" && isName(text);
  let isSound = names.every(isText) && keys.every(isText) && !names.includes("");
  const units = new Float64Array(cost.length);
  for (let i = 0; i < cost.length; i++) {
    isSound &&=
      isPlace(tail[i], names) && isPlace(head[i], names) && isPlace(key[i], keys) && Number.isFinite(cost[i]);
    if (!isSound) throw new Refusal("its arcs are damaged; load the file again");
    units[i] = toUnits(cost[i], precision);
    if (Math.abs(units[i]) > LIMITS.range) throw new OutOfRange(`cost: ${cost[i]} is`, precision);
  }
  return { kind: "set-many", ...arcs, units };
}
