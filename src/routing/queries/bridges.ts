/**
 * Routes over arcs that the hierarchy does not have yet. An end that reaches such a bridge gets one more terminal at its
 * far side, and the hierarchy does the rest. Finding those is Ford's method, on the bridges alone.
 */
import { finishOf, type Path } from "../../engine/graph/path.js";
import { type End, endAt, type Measure } from "../end.js";
import { type Direction, DOWN, UP } from "../kernels.js";
import type { Climb } from "./climb.js";

/** An end with all the terminals of `before`, and one more beyond each of some bridges. */
export interface Extended extends End {
  before?: Extended;
  /** By the terminal that it leads to. */
  crossed?: Map<number, number>;
}

export class Bridges {
  constructor(private readonly climb: Climb) {}

  /** An end that is as far from every node by the hierarchy alone as this one is with the bridges. */
  extend(end: End, direction: Direction, measure?: Measure): Extended {
    const { bridges } = this.climb.metric;
    let extended: Extended = end;
    // No shortest path crosses a bridge twice.
    for (let round = 0; round < bridges.size; round++) {
      const further = this.crossTense(extended, direction, measure);
      if (further === undefined) break;
      extended = further;
    }
    return extended;
  }

  /** Makes a walk from an extended end one from the end itself. */
  complete(from: Extended, walk: Path): Path {
    const { tail } = this.climb.metric.graph;
    let { start, arcs } = walk;
    for (let { before, crossed } = from; before !== undefined; { before, crossed } = before) {
      const bridge = crossed?.get(start);
      if (bridge === undefined) continue;
      const approach = this.climb.between(before, endAt(tail[bridge]));
      [start, arcs] = [approach.start, [...approach.arcs, bridge, ...arcs]];
    }
    return { units: walk.units, start, arcs };
  }

  private crossTense(
    before: Extended,
    direction: Direction,
    measure: Measure | undefined,
  ): Extended | undefined {
    const { climb } = this;
    const { graph, bridges } = climb.metric;
    const [near, far] = direction === UP ? [graph.tail, graph.head] : [graph.head, graph.tail];
    const [crossed, offsets] = [new Map<number, number>(), new Map<number, number>()];
    climb.fromEnd(before, direction);
    for (const arc of bridges) {
      const units = climb.distanceAt(near[arc], direction) + graph.weight[arc];
      if (units >= (offsets.get(far[arc]) ?? climb.distanceAt(far[arc], direction))) continue;
      crossed.set(far[arc], arc);
      offsets.set(far[arc], units);
    }
    if (crossed.size === 0) return undefined;
    const lengthOver = (arc: number): number =>
      measure ? this.lengthTo(before, near[arc], direction, measure) + measure(arc) : 0;
    return {
      nodes: [...before.nodes, ...offsets.keys()],
      offsets: [...before.offsets, ...offsets.values()],
      lengths: measure && [
        ...(before.lengths ?? before.nodes.map(() => 0)),
        ...Array.from(crossed.values(), lengthOver),
      ],
      before,
      crossed,
    };
  }

  private lengthTo(end: End, node: number, direction: Direction, measure: Measure): number {
    const { climb } = this;
    const walk = direction === DOWN ? climb.between(endAt(node), end) : climb.between(end, endAt(node));
    const terminal = direction === DOWN ? finishOf(climb.metric.graph, walk) : walk.start;
    // A terminal that is listed again is nearer the second time.
    return walk.arcs.reduce(
      (sum, arc) => sum + measure(arc),
      end.lengths?.[end.nodes.lastIndexOf(terminal)] ?? 0,
    );
  }
}
