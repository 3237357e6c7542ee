/** All that most answers say of a journey. It takes a fraction of the time that its segments do. */
import { type FlatLine, metresAlong, piecesBetween, type Snap } from "../geo/line.js";
import type { LiveNetwork } from "../network/live.js";
import { stretchesOf } from "../network/map/course.js";
import { lengthOf } from "../network/map/stretch.js";
import type { Journey } from "../network/queries/journey.js";

export interface Leg {
  /** The start of its first segment, and the end of each. */
  line: FlatLine;
  metres: number;
  seconds: number;
}

export function legOf({ model, roads }: LiveNetwork, journey: Journey): Leg {
  const lines = roads.lines();
  const line: FlatLine = [];
  let metres = 0;
  for (const stretch of stretchesOf(journey)) {
    const { arc, from, to } = stretch;
    if (to - from === 1) lines.extend(line, arc);
    else
      for (const { start, end } of piecesBetween(lines.get(arc), from, to)) {
        if (line.length === 0) line.push(start[0], start[1]);
        line.push(end[0], end[1]);
      }
    metres += model.hasLengths
      ? lengthOf(model, stretch)
      : (to - from) * (metresAlong(lines.get(arc)).at(-1) as number);
  }
  if (line.length === 0) line.push(...(journey.start as Snap).position, ...(journey.finish as Snap).position);
  return { line, metres, seconds: journey.units / model.scale };
}
