/** True distances from many locations to many, and the lengths of those routes. */
import { isOutOfRange } from "../../engine/graph/range.js";
import type { Snap } from "../../geo/line.js";
import { type RowTaker, Targets } from "../../routing/end.js";
import type { LiveNetwork } from "../live.js";
import { lengthOf, roadsOf, roundedLength, stretchBetween, unitsOf } from "../map/stretch.js";
import type { Origin } from "../standing/ends.js";
import { refuseOverflow } from "../standing/overflow.js";
import { type Location, originAt, otherEndAt, unboundedFrom, warningsOf } from "./location.js";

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

export function tableOf(
  live: LiveNetwork,
  from: readonly Location[],
  to: readonly Location[],
  withLengths: boolean,
): Table {
  const { model } = live;
  const origins = from.map((location) => originAt(live, location));
  const distances = new Float64Array(from.length * to.length).fill(Infinity);
  const lengths = withLengths ? distances.slice() : undefined;
  findRows(live, origins, to, withLengths, (index, units, row) => {
    distances.set(units, index * to.length);
    if (row !== undefined) lengths?.set(row, index * to.length);
  });
  takeWaysAlongOneRoad(live, origins, to, { distances, lengths });
  for (let cell = 0; cell < distances.length; cell++) distances[cell] /= model.scale;
  for (let cell = 0; lengths !== undefined && cell < lengths.length; cell++)
    lengths[cell] = roundedLength(lengths[cell]);
  for (const [i, origin] of origins.entries()) {
    const isUnbounded = unboundedFrom(live, from[i], origin);
    for (let j = 0; isUnbounded !== undefined && j < to.length; j++)
      if (isUnbounded(to[j])) distances[i * to.length + j] = -Infinity;
  }
  const warnings = warningsOf([...from, ...to]);
  return { distances, ...(lengths && { lengths }), ...(warnings.length > 0 && { warnings }) };
}

/** In units, for each origin that has any terminals. */
function findRows(
  live: LiveNetwork,
  origins: readonly Origin[],
  to: readonly Location[],
  withLengths: boolean,
  take: RowTaker,
): void {
  const { model, planner } = live;
  const measure = withLengths ? model.lengthOf : undefined;
  const left = new Set([...origins.keys()].filter((i) => origins[i].end.nodes.length > 0));
  const outbound = [...left].filter((i) => !origins[i].isInbound);
  const takeInRange: RowTaker = (index, units, lengths) => {
    if (!units.some(isOutOfRange) && left.delete(outbound[index])) take(outbound[index], units, lengths);
  };
  const destinations = to.map((location) => otherEndAt(live, location, false));
  planner.table(
    outbound.map((i) => origins[i].end),
    destinations,
    takeInRange,
    measure,
  );
  // An inbound group has its own tree. So has a row that is out of range, since only a tree can name the node at fault.
  for (const index of left) {
    const { name, end, isInbound } = origins[index];
    const targets = new Targets(to.map((location) => otherEndAt(live, location, isInbound)));
    const [units, lengths] = planner.rowByTree(end, { targets, isInbound, measure });
    if (units.some(isOutOfRange)) refuseOverflow(model, name, planner.tree(end, isInbound));
    take(index, units, lengths);
  }
}

/** Two points on one road need pass no node, so the planner does not know of the way between them. */
function takeWaysAlongOneRoad(
  { model }: LiveNetwork,
  origins: readonly Origin[],
  to: readonly Location[],
  { distances, lengths }: Table,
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
        const cell = row * to.length + column;
        const stretch = isInbound ? stretchBetween(other, own) : stretchBetween(own, other);
        const units = stretch === undefined ? Infinity : unitsOf(model.graph.weight, stretch);
        if (stretch === undefined || units === Infinity || units > distances[cell]) continue;
        distances[cell] = units;
        if (lengths !== undefined) lengths[cell] = lengthOf(model, stretch);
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
