/**
 * What each shortcut costs: the shortest path between its ends through nodes below both. That is an arc, or else two
 * shortcuts of a triangle under it. Of equals an arc wins, and then the lowest triangle, so the costs and the paths
 * depend on the weights alone, and no shortcut stands for a walk that meets itself. Working them out is customization.
 * Once lengths have been asked for, each shortcut also keeps the least length among its shortest paths.
 */
import { IdSet, NONE } from "../engine/collections/arrays.js";
import type { Renumbering } from "../engine/collections/permutation.js";
import type { Graph } from "../engine/graph/graph.js";
import { invariant, type Step } from "../engine/registry.js";
import type { Measure } from "./end.js";
import type { Topology } from "./topology/topology.js";
import { inSlices, type Job, PASS_WORK, SLICE, STEP_WORK } from "./work.js";

/** Customizing single edges waits on memory and searches lists, so its steps cost more than those of a whole pass. */
const EDGE_STEP_WORK = 4 * STEP_WORK;
const ARC_WORK = 1;
/** Of the work for all nodes, about this much is for the ancestors of some hundreds. */
const ANCESTORS_SHARE = 1 / 3;

export class Metric {
  /** Counts the changes of costs and lengths, so that a copy of them can tell that it is out of date. */
  version = 0;
  /** The arcs that are open, but whose ends share no edge, since they came after the topology. */
  readonly bridges = new Set<number>();
  /** Each shortcut's cheapest arc, or NONE. */
  readonly arcOf: Int32Array;
  /** Set once lengths are kept. */
  measure: Measure | undefined;
  /** Arcs whose length may have changed. It is read later, since a rollback restores lengths after it has told of its step. */
  private readonly remeasured = new IdSet();
  /** A running mean of the work to customize one changed edge. */
  private workPerChange = 20;

  private constructor(
    readonly graph: Graph,
    readonly topology: Topology,
  ) {
    this.arcOf = new Int32Array(2 * topology.edges);
  }

  /** It has no arcs. It must hear of every step from now on, and is of use once `load` has finished. */
  static *empty(graph: Graph, topology: Topology): Job<Metric> {
    const metric = new Metric(graph, topology);
    yield* fill(metric.arcOf, NONE);
    yield* fill(topology.arrays.arcCost, Infinity);
    return metric;
  }

  get isCustomized(): boolean {
    return this.remeasured.length + this.topology.kernels.queueLength() === 0;
  }

  get workForAll(): number {
    return STEP_WORK * (this.topology.triangles + 4 * this.topology.edges);
  }

  onStep({ weights, costs }: Step): void {
    for (let i = 0; i < weights.length; i++) this.noteChange(weights.items[i]);
    for (let i = 0; this.measure !== undefined && i < costs.length; i++) this.remeasured.add(costs.items[i]);
  }

  /** Takes in every arc. It is called again, with a measure, to start keeping lengths. */
  *load(measure?: Measure): Job {
    const { graph } = this;
    if (measure !== undefined) yield* fill(this.topology.arrays.arcLength, Infinity);
    this.measure = measure;
    yield* inSlices(graph.arcs.span, ARC_WORK, (from, to) => {
      for (let arc = from; arc < to; arc++) if (graph.weight[arc] !== Infinity) this.noteChange(arc);
    });
    this.topology.arrays.isStale.fill(1);
    yield* this.customizeNodes();
  }

  /** Works out the edges that have changed and those that depend on them, or every edge of their ancestors if that is less work. */
  *customize(): Job {
    const { kernels } = this.topology;
    for (const arc of this.remeasured.view()) if (this.graph.weight[arc] !== Infinity) this.noteChange(arc);
    this.remeasured.clear();
    const changes = kernels.queueLength();
    if (changes * this.workPerChange > ANCESTORS_SHARE * this.workForAll && changes > 1) {
      // The mean may be out of date, so it falls until single edges are tried again.
      this.workPerChange *= 0.99;
      return yield* this.customizeNodes();
    }
    this.version++;
    let work = 0;
    while (kernels.queueLength() > 0) {
      const before = kernels.stepsTaken();
      kernels.customizeQueued(SLICE / EDGE_STEP_WORK, this.measure !== undefined);
      const slice = EDGE_STEP_WORK * (kernels.stepsTaken() - before);
      work += slice;
      yield slice;
    }
    if (changes > 0) this.workPerChange += (work / changes - this.workPerChange) * Math.min(1, changes / 200);
  }

