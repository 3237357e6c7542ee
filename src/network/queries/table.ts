/** True distances from many locations to many, and the lengths of those routes. */
import { RANGE } from "../../engine/graph/range.js";
import type { Snap } from "../../geo/line.js";
import { type RowTaker, Targets } from "../../routing/end.js";
import type { LiveNetwork } from "../live.js";
import { lengthOf, roadsOf, roundedLength, stretchBetween, unitsOf } from "../map/stretch.js";
import type { Origin } from "../standing/ends.js";
import { refuseOverflow } from "../standing/overflow.js";
import { type Location, originAt, otherEndAt, unboundedFrom, warningsOf } from "./location.js";

/** What it costs to fill a cell. */
const CELL_WORK = 1 / 4;

export interface TableOptions {
  lengths?: boolean;
}

/** Row after row. Infinity is out of reach, and a distance of -Infinity unbounded. */
export interface Table {
  distances: Float64Array;
  lengths?: Float64Array;
  /** Only if a point has no road near it. */
  warnings?: string[];
}

/** Gives an origin's row, to be filled in. Every cell starts at Infinity. */
interface Sheet {
  distances(row: number): number[] | Float64Array;
  lengths?(row: number): Float64Array;
}

export function tableOf(
  live: LiveNetwork,
  from: readonly Location[],
  to: readonly Location[],
  withLengths: boolean,
): Table {
  live.planner.budget.spend(CELL_WORK * from.length * to.length);
  const distances = new Float64Array(from.length * to.length).fill(Infinity);
  const lengths = withLengths ? distances.slice() : undefined;
  const viewsOf =
    (cells: Float64Array) =>
    (row: number): Float64Array =>
      cells.subarray(row * to.length, (row + 1) * to.length);
  fill(live, from, to, { distances: viewsOf(distances), lengths: lengths && viewsOf(lengths) });
  const warnings = warningsOf([...from, ...to]);
  return { distances, ...(lengths && { lengths }), ...(warnings.length > 0 && { warnings }) };
}

/** The distances of `tableOf`, as plain arrays. */
export function matrixOf(live: LiveNetwork, from: readonly Location[], to: readonly Location[]): number[][] {
  const blank = to.map(() => Infinity);
  const rows: number[][] = new Array(from.length);
  // A row is made when it is written, while it is still in the cache.
  const distances = (row: number): number[] => {
    rows[row] ??= blank.slice();
    return rows[row];
  };
  fill(live, from, to, { distances });
  return from.map((_, row) => distances(row));
}

function fill(live: LiveNetwork, from: readonly Location[], to: readonly Location[], sheet: Sheet): void {
  const origins = from.map((location) => originAt(live, location));
  findRows(live, origins, to, sheet);
  takeWaysAlongOneRoad(live, origins, to, sheet);
  for (const [i, origin] of origins.entries()) {
    const isUnbounded = unboundedFrom(live, from[i], origin);
    if (isUnbounded === undefined) continue;
    const row = sheet.distances(i);
    for (let j = 0; j < to.length; j++) if (isUnbounded(to[j])) row[j] = -Infinity;
  }
}

function findRows(
  live: LiveNetwork,
  origins: readonly Origin[],
  to: readonly Location[],
  sheet: Sheet,
): void {
  const { model, planner } = live;
  const measure = sheet.lengths && model.lengthOf;
  const left = new Set([...origins.keys()].filter((i) => origins[i].end.nodes.length > 0));
  const outbound = [...left].filter((i) => !origins[i].isInbound);
  const write: RowTaker = (index, units, lengths) => {
    if (writeDistances(sheet.distances(index), units, model.scale)) left.delete(index);
    if (lengths && sheet.lengths) writeLengths(sheet.lengths(index), lengths);
  };
  planner.table(
    outbound.map((i) => origins[i].end),
    to.map((location) => otherEndAt(live, location, false)),
    (index, units, lengths) => write(outbound[index], units, lengths),
    measure,
  );
  // An inbound group has its own tree. So has a row that is out of range, since only a tree can name the node at fault.
  for (const index of left) {
    const { name, end, isInbound } = origins[index];
    const targets = new Targets(to.map((location) => otherEndAt(live, location, isInbound)));
    write(index, ...planner.rowByTree(end, { targets, isInbound, measure }));
    if (left.has(index)) refuseOverflow(model, name, planner.tree(end, isInbound));
  }
}

/** Returns whether all are in range. */
function writeDistances(row: number[] | Float64Array, units: Float64Array, scale: number): boolean {
  const range = RANGE;
  let isInRange = true;
  for (let i = 0; i < units.length; i++) {
    row[i] = units[i] / scale;
    if (units[i] > range && units[i] < Infinity) isInRange = false;
  }
  return isInRange;
}

function writeLengths(row: Float64Array, lengths: Float64Array): void {
  for (let i = 0; i < lengths.length; i++) row[i] = roundedLength(lengths[i]);
}

/** Two points on one road need pass no node, so the planner does not know of the way between them. */
function takeWaysAlongOneRoad(
  { model }: LiveNetwork,
  origins: readonly Origin[],
  to: readonly Location[],
  { distances, lengths }: Sheet,
): void {
  const byArc = new Map<number, [column: number, snap: Snap][]>();
  for (const [column, { snaps = [] }] of to.entries()) {
    for (const snap of snaps) {
      if (!byArc.has(snap.arc)) byArc.set(snap.arc, []);
      byArc.get(snap.arc)?.push([column, snap]);
    }
  }
  for (const [row, { end, isInbound }] of origins.entries()) {
    for (const own of roadsOf(end)) {
      for (const [column, other] of byArc.get(own.arc) ?? []) {
        const stretch = isInbound ? stretchBetween(other, own) : stretchBetween(own, other);
        const units = stretch === undefined ? Infinity : unitsOf(model.graph.weight, stretch);
        if (stretch === undefined || units === Infinity || units / model.scale > distances(row)[column])
          continue;
        distances(row)[column] = units / model.scale;
        if (lengths !== undefined) lengths(row)[column] = roundedLength(lengthOf(model, stretch));
      }
    }
  }
}

export function rowsOf(cells: Float64Array, count: number): number[][] {
  const width = cells.length / count;
  return Array.from({ length: count }, (_, row) => {
    const values: number[] = new Array(width);
    for (let i = 0; i < width; i++) values[i] = cells[row * width + i];
    return values;
  });
}
