/** A route by the hierarchy and its bridges. */
import { canonicalPathBy } from "../../engine/graph/canonical-path.js";
import { NO_PATH, type Path } from "../../engine/graph/path.js";
import { RANGE } from "../../engine/graph/range.js";
import type { End } from "../end.js";
import { UP } from "../kernels.js";
import type { Bridges } from "./bridges.js";
import type { Climb } from "./climb.js";

export class RouteQuery {
  constructor(
    private readonly climb: Climb,
    private readonly bridges: Bridges,
  ) {}

  run(from: End, to: End, isCanonical: boolean): Path {
    const { climb, bridges } = this;
    const extended = bridges.extend(from, UP);
    const path = climb.between(extended, to);
    if (path.units > RANGE) return { ...NO_PATH, units: path.units };
    if (!isCanonical) return bridges.complete(extended, path);
    const distances = {
      isInbound: false,
      distanceOf: (node: number): number => climb.distanceAt(node, UP),
      offsetOf: (node: number): number => from.offsets[from.nodes.indexOf(node)] ?? Infinity,
    };
    return canonicalPathBy(climb.metric.graph, distances, to, path.units);
  }
}
