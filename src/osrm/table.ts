import { LIMITS } from "../events/limits.js";
import { metresBetween, type Position } from "../geo/line.js";
import type { LiveNetwork } from "../network/live.js";
import { Grid } from "../network/queries/grid.js";
import { tableOf } from "../network/queries/table.js";
import { OsrmError, type Request } from "./request.js";
import { describeWaypoint, snapCoordinate, tenths, type Waypoint } from "./waypoints.js";

/** About what it takes to snap a point in a city. */
const SNAP_WORK = 400;

/** The sources and the destinations, as indexes of the coordinates. */
export function sidesOf({
  coordinates,
  sources,
  destinations,
  fallback_speed = 1,
  scale_factor,
}: Request<"table">): number[][] {
  const sides = [sources, destinations].map((side) => side ?? [...coordinates.keys()]);
  if (sides.some((side) => side.some((index) => index >= coordinates.length)))
    throw new OsrmError(
      "InvalidOptions",
      `Sources and destinations must be indexes below ${coordinates.length}`,
    );
  if (fallback_speed <= 0 || scale_factor <= 0)
    throw new OsrmError(
      "InvalidOptions",
      `${fallback_speed <= 0 ? "fallback_speed" : "scale_factor"} must be > 0`,
    );
  if (sides[0].length * sides[1].length > LIMITS.osrmCells)
    throw new OsrmError(
      "TooBig",
      `Too many table coordinates for the limit osrmCells (${LIMITS.osrmCells}); ask in parts`,
    );
  return sides;
}

export function table(live: LiveNetwork, request: Request<"table">): object {
  const { coordinates, annotations, fallback_speed, fallback_coordinate, scale_factor, skip_waypoints } =
    request;
  const [from, to] = sidesOf(request);
  // A table that turned out to be long only after its snapping would have been a third done, to no purpose.
  const { budget, routeWork } = live.planner;
  budget.expect(coordinates.length * SNAP_WORK + (from.length + to.length) * routeWork);
  const waypoints = coordinates.map((coordinate, i) => snapCoordinate(live, coordinate, i));
  const at = (side: number[]): Waypoint[] => side.map((index) => waypoints[index]);
  const { distances: seconds, lengths: metres } = tableOf(
    live,
    at(from),
    at(to),
    annotations.includes("distance"),
  );

  const positionOf = (index: number): Position =>
    fallback_coordinate === "snapped"
      ? waypoints[index].snaps[0].position
      : [coordinates[index].lon, coordinates[index].lat];
  const estimated: number[][] = [];
  for (let cell = 0; fallback_speed !== undefined && cell < seconds.length; cell++) {
    if (seconds[cell] !== Infinity) continue;
    const [row, column] = [Math.floor(cell / to.length), cell % to.length];
    const straight = metresBetween(positionOf(from[row]), positionOf(to[column]));
    estimated.push([row, column]);
    seconds[cell] = straight / fallback_speed;
    if (metres !== undefined) metres[cell] = straight;
  }

  const descriptions = waypoints.map(({ snaps }) => describeWaypoint(live, snaps[0], request));
  const described = (side: number[]): object[] => side.map((index) => descriptions[index]);
  // JSON writes an infinite cell as null, as OSRM does.
  return {
    ...(annotations.includes("duration") && {
      durations: new Grid(inTenths(seconds, scale_factor), from.length),
    }),
    ...(metres && { distances: new Grid(inTenths(metres, 1), from.length) }),
    ...(fallback_speed !== undefined && { fallback_speed_cells: estimated }),
    ...(!skip_waypoints && { sources: described(from), destinations: described(to) }),
  };
}

/** In place. OSRM has no word for an unbounded distance, so that is out of reach too. */
function inTenths(cells: Float64Array, factor: number): Float64Array {
  for (let i = 0; i < cells.length; i++)
    cells[i] = cells[i] === -Infinity ? Infinity : tenths(cells[i] * factor);
  return cells;
}
