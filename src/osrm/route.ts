import simplify from "simplify-js";
import type { Snap } from "../geo/line.js";
import { boxOf, type FlatLine, narrowing, type Position } from "../geo/line.js";
import type { LiveNetwork } from "../network/live.js";
import { findJourney, type Journey } from "../network/queries/journey.js";
import { spend } from "../network/queries/work.js";
import { type Leg, legOf } from "./leg.js";
import { polylineOf } from "./polyline.js";
import { type ANNOTATIONS, OsrmError, type Request } from "./request.js";
import { type Segment, segmentsOf } from "./segments.js";
import { stepsOf } from "./steps.js";
import { describeWaypoint, locationOf, snapCoordinate, tenths, type Waypoint } from "./waypoints.js";

/** A simplified line is right to a pixel on a map that shows all of it at this width. */
const OVERVIEW_PIXELS = 1000;

export function route(live: LiveNetwork, request: Request<"route">): object {
  const { coordinates, geometries, overview, annotations, steps, continue_straight, skip_waypoints } =
    request;
  const waypoints = coordinates.map((coordinate, i) => snapCoordinate(live, coordinate, i));
  const journeys = bestJourneys(live, waypoints, continue_straight);
  for (const { path } of journeys)
    spend(live, path?.arcs.length ?? 0, steps || annotations.length > 0 ? "road" : "name");
  const legs = journeys.map((journey) => legOf(live, journey));
  const geometryOf = (line: FlatLine): unknown =>
    geometries === "geojson"
      ? { type: "LineString", coordinates: positionsOf(line).map(locationOf) }
      : polylineOf(line, geometries === "polyline6" ? 6 : 5);
  const line = legs[0].line.concat(...legs.slice(1).map((leg) => leg.line.slice(2)));
  const snaps = [journeys[0].start, ...journeys.map(({ finish }) => finish)] as Snap[];
  const found = {
    geometry: overview === "false" ? undefined : geometryOf(overview === "full" ? line : simplified(line)),
    legs: journeys.map((journey, i) => {
      const segments = steps || annotations.length > 0 ? segmentsOf(live, journey) : [];
      return {
        ...totalsOf([legs[i]]),
        summary: steps ? summaryOf(segments) : "",
        steps: steps ? stepsOf(segments, geometryOf) : [],
        ...(annotations.length > 0 && {
          annotation: Object.fromEntries(annotations.map((name) => [name, ANNOTATORS[name](segments)])),
        }),
      };
    }),
    weight_name: "duration",
    ...totalsOf(legs),
  };
  return {
    routes: [found],
    ...(!skip_waypoints && { waypoints: snaps.map((snap) => describeWaypoint(live, snap, request)) }),
  };
}

interface Trip {
  /** The waypoint that it has reached, with only the roads that it may leave by. */
  at: Waypoint;
  units: number;
  last?: { before: Trip; journey: Journey };
}

/** A vehicle that continues straight leaves each stop on the road that it came by, so the best trip to each road is kept. */
function bestJourneys(
  live: LiveNetwork,
  waypoints: readonly Waypoint[],
  continuesStraight: boolean,
): Journey[] {
  let trips: Trip[] = [{ at: waypoints[0], units: 0 }];
  for (let i = 1; i < waypoints.length; i++) {
    const stops = continuesStraight && i < waypoints.length - 1 ? byRoad(live, waypoints[i]) : [waypoints[i]];
    const earlier = trips;
    trips = stops.flatMap((at) => {
      const ways = earlier.map((before): Trip => {
        const journey = findJourney(live, before.at, at);
        return { at, units: before.units + journey.units, last: { before, journey } };
      });
      const best = ways.reduce((one, other) => (other.units < one.units ? other : one));
      return live.model.distance(best.units) === null ? [] : best;
    });
    if (trips.length === 0)
      throw new OsrmError("NoRoute", `Impossible route between points ${i - 1} and ${i}`);
  }
  const journeys: Journey[] = [];
  for (let { last } = trips[0]; last !== undefined; { last } = last.before) journeys.push(last.journey);
  return journeys.reverse();
}

function byRoad({ roads }: LiveNetwork, { name, snaps }: Waypoint): Waypoint[] {
  return roads.distinct(snaps).map(({ arc }) => ({
    name,
    snaps: snaps.filter((snap) => roads.identityOf(snap.arc) === roads.identityOf(arc)),
  }));
}

function totalsOf(legs: readonly Leg[]): { distance: number; duration: number; weight: number } {
  const duration = tenths(legs.reduce((sum, { seconds }) => sum + seconds, 0));
  return { distance: tenths(legs.reduce((sum, { metres }) => sum + metres, 0)), duration, weight: duration };
}

/** The two streets that it spends longest on, in the order of travel. */
function summaryOf(segments: readonly Segment[]): string {
  const seconds = new Map<string, number>();
  for (const { street, seconds: spent } of segments)
    if (street !== "") seconds.set(street, spent + (seconds.get(street) ?? 0));
  const longest = [...seconds]
    .sort(([, one], [, other]) => other - one)
    .slice(0, 2)
    .map(([street]) => street);
  return [...seconds.keys()].filter((street) => longest.includes(street)).join(", ");
}

/** As in OSRM, these leave out what turns cost. */
const ANNOTATORS: Record<(typeof ANNOTATIONS)[number], (segments: readonly Segment[]) => number[]> = {
  nodes: (segments) => [segments[0].nodes[0], ...segments.map(({ nodes }) => nodes[1])],
  distance: (segments) => segments.map(({ metres }) => Math.round(1000 * metres) / 1000),
  duration: (segments) => segments.map(({ seconds }) => Math.round(1000 * seconds) / 1000),
  weight: (segments) => ANNOTATORS.duration(segments),
  speed: (segments) => segments.map(({ metres, seconds }) => (seconds > 0 ? tenths(metres / seconds) : 0)),
  datasources: (segments) => segments.map(({ isLive }) => Number(isLive)),
};

function positionsOf(line: FlatLine): Position[] {
  const positions: Position[] = [];
  for (let i = 0; i < line.length; i += 2) positions.push([line[i], line[i + 1]]);
  return positions;
}

function simplified(flat: FlatLine): FlatLine {
  const line = positionsOf(flat);
  const [west, south, east, north] = boxOf(line);
  const scale = narrowing((south + north) / 2);
  const points = line.map((position) => ({ x: position[0] * scale, y: position[1], position }));
  const pixel = Math.max((east - west) * scale, north - south) / OVERVIEW_PIXELS;
  return (simplify(points, pixel, true) as typeof points).flatMap(({ position }) => position);
}
