/**
 * What each edge costs, each way: the shortest path between its ends through nodes below both. That is an arc, or
 * else two edges of a triangle under it. Of equals an arc wins, and then the lowest triangle, so the costs and the
 * paths depend on the weights alone, and no edge stands for a walk that meets itself.
 */
import { IdSet, NONE } from "../arrays.js";
import type { Graph } from "../graph.js";
import { Heap } from "../heap.js";
import type { Permutation } from "../permutation.js";
import type { Shape } from "./shape.js";
import { type Job, SLICE, STEP_WORK } from "./work.js";

/** An edge's two ways are `2 × edge + UP` and `2 × edge + DOWN`. */
export const UP = 0;
export const DOWN = 1;

/** Mending waits on memory and searches lists, so its steps cost more than those of a pass. */
const MENDING_STEP_WORK = 4 * STEP_WORK;

export class Costs {
  /** By way. */
  readonly cost: Float64Array;
  /** The two ways that each is made of, in order of travel. If it has no second, its first is an arc. */
  readonly first: Int32Array;
  readonly second: Int32Array;
  /** Arcs that are open, but whose ends share no edge. While there is one, the hierarchy does not know the network. */
  readonly strays = new Set<number>();
  /** Edges whose arcs have changed. */
  readonly changed = new IdSet();
  /** Edges that may be wrong, lowest first. */
  private readonly doubtful = new Heap();
  /** While a node is filled, its edge to each ancestor, by depth. */
  private readonly edgeAt: Int32Array;

  constructor(
    private readonly graph: Graph,
    private readonly shape: Shape,
  ) {
    const ways = 2 * shape.head.length;
    this.cost = new Float64Array(ways);
    this.first = new Int32Array(ways).fill(NONE);
    this.second = new Int32Array(ways).fill(NONE);
    this.edgeAt = new Int32Array(shape.height);
  }

  get fillingWork(): number {
    return STEP_WORK * (this.shape.triangles + 3 * this.cost.length);
  }

  /** Hears that the arc's weight may have changed. */
  notice(arc: number): void {
    const { graph, shape } = this;
    if (this.strays.size > 0) this.strays.delete(arc);
    if (graph.tail[arc] === graph.head[arc]) return;
    const one = shape.rankOf(graph.tail[arc]);
    const other = shape.rankOf(graph.head[arc]);
    const edge =
      one === NONE || other === NONE ? NONE : shape.edgeBetween(Math.min(one, other), Math.max(one, other));
    if (edge !== NONE) this.changed.add(edge);
    else if (graph.weight[arc] !== Infinity) this.strays.add(arc);
  }

  /** Works out every cost afresh, from the bottom up. */
  *fill(): Job {
    this.changed.clear();
    this.doubtful.clear();
    for (let rank = 0; rank < this.shape.nodes.length; ) {
      let steps = 0;
      for (; rank < this.shape.nodes.length && steps * STEP_WORK < SLICE; rank++)
        steps += this.fillNode(rank);
      yield steps * STEP_WORK;
    }
  }

  /** Works out only the edges that have changed, and those above them whose cost may then move. */
  *mend(): Job {
    const { changed, doubtful } = this;
    for (let i = 0; i < changed.length; i++) doubtful.lower(changed.items[i], changed.items[i]);
    changed.clear();
    while (doubtful.size > 0) {
      let steps = 0;
      while (doubtful.size > 0 && steps * MENDING_STEP_WORK < SLICE) steps += this.mendEdge(doubtful.pop());
      yield steps * MENDING_STEP_WORK;
    }
  }

  renumber(arcs: Permutation): void {
    const { first, second, strays } = this;
    for (let way = 0; way < first.length; way++)
      if (second[way] === NONE && first[way] !== NONE) first[way] = arcs.of[first[way]];
    const renamed = Array.from(strays, (arc) => arcs.of[arc]);
    strays.clear();
    for (const arc of renamed) strays.add(arc);
  }

  private fillNode(rank: number): number {
    const { firstUp, firstBelow, below, tail, head, depth, nodes } = this.shape;
    const { edgeAt } = this;
    for (let edge = firstUp[rank]; edge < firstUp[rank + 1]; edge++) {
      edgeAt[depth[head[edge]]] = edge;
      this.reset(edge);
    }
    let steps = 6 * (firstUp[rank + 1] - firstUp[rank]);
    this.takeArcs(rank, nodes[rank], UP);
    this.takeArcs(rank, nodes[rank], DOWN);
    for (let i = firstBelow[rank]; i < firstBelow[rank + 1]; i++) {
      const near = below[i];
      const end = firstUp[tail[near] + 1];
      for (let far = near + 1; far < end; far++) this.takeTriangle(edgeAt[depth[head[far]]], near, far);
      steps += end - near;
    }
    return steps;
  }

