/**
 * Which nodes the hierarchy joins. It depends on the arcs' ends alone, and not on their costs.
 *
 * Nodes go by rank, the order of elimination. An edge joins a node to one above it. The lowest of those is its
 * parent, and all the others are its ancestors too, so every path up from a node lies along one branch of the elimination tree.
 */
import { NONE } from "../../engine/collections/arrays.js";
import type { Permutation } from "../../engine/collections/permutation.js";
import { type Arrays, allocate, type Kernels } from "../kernels.js";
import { inSlices, type Job, PASS_WORK, SLICE } from "../work.js";
import { type Groups, groupBy, type Skeleton } from "./skeleton.js";

/** The most that a topology may have. */
export interface Bounds {
  edges: number;
  triangles: number;
}

export class Topology {
  /**
   * In `arrays`, a node's edges are `firstUp[rank]` up to `firstUp[rank + 1]`, lowest head first. Those that come up to
   * it are `below[firstBelow[rank]]` and on, lowest tail first.
   */
  private constructor(
    /** By the graph's ids. */
    readonly ranks: Int32Array,
    readonly triangles: number,
    readonly arrays: Arrays,
    readonly kernels: Kernels,
  ) {}

  /** Gives up, with nothing, if it would pass the bounds or not fit in memory. */
  static *of(skeleton: Skeleton, ranks: Int32Array, most: Bounds): Job<Topology | undefined> {
    const elimination = yield* Elimination.of(skeleton, ranks);
    const next = new Int32Array(ranks.length);
    if (!(yield* elimination.run(next, undefined, most.edges))) return undefined;
    const triangles = next.reduce((sum, degree) => sum + (degree * (degree - 1)) / 2, 0);
    const block = triangles > most.triangles ? undefined : allocate(ranks.length, elimination.edges);
    if (block === undefined) return undefined;

    const { firstUp, parent, head, firstBelow, below } = block.arrays;
    yield* inSlices(ranks.length, PASS_WORK, (from, to) => {
      for (let rank = from; rank < to; rank++) firstUp[rank + 1] = firstUp[rank] + next[rank];
    });
    yield* elimination.run(firstUp.slice(), block.arrays, Infinity);
    parent.set(elimination.parent);
    const byHead = yield* groupBy(head, ranks.length);
    firstBelow.set(byHead.first);
    yield* inSlices(below.length, PASS_WORK, (from, to) => below.set(byHead.items.subarray(from, to), from));
    return new Topology(ranks, triangles, block.arrays, block.kernels);
  }

  get edges(): number {
    return this.arrays.head.length;
  }

  /** The shortcut that an arc between two different nodes belongs to, or NONE. */
  shortcutBetween(tail: number, head: number): number {
    const { ranks } = this;
    if (tail >= ranks.length || head >= ranks.length) return NONE;
    const [from, to] = [ranks[tail], ranks[head]];
    const edge = this.kernels.edgeBetween(Math.min(from, to), Math.max(from, to));
    return edge < 0 ? NONE : 2 * edge + Number(from > to);
  }

  /** There must be a rank for every id. */
  renumber(nodes: Permutation): void {
    nodes.move(this.ranks);
  }
}

/**
 * Eliminating a node joins the neighbours that it leaves behind. So a node gets an edge from each of its lower
 * neighbours, and from every node on the way up from those in the elimination tree.
 */
class Elimination {
  readonly parent: Int32Array;
  edges = 0;
  /** The last head that each node was joined to. */
  private readonly joined: Int32Array;

  /** `arcs` are by the rank of their upper end, and `lower` has the rank of each one's lower end. */
  private constructor(
    nodes: number,
    private readonly arcs: Groups,
    private readonly lower: Int32Array,
  ) {
    this.parent = new Int32Array(nodes).fill(NONE);
    this.joined = new Int32Array(nodes);
  }

  static *of({ tail, head }: Skeleton, ranks: Int32Array): Job<Elimination> {
    const [lower, upper] = [new Int32Array(tail.length), new Int32Array(tail.length)];
    yield* inSlices(tail.length, PASS_WORK, (from, to) => {
      for (let arc = from; arc < to; arc++) {
        lower[arc] = Math.min(ranks[tail[arc]], ranks[head[arc]]);
        upper[arc] = Math.max(ranks[tail[arc]], ranks[head[arc]]);
      }
    });
    return new Elimination(ranks.length, yield* groupBy(upper, ranks.length), lower);
  }

  /** Counts each node's edges on from `next`, and with `into` writes them at those places. Returns whether it finished. */
  *run(next: Int32Array, into: Arrays | undefined, mostEdges: number): Job<boolean> {
    this.edges = 0;
    for (let rank = 0; rank < this.parent.length && this.edges <= mostEdges; ) {
      let steps = 0;
      while (rank < this.parent.length && steps * PASS_WORK < SLICE) steps += this.join(rank++, next, into);
      yield steps * PASS_WORK;
    }
    return this.edges <= mostEdges;
  }

  private join(upper: number, next: Int32Array, into: Arrays | undefined): number {
    const { parent, joined, lower } = this;
    const { first, items } = this.arcs;
    let edges = 0;
    joined[upper] = upper;
    for (let i = first[upper]; i < first[upper + 1]; i++) {
      for (let rank = lower[items[i]]; joined[rank] !== upper; rank = parent[rank], edges++) {
        if (parent[rank] < 0) parent[rank] = upper;
        joined[rank] = upper;
        const edge = next[rank]++;
        if (into === undefined) continue;
        into.tail[edge] = rank;
        into.head[edge] = upper;
      }
    }
    this.edges += edges;
    return 1 + edges + first[upper + 1] - first[upper];
  }
}
