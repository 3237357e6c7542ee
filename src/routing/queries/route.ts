/** A route by the hierarchy and its bridges. */
import { canonicalPathBy } from "../../engine/graph/canonical-path.js";
import { LoopEraser, NO_PATH, type Path } from "../../engine/graph/path.js";
import { RANGE } from "../../engine/graph/range.js";
import type { End } from "../end.js";
import { UP } from "../kernels.js";
import type { Bridges } from "./bridges.js";
import type { Climb } from "./climb.js";

export class RouteQuery {
  private readonly loops: LoopEraser;

  constructor(
    private readonly climb: Climb,
    private readonly bridges: Bridges,
  ) {
    this.loops = new LoopEraser(climb.metric.graph);
  }

  run(from: End, to: End, isCanonical: boolean): Path {
    const { climb, bridges } = this;
    const extended = bridges.extend(from, UP);
    const walk = climb.between(extended, to);
    const { units } = walk;
    if (units > RANGE) return { ...NO_PATH, units };
    if (isCanonical) {
      const distances = {
        isInbound: false,
        distanceOf: (node: number): number => climb.distanceAt(node, UP),
        offsetOf: (node: number): number => from.offsets[from.nodes.indexOf(node)] ?? Infinity,
      };
      return canonicalPathBy(climb.metric.graph, distances, to, units);
    }
    const { start, arcs } = bridges.complete(extended, walk);
    return { units, start, arcs: this.loops.erase(arcs as number[]) };
  }
}
