/** What it costs to travel part of a road, and the planner's end for a point that is partway along some. */
import type { Snap } from "../../geo/line.js";
import type { End } from "../../routing/end.js";
import type { Model } from "../state/model.js";

/** An arc between two shares of its line. */
export interface Stretch {
  arc: number;
  from: number;
  to: number;
}

export function wholeArc(arc: number): Stretch {
  return { arc, from: 0, to: 1 };
}

/** From a snap to the end of its road, or from the start of the road to the snap. */
export function stretchAt({ arc, share }: Snap, isLeaving: boolean): Stretch {
  return isLeaving ? { arc, from: share, to: 1 } : { arc, from: 0, to: share };
}

/** Each share is rounded to whole units on its own, so that the parts of an arc add up to its cost. */
export function unitsOf(costs: Float64Array, { arc, from, to }: Stretch): number {
  if (from === to) return 0;
  return costs[arc] === Infinity ? Infinity : Math.round(costs[arc] * to) - Math.round(costs[arc] * from);
}

export function lengthOf(model: Model, { arc, from, to }: Stretch): number {
  return model.lengthOf(arc) * (to - from);
}

/** Lengths are added in different orders by different methods, so a sum is given to six decimal places. */
export function roundedLength(length: number): number {
  return Math.round(length * 1e6) / 1e6;
}

interface PointEnd extends End {
  /** The snap that gives each terminal, unless it is a node of the end's own. */
  snaps: (Snap | undefined)[];
  /** All its snaps. */
  roads: readonly Snap[];
}

/** With `nodes`, it is the nearest of those and the snaps. Its offsets follow the costs, so it is valid only until the next step. */
export function pointEnd(
  model: Model,
  roads: readonly Snap[],
  isLeaving: boolean,
  { costs = model.graph.weight, nodes = [] }: { costs?: Float64Array; nodes?: readonly number[] } = {},
): End {
  const { far } = model.graph.ahead(!isLeaving);
  const offsetOf = (snap: Snap | undefined): number =>
    snap ? unitsOf(costs, stretchAt(snap, isLeaving)) : 0;
  const cheapest = new Map<number, Snap | undefined>(nodes.map((node) => [node, undefined]));
  for (const snap of roads) {
    const node = far[snap.arc];
    if (offsetOf(snap) < (cheapest.has(node) ? offsetOf(cheapest.get(node)) : Infinity))
      cheapest.set(node, snap);
  }
  const snaps = [...cheapest.values()];
  const end: PointEnd = {
    nodes: [...cheapest.keys()],
    offsets: snaps.map(offsetOf),
    lengths: snaps.map((snap) => (snap ? lengthOf(model, stretchAt(snap, isLeaving)) : 0)),
    snaps,
    roads,
  };
  return end;
}

const NO_ROADS: readonly Snap[] = [];

export function isPointEnd(end: End): end is PointEnd {
  return "roads" in end;
}

export function roadsOf(end: End): readonly Snap[] {
  return isPointEnd(end) ? end.roads : NO_ROADS;
}

export function snapAt(end: End, terminal: number): Snap | undefined {
  return isPointEnd(end) ? end.snaps[end.nodes.indexOf(terminal)] : undefined;
}

/** The way straight along a road from one snap to another, if they are on one arc and in that order. */
export function stretchBetween(start: Snap, finish: Snap): Stretch | undefined {
  return start.arc === finish.arc && start.share <= finish.share
    ? { arc: start.arc, from: start.share, to: finish.share }
    : undefined;
}
