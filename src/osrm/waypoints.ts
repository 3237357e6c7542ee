/** Coordinates snapped to roads, and how OSRM's answers give them. */

import type { Snap } from "../geo/line.js";
import { type Position, rounded, wrapped } from "../geo/line.js";
import { streetOf } from "../geo/shape.js";
import type { LiveNetwork } from "../network/live.js";
import { type Location, whyNoRoad } from "../network/queries/location.js";
import { type Coordinate, OsrmError, type Request } from "./request.js";

export type Waypoint = Location & { snaps: readonly Snap[] };

/** OSRM gives degrees to six decimal places, and seconds and metres to one. */
export const locationOf = (position: Position): Position => rounded(position, 1e6);
/** Math.round branches on the fraction, which in a table is mispredicted every other cell. */
export const tenths = (value: number): number => Math.floor(10 * value + 0.5) / 10;

export function snapCoordinate(
  live: LiveNetwork,
  coordinate: Coordinate,
  index: number,
  count = 1,
): Waypoint {
  const { bearing, degrees = 180 } = coordinate;
  const near = live.roads.snap(coordinate, { count, degrees });
  const snaps = near.filter(
    (snap) => bearing == null || Math.abs(wrapped(snap.bearing - bearing)) <= degrees,
  );
  if (snaps.length > 0) return { name: `coordinate ${index}`, snaps };
  // VROOM reads the index out of this message, so its start must stay as it is.
  const cause = near.length > 0 ? "no road runs along its bearing" : whyNoRoad(live, coordinate);
  throw new OsrmError("NoSegment", `Could not find a matching segment for coordinate ${index}: ${cause}`);
}

export function describeWaypoint(
  { model }: LiveNetwork,
  { arc, position, metres }: Snap,
  { generate_hints }: Request<"nearest" | "route" | "table">,
): object {
  const name = streetOf(model.columns.shape.textOf(arc));
  return {
    hint: generate_hints ? "" : undefined,
    distance: Math.round(1000 * metres) / 1000,
    name,
    location: locationOf(position),
  };
}

/** The two directions of a street count as one. */
export function nearest(live: LiveNetwork, request: Request<"nearest">): object {
  const {
    coordinates: [coordinate],
    number,
    skip_waypoints,
  } = request;
  const byPiece = new Map<string, object>();
  for (const snap of snapCoordinate(live, coordinate, 0, 2 * number).snaps) {
    const { line = [], nodes = [] } = live.roads.shapeOf(snap.arc) ?? {};
    const piece = line
      .slice(snap.piece, snap.piece + 2)
      .sort()
      .join();
    if (byPiece.size === number || byPiece.has(piece)) continue;
    byPiece.set(piece, {
      nodes: [nodes[snap.piece] ?? 0, nodes[snap.piece + 1] ?? 0],
      ...describeWaypoint(live, snap, request),
    });
  }
  return skip_waypoints ? {} : { waypoints: [...byPiece.values()] };
}
