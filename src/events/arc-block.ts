/** Many plain arcs as columns, so that a large list reaches the engine without an object for each. That saves a third of `solve`. */
import { ShapeReader, streetOf } from "../geo/shape.js";
import { toUnits } from "./decimal.js";
import { readLength } from "./fields.js";
import { LIMITS } from "./limits.js";
import { type Extent, NO_LENGTH, type SetArcs } from "./operations.js";
import { OutOfRange, Refusal } from "./refusal.js";
import { isName, isNodeName } from "./schema.js";

/** The same as `SetArcs`, but its costs are decimals and not yet units. */
export interface ArcBlock extends Omit<SetArcs, "kind" | "units"> {
  cost: Float64Array;
}

export function decodeBlock({ cost, ...arcs }: ArcBlock, precision: number): SetArcs {
  const { names, keys, tail, head, key, extent } = arcs;
  const isText = (text: unknown): boolean => typeof text === "string" && isName(text);
  const areIndexes = (indexes: Int32Array, { length }: readonly string[]): boolean => {
    for (let i = 0; i < cost.length; i++) if (!(indexes[i] >= 0 && indexes[i] < length)) return false;
    return true;
  };
  const areNamesValid = names.every(isNodeName) && keys.every(isText);
  if (!(areNamesValid && areIndexes(tail, names) && areIndexes(head, names) && areIndexes(key, keys)))
    throw damaged();
  const { lengths, shapes } = arcs;
  const areWhole = [lengths, shapes].every((column) => (column ?? cost).length === cost.length);
  if (!areWhole || lengths?.every(isLength) === false || shapes?.every(isShape) === false) throw damaged();
  const units = unitsOf(cost, precision);
  // Memory is reserved for the extent before the limits are checked, so it must be capped here.
  const within = (limit: keyof Extent): number => Math.min(extent[limit] >>> 0, LIMITS[limit]);
  return { kind: "set-many", ...arcs, units, extent: { nodes: within("nodes"), arcs: within("arcs") } };
}

function isLength(length: number): boolean {
  return length === NO_LENGTH || readLength(length) !== undefined;
}

const reader = new ShapeReader();

function isShape(packed: unknown): boolean {
  if (typeof packed !== "string" || packed === "") return packed === "";
  const { length, lons, lats, nodes, way = 0 } = reader.read(packed);
  for (let i = 0; i < length; i++)
    if (!(Math.abs(lons[i]) <= 180 && Math.abs(lats[i]) <= 90 && Number.isSafeInteger(nodes[i])))
      return false;
  return (
    length >= 2 && length <= LIMITS.shapePositions && Number.isSafeInteger(way) && isName(streetOf(packed))
  );
}

function unitsOf(costs: Float64Array, precision: number): Float64Array {
  const units = new Float64Array(costs.length);
  for (let i = 0; i < costs.length; i++) {
    if (!Number.isFinite(costs[i])) throw damaged();
    units[i] = toUnits(costs[i], precision);
    if (Math.abs(units[i]) > LIMITS.range) throw new OutOfRange(`cost: ${costs[i]} is`, precision);
  }
  return units;
}

function damaged(): Refusal {
  return new Refusal("its arcs are damaged; load the file again");
}
