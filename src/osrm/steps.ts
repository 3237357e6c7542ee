/** A leg's instructions: one for each change of street or turning back, with a manoeuvre from its bearings. */
import { bearingOf, type FlatLine, wrapped } from "../geo/line.js";
import { lineOf, type Segment, totalOf } from "./segments.js";
import { locationOf, tenths } from "./waypoints.js";

const U_TURN_DEGREES = 179;
/** Each covers the angles up to its own. */
const MODIFIERS: [degrees: number, left: string, right: string][] = [
  [20, "straight", "straight"],
  [60, "slight left", "slight right"],
  [140, "left", "right"],
  [U_TURN_DEGREES, "sharp left", "sharp right"],
  [180, "uturn", "uturn"],
];

export function stepsOf(segments: readonly Segment[], geometryOf: (line: FlatLine) => unknown): object[] {
  const runs: Segment[][] = [];
  for (const [i, segment] of segments.entries()) {
    const last = segments[i - 1];
    const isNew =
      last?.street !== segment.street || Math.abs(angleBetween([last], [segment])) > U_TURN_DEGREES;
    if (isNew) runs.push([]);
    runs[runs.length - 1].push(segment);
  }
  const { end, street } = segments[segments.length - 1];
  return [...runs, []].map((run, i) => {
    const location = locationOf(run[0]?.start ?? end);
    const [before, after] = [lastBearing(runs[i - 1] ?? []), firstBearing(run)].map(
      (bearing) => Math.round(bearing) % 360 || 0,
    );
    const [hasBefore, hasAfter] = [i > 0, run.length > 0];
    const bearings = [...(hasBefore ? [(before + 180) % 360] : []), ...(hasAfter ? [after] : [])];
    const kind = !hasBefore ? { type: "depart" } : !hasAfter ? { type: "arrive" } : turnOf(runs[i - 1], run);
    const duration = tenths(totalOf(run, "seconds"));
    return {
      geometry: geometryOf(hasAfter ? lineOf(run) : [...end, ...end]),
      maneuver: { ...kind, location, bearing_before: before, bearing_after: after },
      intersections: [
        {
          location,
          bearings,
          entry: bearings.map((_, j) => !(hasBefore && hasAfter && j === 0)),
          ...(hasBefore && { in: 0 }),
          ...(hasAfter && { out: bearings.length - 1 }),
        },
      ],
      name: run[0]?.street ?? street,
      mode: "driving",
      driving_side: "right",
      distance: tenths(totalOf(run, "metres")),
      duration,
      weight: duration,
    };
  });
}

function turnOf(before: readonly Segment[], after: readonly Segment[]): { type: string; modifier: string } {
  const angle = angleBetween(before, after) || 0;
  const [, left, right] = MODIFIERS.find(
    ([degrees]) => Math.abs(angle) <= degrees,
  ) as (typeof MODIFIERS)[number];
  const type = before[0].street === after[0].street ? "continue" : left === "straight" ? "new name" : "turn";
  return { type, modifier: angle < 0 ? left : right };
}

/** NaN if either has no direction. */
function angleBetween(before: readonly Segment[], after: readonly Segment[]): number {
  return wrapped(firstBearing(after) - lastBearing(before));
}

const hasDirection = ({ start, end }: Segment): boolean => start[0] !== end[0] || start[1] !== end[1];
const bearingAlong = (segment: Segment | undefined): number =>
  segment ? bearingOf(segment.start, segment.end) : Number.NaN;
const firstBearing = (run: readonly Segment[]): number => bearingAlong(run.find(hasDirection));
const lastBearing = (run: readonly Segment[]): number => bearingAlong(run.findLast(hasDirection));