  /** Each shortcut has its cheapest arc. Unless some wait to be customized, a whole pass would change nothing. */
  check(): void {
    const { graph, topology, arcOf } = this;
    const { arcCost, cost, via, length } = topology.arrays;
    const isRight = (weight: number, shortcut: number): boolean =>
      weight === (arcOf[shortcut] === NONE ? Infinity : graph.weight[arcOf[shortcut]]);
    invariant(arcCost.every(isRight), "a shortcut has not its arc's weight");
    for (let arc = 0; arc < graph.arcs.span; arc++) {
      if (graph.weight[arc] === Infinity || graph.tail[arc] === graph.head[arc] || this.bridges.has(arc))
        continue;
      const shortcut = topology.shortcutBetween(graph.tail[arc], graph.head[arc]);
      invariant(arcCost[shortcut] <= graph.weight[arc], "a shortcut has missed an arc");
    }
    if (!this.isCustomized) return;
    const results = [cost, via, length];
    const former = results.map((values) => values.slice());
    topology.arrays.isStale.fill(1);
    topology.kernels.customizeNodes(0, topology.ranks.length, Infinity, this.measure !== undefined);
    invariant(
      results.every((values, kind) => values.every((value, i) => value === former[kind][i])),
      "a shortcut's cost is out of date",
    );
  }

  renumber({ nodes, arcs }: Renumbering): void {
    this.topology.renumber(nodes);
    arcs.rename(this.arcOf);
    for (const [set, ids] of [
      [this.bridges, [...this.bridges]],
      [this.remeasured, this.remeasured.view().slice()],
    ] as const) {
      set.clear();
      for (const arc of ids) set.add(arcs.of[arc]);
    }
  }

  private *customizeNodes(): Job {
    const { kernels, ranks } = this.topology;
    this.version++;
    kernels.queueToNodes();
    for (let rank = 0; rank < ranks.length; ) {
      const before = kernels.stepsTaken();
      rank = kernels.customizeNodes(rank, ranks.length, SLICE / STEP_WORK, this.measure !== undefined);
      yield STEP_WORK * (kernels.stepsTaken() - before);
    }
  }

  private noteChange(arc: number): void {
    const { graph, topology, bridges } = this;
    if (bridges.size > 0) bridges.delete(arc);
    if (graph.tail[arc] === graph.head[arc]) return;
    const shortcut = topology.shortcutBetween(graph.tail[arc], graph.head[arc]);
    if (shortcut >= 0) this.takeCheapest(shortcut, graph.tail[arc], graph.head[arc]);
    else if (graph.weight[arc] !== Infinity) bridges.add(arc);
  }

  private takeCheapest(shortcut: number, from: number, to: number): void {
    const { out, in: into, weight } = this.graph;
    const { arrays, kernels } = this.topology;
    const isOutShorter = out.degree[from] <= into.degree[to];
    const { first, next, far } = isOutShorter ? out : into;
    const other = isOutShorter ? to : from;
    const { measure } = this;
    let [least, cheapest, length] = [Infinity, NONE, Infinity];
    for (let arc = first[from + to - other]; arc >= 0; arc = next[arc]) {
      if (far[arc] !== other || weight[arc] > least || weight[arc] === Infinity) continue;
      const own = measure === undefined ? 0 : measure(arc);
      if (weight[arc] === least) length = Math.min(length, own);
      else {
        least = weight[arc];
        cheapest = arc;
        length = own;
      }
    }
    const hasOtherLength = measure !== undefined && length !== arrays.arcLength[shortcut];
    if (least !== arrays.arcCost[shortcut] || hasOtherLength) kernels.enqueue(shortcut >> 1);
    this.arcOf[shortcut] = cheapest;
    arrays.arcCost[shortcut] = least;
    if (hasOtherLength) arrays.arcLength[shortcut] = length;
  }
}

/** Fresh memory is slow to touch. */
function fill(array: Int32Array | Float64Array, value: number): Job {
  return inSlices(array.length, PASS_WORK, (from, to) => array.fill(value, from, to));
}
