/**
 * The elimination tree query. Every shortest path goes up the hierarchy and comes down, so a route is a climb from each
 * end, with no heap. The best ancestor that the two share is its top. This knows only the arcs that have shortcuts.
 */
import { IdList, NONE } from "../../engine/collections/arrays.js";
import { HORIZON } from "../../engine/ford/relaxation.js";
import { NO_PATH, type Path } from "../../engine/graph/path.js";
import type { End } from "../end.js";
import { type Direction, DOWN, UP } from "../kernels.js";
import type { Metric } from "../metric.js";

export class Climb {
  /** Shortcuts still to be unpacked, next on top. */
  private readonly pending = new IdList();

  constructor(
    readonly metric: Metric,
    /** The least that any path costs: 0, or the negative costs together. */
    private readonly leastPath: () => number,
  ) {}

  /** Labels the ancestors of one end. UP gives the distances from it, and DOWN those to it. */
  fromEnd(end: End, direction: Direction, withLengths: boolean): void {
    const { kernels } = this.metric.topology;
    kernels.forgetClimb();
    this.enter(end, direction, withLengths);
    if (withLengths) kernels.climbWithLengths();
    else kernels.climb(0);
  }

  /**
   * A shortest path. No climb goes on from an ancestor that is already
   * farther than a route that has been found (Buchhold, Sanders and Wagner), so a short route is quick.
   */
  between(from: End, to: End): Path {
    const { kernels, arrays, ranks } = this.metric.topology;
    kernels.forgetClimb();
    this.enter(from, UP, false);
    this.enter(to, DOWN, false);
    // The other end's offset is a part of an arc, and so may be negative too.
    const top = kernels.climb(-2 * this.leastPath());
    const units = top === NONE ? Infinity : arrays.label[2 * top + UP] + arrays.label[2 * top + DOWN];
    if (units > HORIZON) return { ...NO_PATH, units };
    this.pushShortcuts(top, DOWN);
    this.pending.view().reverse();
    const start = this.pushShortcuts(top, UP);
    return { units, start: from.nodes.find((node) => ranks[node] === start) as number, arcs: this.unpack() };
  }

  /** After `fromEnd`, any node's distance. After `between`, that of any node on a shortest route. */
  distanceAt(node: number, direction: Direction, withLengths = false): number {
    const { kernels, arrays, ranks } = this.metric.topology;
    kernels.settle(ranks[node], withLengths);
    return arrays.label[2 * ranks[node] + direction];
  }

  /** After `distanceAt` with lengths. */
  lengthAt(node: number, direction: Direction): number {
    const { arrays, ranks } = this.metric.topology;
    return arrays.labelLength[2 * ranks[node] + direction];
  }

  private enter({ nodes, offsets, lengths }: End, direction: Direction, withLengths: boolean): void {
    const { kernels, ranks } = this.metric.topology;
    for (let i = 0; i < nodes.length; i++)
      kernels.enter(ranks[nodes[i]], direction, offsets[i], lengths?.[i] ?? 0, withLengths);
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
}
