/**
 * The elimination tree query. Every shortest path goes up the hierarchy and comes down, so a route is a climb from each
 * end, with no heap. The best ancestor that the two share is its top.
 */
import { IdList, NONE } from "../../engine/collections/arrays.js";
import type { Engine } from "../../engine/engine.js";
import { HORIZON } from "../../engine/ford/relaxation.js";
import { canonicalPathBy } from "../../engine/graph/canonical-path.js";
import { LoopEraser, NO_PATH, type Path } from "../../engine/graph/path.js";
import { RANGE } from "../../engine/graph/range.js";
import { type End, endAt } from "../end.js";
import { type Direction, DOWN, UP } from "../kernels.js";
import type { Metric } from "../metric.js";
import { type Extended, overBridges } from "./bridges.js";
import { enter, labelAt } from "./climb.js";

export class RouteQuery {
  /** Shortcuts still to be unpacked, next on top. */
  private readonly pending = new IdList();
  private readonly loops: LoopEraser;

  constructor(
    private readonly engine: Engine,
    private readonly metric: Metric,
  ) {
    this.loops = new LoopEraser(engine.graph);
  }

  run(from: End, to: End, isCanonical: boolean): Path {
    const { kernels } = this.metric.topology;
    const before = kernels.stepsTaken();
    const extended = overBridges(this.metric, from, UP);
    let path = this.between(extended, to);
    if (path.units > RANGE) path = { ...NO_PATH, units: path.units };
    else if (isCanonical) path = this.canonical(from, to, path.units);
    else if (extended !== from) path = this.withApproaches(extended, path);
    this.engine.relaxer.relaxations += kernels.stepsTaken() - before;
    return path;
  }

  /**
   * By shortcuts alone. No climb goes on from an ancestor that is already farther than a route that has been found
   * (Buchhold, Sanders and Wagner), so a short route is quick.
   */
  private between(from: End, to: End): Path {
    const { topology } = this.metric;
    const { kernels, arrays, ranks } = topology;
    kernels.forgetClimb();
    enter(topology, from, UP, false);
    enter(topology, to, DOWN, false);
    // The rest of a route may be negative, and so may the other end's offset, which is a part of an arc.
    const top = kernels.climb(-2 * this.engine.negativeTotal, true);
    const units = top === NONE ? Infinity : arrays.label[2 * top + UP] + arrays.label[2 * top + DOWN];
    if (units > HORIZON) return { ...NO_PATH, units };
    this.pushShortcuts(top, DOWN);
    this.pending.view().reverse();
    const start = this.pushShortcuts(top, UP);
    return { units, start: from.nodes.find((node) => ranks[node] === start) as number, arcs: this.unpack() };
  }

  /** From the top down to a terminal, whose rank it returns. */
  private pushShortcuts(top: number, direction: Direction): number {
    const { labelEdge, tail } = this.metric.topology.arrays;
    for (let rank = top; ; ) {
      const edge = labelEdge[4 * rank + 2 * direction];
      if (edge < 0) return rank;
      this.pending.push(2 * edge + direction);
      rank = tail[edge];
    }
  }

  private unpack(): number[] {
    const { pending } = this;
    const { arcOf, topology } = this.metric;
    const { via } = topology.arrays;
    const arcs: number[] = [];
    for (let shortcut = pending.pop(); shortcut >= 0; shortcut = pending.pop()) {
      // A shortcut goes down one edge of its triangle and up the other. One that goes up starts with the first.
      for (; via[2 * shortcut] >= 0; shortcut = 2 * via[2 * shortcut + (shortcut & 1)] + DOWN)
        pending.push(2 * via[2 * shortcut + 1 - (shortcut & 1)] + UP);
      arcs.push(arcOf[shortcut]);
    }
    return arcs;
  }

  /** For a path that may start beyond a bridge: adds the way to that, and to each before it. */
  private withApproaches(from: Extended, { units, start, arcs }: Path): Path {
    const { tail } = this.engine.graph;
    let path = { start, arcs: [...arcs] };
    for (let end = from; end.before !== undefined; end = end.before) {
      const chain: number[] = [];
      for (let arc = end.crossed?.get(path.start); arc !== undefined; arc = end.crossed?.get(tail[arc]))
        chain.unshift(arc);
      if (chain.length === 0) continue;
      const approach = this.between(end.before, endAt(tail[chain[0]]));
      path = { start: approach.start, arcs: [...approach.arcs, ...chain, ...path.arcs] };
    }
    return { units, start: path.start, arcs: this.loops.erase(path.arcs) };
  }

  private canonical(from: End, to: End, units: number): Path {
    const distances = {
      isInbound: false,
      distanceOf: (node: number): number => labelAt(this.metric.topology, node, UP, false).units,
      offsetOf: (node: number): number => from.offsets[from.nodes.indexOf(node)] ?? Infinity,
    };
    return canonicalPathBy(this.engine.graph, distances, to, units);
  }
}
