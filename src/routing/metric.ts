/**
 * What each shortcut costs: the shortest path between its ends through nodes below both. That is an arc, or else two
 * shortcuts of a triangle under it. Of equals an arc wins, and then the lowest triangle, so the costs and the paths
 * depend on the weights alone, and no shortcut stands for a walk that meets itself. Working them out is customization.
 */
import { NONE } from "../engine/collections/arrays.js";
import type { Renumbering } from "../engine/collections/permutation.js";
import type { Graph } from "../engine/graph/graph.js";
import { invariant } from "../engine/registry.js";
import type { Measure } from "./end.js";
import type { Topology } from "./topology/topology.js";
import { type Job, PASS_WORK, SLICE, STEP_WORK } from "./work.js";

/** Customizing single edges waits on memory and searches lists, so its steps cost more than those of a whole pass. */
const EDGE_STEP_WORK = 4 * STEP_WORK;
const ARC_WORK = 1;

export class Metric {
  /** Counts the changes of costs and lengths, so that a copy of them can tell that it is out of date. */
  version = 0;
  /** The arcs that are open, but whose ends share no edge, since they came after the topology. */
  readonly bridges = new Set<number>();
  /** Each shortcut's cheapest arc, or NONE. */
  readonly arcOf: Int32Array;
  /** A running mean of the work to customize one changed edge. */
  private workPerChange = 20;

  /** It must hear of every change from now on, and is of use once `load` has finished. */
  constructor(
    readonly graph: Graph,
    readonly topology: Topology,
  ) {
    this.arcOf = new Int32Array(2 * topology.edges).fill(NONE);
    topology.arrays.arcCost.fill(Infinity);
  }

  get isCustomized(): boolean {
    return this.topology.kernels.queueLength() === 0;
  }

  get workForAll(): number {
    return STEP_WORK * (this.topology.triangles + 4 * this.topology.edges);
  }

  /** The arc's weight may have changed. */
  noteChange(arc: number): void {
    const { graph, topology, bridges } = this;
    if (bridges.size > 0) bridges.delete(arc);
    if (graph.tail[arc] === graph.head[arc]) return;
    const shortcut = topology.shortcutBetween(graph.tail[arc], graph.head[arc]);
    if (shortcut >= 0) this.takeCheapest(shortcut, graph.tail[arc], graph.head[arc]);
    else if (graph.weight[arc] !== Infinity) bridges.add(arc);
  }

  *load(): Job {
    const { graph } = this;
    for (let arc = 0; arc < graph.arcs.span; yield SLICE) {
      for (const end = Math.min(graph.arcs.span, arc + SLICE / ARC_WORK); arc < end; arc++)
        if (graph.weight[arc] !== Infinity) this.noteChange(arc);
    }
    yield* this.customizeAll();
  }

  /** Works out the edges that have changed and those that depend on them, or all if that is less work. */
  *customize(): Job {
    const { kernels } = this.topology;
    const changes = kernels.queueLength();
    if (changes * this.workPerChange > this.workForAll && changes > 1) {
      // The mean may be out of date, so it falls until the partial way is tried again.
      this.workPerChange *= 0.99;
      return yield* this.customizeAll();
    }
    this.version++;
    let work = 0;
    while (!this.isCustomized) {
      const before = kernels.stepsTaken();
      kernels.customizeQueued(SLICE / EDGE_STEP_WORK);
      const slice = EDGE_STEP_WORK * (kernels.stepsTaken() - before);
      work += slice;
      yield slice;
    }
    this.workPerChange += (work / changes - this.workPerChange) * Math.min(1, changes / 200);
  }

  get workToMeasure(): number {
    return 2 * PASS_WORK * this.topology.edges;
  }

  /** Gives every shortcut its length. It must be customized. */
  measure(lengthOf: Measure): void {
    const { arcOf, topology } = this;
    const { length } = topology.arrays;
    this.version++;
    for (let shortcut = 0; shortcut < arcOf.length; shortcut++)
      if (arcOf[shortcut] >= 0) length[shortcut] = lengthOf(arcOf[shortcut]);
    topology.kernels.measure(topology.edges);
  }

  /** Each shortcut has its cheapest arc. Unless some wait to be customized, a whole pass would change nothing. */
  check(): void {
    const { graph, topology, arcOf } = this;
    const { arcCost, cost, via } = topology.arrays;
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
    const [formerCost, formerVia] = [cost.slice(), via.slice()];
    topology.kernels.customizeNodes(0, topology.ranks.length, Infinity);
    invariant(
      cost.every((units, i) => units === formerCost[i]) && via.every((edge, i) => edge === formerVia[i]),
      "a shortcut's cost is out of date",
    );
  }

  renumber({ nodes, arcs }: Renumbering): void {
    const { bridges } = this;
    this.topology.renumber(nodes);
    arcs.rename(this.arcOf);
    const renamed = Array.from(bridges, (arc) => arcs.of[arc]);
    bridges.clear();
    for (const arc of renamed) bridges.add(arc);
  }

  private *customizeAll(): Job {
    const { kernels, ranks } = this.topology;
    this.version++;
    kernels.unqueueAll();
    for (let rank = 0; rank < ranks.length; ) {
      const before = kernels.stepsTaken();
      rank = kernels.customizeNodes(rank, ranks.length, SLICE / STEP_WORK);
      yield STEP_WORK * (kernels.stepsTaken() - before);
    }
  }

  private takeCheapest(shortcut: number, from: number, to: number): void {
    const { out, in: into, weight } = this.graph;
    const { arrays, kernels } = this.topology;
    const isOutShorter = out.degree[from] <= into.degree[to];
    const { first, next, far } = isOutShorter ? out : into;
    const other = isOutShorter ? to : from;
    let [least, cheapest] = [Infinity, NONE];
    for (let arc = first[from + to - other]; arc >= 0; arc = next[arc]) {
      if (far[arc] !== other || weight[arc] >= least) continue;
      least = weight[arc];
      cheapest = arc;
    }
    this.arcOf[shortcut] = cheapest;
    if (least !== arrays.arcCost[shortcut]) kernels.enqueue(shortcut >> 1);
    arrays.arcCost[shortcut] = least;
  }
}
