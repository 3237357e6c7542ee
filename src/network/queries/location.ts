/** What a question may name: a node, a group, a position or a point. */

import { NONE } from "../../engine/collections/arrays.js";
import {
  DEFAULT_RADIUS_METRES,
  type Point,
  parsePoint,
  point as pointSchema,
  pointText,
} from "../../events/point.js";
import { located, parseOrRefuse, show } from "../../events/refusal.js";
import type { Snap } from "../../geo/line.js";
import type { End } from "../../routing/end.js";
import type { LiveNetwork } from "../live.js";
import type { SnapOptions } from "../map/roads.js";
import { pointEnd } from "../map/stretch.js";
import type { Origin } from "../standing/ends.js";

/** A node's name. An integer stands for its digits. */
export type NodeName = string | number;

/** The text `LAT,LON` is a point too, where no node has that name. */
export type Where = NodeName | Point;

export interface Location {
  name: string;
  /** For a point: the roads that are nearest to it. */
  snaps?: readonly Snap[];
  /** Why it has no road, or no route. */
  warning?: string;
}

export function isPoint({ roads, ends, sources, positions }: LiveNetwork, where: NodeName): boolean {
  const name = String(where);
  return (
    roads.hasMap &&
    ends.node(name) === NONE &&
    !sources.declared.has(name) &&
    !positions.has(name) &&
    parsePoint(name) !== undefined
  );
}

/** `field` is for the messages. */
export function locate(live: LiveNetwork, where: Where, field: string): Location {
  const isName = (typeof where !== "object" || where === null) && !isPoint(live, where);
  if (!isName) return locatePoint(live, where as Point | string, field);
  const name = String(where);
  if (live.trips.declared.has(name) && !live.positions.has(name) && live.ends.node(name) === NONE)
    return {
      name,
      warning: `${field}: ${show(name)} is a trip, which has no one route; ask about its start or a stop`,
    };
  if (!live.positions.has(name)) return { name };
  const snaps = live.positions.snapsOf(name);
  return snaps.length > 0
    ? { name, snaps }
    : { name, snaps, warning: `${field}: ${whyOutOfReach(live, name)}` };
}

/** For a position that has no road. */
export function whyOutOfReach(live: LiveNetwork, id: string): string {
  const point = live.positions.fixes.get(id)?.point;
  const subject = `the position ${show(id)}`;
  return point
    ? whyNoRoad(live, point, `${subject} at`)
    : `${subject} has expired or been removed; send it again`;
}

export function locatePoint(
  live: LiveNetwork,
  given: Point | string,
  field: string,
  options?: SnapOptions,
): Location & { snaps: Snap[] } {
  const named =
    typeof given === "string" ? (live.positions.fixes.get(given)?.point ?? parsePoint(given)) : undefined;
  const point = named ?? checkPoint(given, field);
  const name = typeof given === "string" ? given : pointText(point);
  const snaps = isOnTheGlobe(point) ? live.roads.snap(point, options) : [];
  return snaps.length > 0 ? { name, snaps } : { name, snaps, warning: `${field}: ${whyNoRoad(live, point)}` };
}

function checkPoint(given: unknown, field: string): Point {
  try {
    return parseOrRefuse(pointSchema, given);
  } catch (error) {
    throw located(error, field);
  }
}

function isOnTheGlobe({ lat, lon }: Point): boolean {
  return Math.abs(lat) <= 90 && Math.abs(lon) <= 360;
}

export function whyNoRoad({ roads }: LiveNetwork, point: Point, what = "the point"): string {
  const subject = `${what} ${pointText(point)}`;
  if (!roads.hasMap) return `${subject} has no road, ${NO_MAP}`;
  const swapped = { ...point, lat: point.lon, lon: point.lat };
  const cause = isOnTheGlobe(point)
    ? `has no road within ${point.radius ?? DEFAULT_RADIUS_METRES} m`
    : "is not on the globe";
  return isOnTheGlobe(swapped) && roads.snap(swapped).length > 0
    ? `${subject} ${cause}, but ${pointText(swapped)} has a road near; swap lat and lon`
    : `${subject} ${cause}; check it, or give a larger radius`;
}

const NO_MAP = "since this network has no map; load streets, or give its nodes places";

export function unknownName(name: string): string {
  const unknown = `${show(name)} is no node of this network; names are compared exactly`;
  return parsePoint(name) === undefined
    ? unknown
    : `${unknown}, and a point can be asked about only on a network with streets or places`;
}

export function warningsOf(locations: readonly Location[]): string[] {
  return locations.filter(({ warning }) => warning !== undefined).map(({ warning }) => warning as string);
}

/** Where routes start, or for an inbound group, where they finish. */
export function originAt(live: LiveNetwork, { name, snaps }: Location): Origin {
  if (snaps === undefined || live.positions.has(name)) return live.ends.origin(name);
  return { name, end: pointEnd(live.model, snaps, true), isInbound: false, source: undefined };
}

/** The other end of the routes from an origin. Routes to an inbound group leave from it. */
export function otherEndAt(live: LiveNetwork, { name, snaps }: Location, isLeaving: boolean): End {
  return snaps === undefined ? live.ends.of(name, isLeaving) : pointEnd(live.model, snaps, isLeaving);
}

/** A test of whether a walk between the origin and another location can take in a negative cycle, unless none can. */
export function unboundedFrom(
  live: LiveNetwork,
  { snaps }: Location,
  origin: Origin,
): ((other: Location) => boolean) | undefined {
  const { model, planner, ends } = live;
  if (model.engine.held.cycles.size === 0) return undefined;
  // A held arc is in no route, but a walk can take it, so these ends go by the costs.
  const endOf = (some: readonly Snap[], isLeaving: boolean): End =>
    pointEnd(model, some, isLeaving, { costs: model.graph.cost });
  const isUnbounded = planner.unbounded.from(
    snaps && !origin.source?.isGroup ? endOf(snaps, true) : origin.end,
    origin.isInbound,
  );
  return (
    isUnbounded &&
    ((other) =>
      (other.snaps ? endOf(other.snaps, origin.isInbound) : ends.of(other.name, origin.isInbound)).nodes.some(
        isUnbounded,
      ))
  );
}
