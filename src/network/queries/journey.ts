/** The shortest route between two locations, and how it is told. */
import { finishOf, type Path } from "../../engine/graph/path.js";
import type { Snap } from "../../geo/line.js";
import { rounded } from "../../geo/line.js";
import { streetOf } from "../../geo/shape.js";
import type { LiveNetwork } from "../live.js";
import { type Course, describeArcs, findCourse, stretchesOf } from "../map/course.js";
import { lengthOf, roundedLength } from "../map/stretch.js";
import type { Route, Snapped } from "../outputs.js";
import { inOrder, type Origin } from "../standing/ends.js";
import type { Model } from "../state/model.js";
import { type Location, originAt, otherEndAt, unboundedFrom, warningsOf } from "./location.js";
import { spend } from "./work.js";

export interface Journey extends Course {
  from: Location;
  to: Location;
  origin: Origin;
}

export function findJourney(live: LiveNetwork, from: Location, to: Location): Journey {
  const { model, planner, ends } = live;
  const origin = originAt(live, from);
  const other = otherEndAt(live, to, origin.isInbound);
  const courseFrom = (end: Origin["end"]): Course =>
    findCourse(model, planner, ...inOrder({ ...origin, end }, other));
  let course = courseFrom(origin.end);
  // Of members that tie, the route starts at the one that was last published.
  const published = origin.source?.nearestTo(to.name);
  if (published !== undefined && course.units < Infinity && published !== memberOf(model, origin, course))
    course = courseFrom(ends.of(published, !origin.isInbound));
  const { units, path, start, finish } = course;
  return { from, to, origin, units, path, start, finish };
}

function memberOf({ graph, nodes }: Model, { isInbound }: Origin, { path, start, finish }: Course): string {
  return (
    (isInbound ? finish : start)?.owner ??
    nodes.of(isInbound ? finishOf(graph, path as Path) : (path as Path).start)
  );
}

export function describeJourney(live: LiveNetwork, journey: Journey): Route {
  const { model } = live;
  const { from, to, origin } = journey;
  const distance = model.distance(journey.units);
  const unbounded = unboundedFrom(live, from, origin)?.(to) === true;
  const route: Route = { distance, unbounded, arcs: [] };
  const hasPoint = (from.snaps ?? to.snaps ?? journey.start ?? journey.finish) !== undefined;
  if (distance !== null) {
    spend(live, journey.path?.arcs.length ?? 0, "item");
    route.arcs = describeArcs(model, journey);
    if (origin.source?.isGroup) route.nearest = memberOf(model, origin, journey);
  }
  if (model.hasLengths)
    route.length =
      distance === null
        ? null
        : roundedLength(stretchesOf(journey).reduce((sum, stretch) => sum + lengthOf(model, stretch), 0));
  if (hasPoint) {
    const used = origin.isInbound ? [journey.finish, journey.start] : [journey.start, journey.finish];
    const snaps = [used[0] ?? from.snaps?.[0], used[1] ?? to.snaps?.[0]];
    route.snapped = snaps.map((snap) => (snap ? describeSnap(model, snap) : null)) as Route["snapped"];
  }
  const warnings = warningsOf([from, to]);
  return warnings.length > 0 ? { ...route, warnings } : route;
}

export function describeSnap({ columns }: Model, { arc, position, metres }: Snap): Snapped {
  const [lon, lat] = rounded(position);
  const street = streetOf(columns.shape.textOf(arc));
  return { lat, lon, metres: Math.round(100 * metres) / 100, ...(street !== "" && { street }) };
}
