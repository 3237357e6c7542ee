/** All that most answers say of a journey. It takes a fraction of the time that its segments do. */
import { type Line, metresAlong, type Position, piecesBetween, type Snap } from "../geo/line.js";
import type { LiveNetwork } from "../network/live.js";
import { stretchesOf } from "../network/map/course.js";
import { lengthOf } from "../network/map/stretch.js";
import type { Journey } from "../network/queries/journey.js";

export interface Leg {
  /** The start of its first segment, and the end of each. */
  line: Position[];
  metres: number;
  seconds: number;
}

export function legOf({ model, roads }: LiveNetwork, journey: Journey): Leg {
  const line: Position[] = [];
  let metres = 0;
  for (const stretch of stretchesOf(journey)) {
    const { arc, from, to } = stretch;
    const road = roads.lineOf(arc);
    metres += lengthOf(model, stretch);
    if (road === undefined) continue;
    const part = to - from === 1 ? road : partOf(road, from, to);
    if (!model.hasLengths) metres += metresAlong(part)[part.length - 1];
    for (let i = line.length === 0 ? 0 : 1; i < part.length; i++) line.push(part[i]);
  }
  if (line.length === 0) line.push((journey.start as Snap).position, (journey.finish as Snap).position);
  return { line, metres, seconds: journey.units / model.scale };
}

function partOf(line: Line, from: number, to: number): Line {
  const pieces = piecesBetween(line, from, to);
  return [pieces[0].start, ...pieces.map(({ end }) => end)];
}
