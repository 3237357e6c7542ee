/** A journey as the straight segments that OSRM's steps and annotations are made of. */
import { type FlatLine, metresBetween, type Position, piecesBetween } from "../geo/line.js";
import type { LiveNetwork } from "../network/live.js";
import { stretchesOf } from "../network/map/course.js";
import { lengthOf, unitsOf } from "../network/map/stretch.js";
import type { Journey } from "../network/queries/journey.js";

export interface Segment {
  start: Position;
  end: Position;
  /** The OpenStreetMap nodes of the piece that it is on, or zeros. */
  nodes: number[];
  street: string;
  metres: number;
  seconds: number;
  /** What is spent after it on arcs that have no line, such as a turn. */
  after: { metres: number; seconds: number };
  isLive: boolean;
}

export function segmentsOf({ model, roads, speeds }: LiveNetwork, journey: Journey): Segment[] {
  const segments: Segment[] = [];
  // What comes before the first line is counted after it.
  let after = { metres: 0, seconds: 0 };
  for (const stretch of stretchesOf(journey)) {
    const { arc, from, to } = stretch;
    const shape = roads.shapeOf(arc);
    const seconds = unitsOf(model.graph.weight, stretch) / model.scale;
    const metres = lengthOf(model, stretch);
    if (shape === undefined) {
      after.metres += metres;
      after.seconds += seconds;
      continue;
    }
    const pieces = piecesBetween(shape.line, from, to);
    const live = speeds.speedsAlong(shape);
    // A whole road's cost is shared out as its live speeds have it, and a part's by length, as it is paid.
    const costs = to - from === 1 && live.length > 0 ? speeds.costsAlong({ arc, shape }, live) : [];
    const total = costs.reduce((sum, cost) => sum + cost, 0);
    for (const { index, start, end, share } of pieces) {
      if (segments.length > 0) after = { metres: 0, seconds: 0 };
      const ofLength = share / (to - from);
      segments.push({
        start,
        end,
        nodes: shape.nodes?.slice(index, index + 2) ?? [0, 0],
        street: shape.street,
        metres: model.hasLengths ? metres * ofLength : metresBetween(start, end),
        seconds: seconds * (total > 0 && total < Infinity ? costs[index] / total : ofLength),
        after,
        isLive: live[index] >= 0,
      });
    }
  }
  if (segments.length > 0) return segments;
  const [start, end] = [journey.start, journey.finish].map((snap) => snap?.position as Position);
  const { nodes = [], street = "" } = roads.shapeOf(journey.start?.arc as number) ?? {};
  const piece = journey.start?.piece as number;
  return [
    {
      start,
      end,
      nodes: [nodes[piece] ?? 0, nodes[piece + 1] ?? 0],
      street,
      metres: 0,
      seconds: 0,
      after,
      isLive: false,
    },
  ];
}

export function lineOf(segments: readonly Segment[]): FlatLine {
  const line = [...segments[0].start];
  for (const { end } of segments) line.push(end[0], end[1]);
  return line;
}

export function totalOf(segments: readonly Segment[], measure: "metres" | "seconds"): number {
  return segments.reduce((sum, segment) => sum + segment[measure] + segment.after[measure], 0);
}
