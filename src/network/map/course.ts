/** The shortest way between two ends, either of which may be partway along a road. */
import { finishOf, type Path } from "../../engine/graph/path.js";
import type { Snap } from "../../geo/line.js";
import type { End } from "../../routing/end.js";
import type { Planner } from "../../routing/planner/planner.js";
import type { Arc } from "../outputs.js";
import type { Model } from "../state/model.js";
import {
  lengthOf,
  roadsOf,
  roundedLength,
  type Stretch,
  snapAt,
  stretchAt,
  stretchBetween,
  unitsOf,
  wholeArc,
} from "./stretch.js";

export interface Course {
  units: number;
  /** Between nodes. It is missing if the course stays on one road. */
  path?: Path;
  /** Where it starts and finishes, at the ends that are points. */
  start?: Snap;
  finish?: Snap;
}

export function findCourse(model: Model, planner: Planner, from: End, to: End, isCanonical = false): Course {
  let course = courseAlong(model, from, to, planner.route(from, to, isCanonical));
  // Two points on one road need pass no node, so the planner does not know of the way between them.
  for (const start of roadsOf(from)) {
    for (const finish of roadsOf(to)) {
      const stretch = stretchBetween(start, finish);
      const units = stretch === undefined ? Infinity : unitsOf(model.graph.weight, stretch);
      if (units < course.units || (units === course.units && units < Infinity && course.path !== undefined))
        course = { units, start, finish };
    }
  }
  return course;
}

export function courseAlong({ graph }: Model, from: End, to: End, path: Path): Course {
  return {
    units: path.units,
    path,
    start: snapAt(from, path.start),
    finish: snapAt(to, finishOf(graph, path)),
  };
}

/** What is travelled, in order. A road that is only touched is left out. */
export function stretchesOf({ path, start, finish }: Course): Stretch[] {
  const stretches =
    path === undefined
      ? [stretchBetween(start as Snap, finish as Snap)]
      : [start && stretchAt(start, true), ...path.arcs.map(wholeArc), finish && stretchAt(finish, false)];
  return stretches.filter(
    (stretch): stretch is Stretch => stretch !== undefined && stretch.from < stretch.to,
  );
}

export function describeArcs(model: Model, course: Course): Arc[] {
  if ((course.start ?? course.finish) === undefined) return model.describePath((course.path as Path).arcs);
  const stretches = stretchesOf(course);
  return model.describePath(stretches.map(({ arc }) => arc)).map((described, i) => {
    const stretch = stretches[i];
    if (stretch.to - stretch.from === 1) return described;
    described.cost = unitsOf(model.graph.weight, stretch) / model.scale;
    if (model.hasLengths) described.length = roundedLength(lengthOf(model, stretch));
    described.part = [stretch.from, stretch.to];
    return described;
  });
}