  /** The node's arcs to or from nodes above it. */
  private takeArcs(rank: number, node: number, direction: number): void {
    const { shape, graph } = this;
    const { first, next, far } = graph.ahead(direction === DOWN);
    for (let arc = first[node]; arc >= 0; arc = next[arc]) {
      const other = shape.rankOf(far[arc]);
      if (other !== NONE && other <= rank) continue;
      const edge = other === NONE ? NONE : this.edgeAt[shape.depth[other]];
      if (edge !== NONE && shape.tail[edge] === rank && shape.head[edge] === other)
        this.takeArc(2 * edge + direction, arc);
      else if (graph.weight[arc] !== Infinity) this.strays.add(arc);
    }
  }

  private mendEdge(edge: number): number {
    const { shape, cost } = this;
    const { firstBelow, below, tail, head, nodes } = shape;
    const lower = tail[edge];
    const upper = head[edge];
    const up = cost[2 * edge + UP];
    const down = cost[2 * edge + DOWN];
    this.reset(edge);
    let steps = this.takeArcsBetween(2 * edge + UP, nodes[lower], nodes[upper]);
    steps += this.takeArcsBetween(2 * edge + DOWN, nodes[upper], nodes[lower]);
    // Both lists run from the lowest tail up, and a tail that is in both makes a triangle.
    let i = firstBelow[lower];
    let j = firstBelow[upper];
    const [nearEnd, farEnd] = [firstBelow[lower + 1], firstBelow[upper + 1]];
    steps += nearEnd - i;
    for (; i < nearEnd && j < farEnd; i++) {
      const near = below[i];
      while (j < farEnd && below[j] < near) j++;
      if (j < farEnd && tail[below[j]] === tail[near]) this.takeTriangle(edge, near, below[j]);
    }
    const hasMoved = cost[2 * edge + UP] !== up || cost[2 * edge + DOWN] !== down;
    return steps + (j - firstBelow[upper]) / 4 + (hasMoved ? this.doubtAbove(edge) : 0);
  }

  /** The edge and each of its siblings are two sides of a triangle. */
  private doubtAbove(edge: number): number {
    const { shape } = this;
    const { firstUp, head } = shape;
    const start = firstUp[shape.tail[edge]];
    const end = firstUp[shape.tail[edge] + 1];
    for (let near = start; near < edge; near++)
      this.doubt(shape.edgeBetween(head[near], head[edge]), near, edge);
    for (let far = edge + 1, top = firstUp[head[edge]]; far < end; far++) {
      while (head[top] !== head[far]) top++;
      this.doubt(top, edge, far);
    }
    return end - start;
  }

  private doubt(top: number, near: number, far: number): void {
    if (
      this.mayMove(2 * top + UP, 2 * near + DOWN, 2 * far + UP) ||
      this.mayMove(2 * top + DOWN, 2 * far + DOWN, 2 * near + UP)
    )
      this.doubtful.lower(top, top);
  }

  private mayMove(way: number, first: number, second: number): boolean {
    const sum = this.cost[first] + this.cost[second];
    return this.second[way] === second ? sum !== this.cost[way] : sum <= this.cost[way] && sum !== Infinity;
  }

  private reset(edge: number): void {
    for (let way = 2 * edge; way < 2 * edge + 2; way++) {
      this.cost[way] = Infinity;
      this.first[way] = this.second[way] = NONE;
    }
  }

  private takeArcsBetween(way: number, from: number, to: number): number {
    const { out, in: into } = this.graph;
    const isOutShorter = out.degree[from] <= into.degree[to];
    const { first, next, far, degree } = isOutShorter ? out : into;
    const near = isOutShorter ? from : to;
    for (let arc = first[near]; arc >= 0; arc = next[arc])
      if (far[arc] === from + to - near) this.takeArc(way, arc);
    return degree[near];
  }

  private takeArc(way: number, arc: number): void {
    const weight = this.graph.weight[arc];
    if (weight >= this.cost[way]) return;
    this.cost[way] = weight;
    this.first[way] = arc;
  }

  /** `near` comes up to the lower end of `top`, and `far` from the same node to its upper end. */
  private takeTriangle(top: number, near: number, far: number): void {
    this.takeWays(2 * top + UP, 2 * near + DOWN, 2 * far + UP);
    this.takeWays(2 * top + DOWN, 2 * far + DOWN, 2 * near + UP);
  }

  private takeWays(way: number, first: number, second: number): void {
    const { cost } = this;
    const sum = cost[first] + cost[second];
    if (sum >= cost[way]) return;
    cost[way] = sum;
    this.first[way] = first;
    this.second[way] = second;
  }
}
