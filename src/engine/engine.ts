/**
 * The engine: a pure state machine over integer ids and integer costs. It has two layers and two beats.
 *
 *   each entry   stage … stage, then judge (or abandon)   keeps the potential feasible, holding arcs
 *   each batch   update every tree, then endBatch         keeps the distances exact
 */
import { IdList, IdSet, Journal } from "./arrays.js";
import { BulkAdmission } from "./bulk.js";
import { Graph } from "./graph.js";
import { HeldArcs } from "./held.js";
import { Survey } from "./methods.js";
import type { Renumbering } from "./permutation.js";
import { Potential } from "./potential.js";
import { Relaxer, type WorkQueue } from "./relaxation.js";
import { renumberingAlong } from "./renumbering.js";
import { type Tree, TreeKeeper } from "./trees.js";

/** Fewer cuts than this are always admitted one by one. */
const BULK_MIN_ARCS = 64;

/** A tree is rebuilt, not repaired, once a batch has changed this share of the arcs. */
const REBUILD_SHARE = 1 / 32;
const REBUILD_MIN_ARCS = 64;

/** Ids are laid out afresh once this share of the arcs has arrived since the last time. */
const RENUMBER_SHARE = 1 / 4;

export class Engine {
  readonly graph = new Graph();
  readonly relaxer = new Relaxer(this.graph);
  readonly potential = new Potential(this.graph, this.relaxer);
  readonly held = new HeldArcs();
  readonly trees = new TreeKeeper(this.graph, this.relaxer, this.potential);
  /** Arcs of finite cost, held ones included. */
  arcCount = 0;
  /** The arcs that the present entry names, with their former costs. */
  readonly staged = new Journal();
  /** The arcs whose cycle the last entry may have opened, altered or cleared. */
  readonly judged = new IdSet();
  /** The arcs that the present batch names, or whose weight it changed. */
  readonly touched = new IdSet();
  private negativeTotal = 0;
  private readonly cuts = new IdList();
  private survey: Survey | undefined;
  /** A tree that the present batch built from scratch. */
  private rebuilt: Tree | undefined;
  private arrivals = 0;

  stage(arc: number, cost: number): void {
    const former = this.graph.cost[arc];
    this.staged.note(arc, former);
    this.graph.cost[arc] = cost;
    this.arcCount += Number(former === Infinity) - Number(cost === Infinity);
  }

  /** The sum of the negative costs as staged. Rises are added first, so a sum in range is exact. */
  stagedNegativeTotal(): number {
    const { staged, graph } = this;
    let kept = this.negativeTotal;
    let added = 0;
    for (let i = 0; i < staged.length; i++) {
      kept -= Math.min(staged.before[i], 0);
      added += Math.min(graph.cost[staged.items[i]], 0);
    }
    return kept + added;
  }

  abandon(): void {
    const { staged } = this;
    for (let i = 0; i < staged.length; i++) this.stage(staged.items[i], staged.before[i]);
    staged.clear();
  }

  /**
   * Makes the staged costs take effect. Raises go first, then cuts, then held arcs whose cycles broke:
   * in that order no weight is ever below its final cost, so no half-applied state shows a false cycle.
   */
  judge(): void {
    const { graph, held, staged, judged, cuts } = this;
    this.negativeTotal = this.stagedNegativeTotal();
    this.potential.labels.reserve(graph.nodeSpan);
    judged.clear();
    for (let i = 0; i < staged.length; i++) {
      const arc = staged.items[i];
      this.touched.add(arc);
      if (staged.before[i] === Infinity) this.arrivals++;
      if (held.isOnCycle(arc)) for (const user of held.through(arc)) judged.add(user);
      if (graph.cost[arc] >= graph.weight[arc]) graph.weight[arc] = graph.cost[arc];
      else if (!held.has(arc)) cuts.push(arc);
    }
    staged.clear();
    this.admitAndRetry();
  }

  /** As `judge`, for a new engine whose costs and held arcs were written straight in, with no journal to fill. */
  judgeRestored(): void {
    const { graph, held, judged, cuts } = this;
    this.potential.labels.reserve(graph.nodeSpan);
    cuts.items = new Int32Array(graph.arcs.span + 1);
    for (let arc = 0; arc < graph.arcs.span; arc++) {
      if (held.has(arc)) judged.add(arc);
      if (graph.cost[arc] === Infinity) this.touched.add(arc);
      else {
        this.arcCount++;
        this.negativeTotal += Math.min(graph.cost[arc], 0);
        if (!held.has(arc)) cuts.push(arc);
      }
    }
    this.arrivals = this.arcCount;
    this.admitAndRetry();
  }

  /** Brings a tree up to date with this batch. `trees.moved` then lists the nodes that may have changed. */
  update(tree: Tree): void {
    const limit = Math.max(REBUILD_MIN_ARCS, this.graph.arcs.size * REBUILD_SHARE);
    if (this.touched.length <= limit && tree.value.length > 0) this.trees.repair(tree, this.touched);
    else {
      this.trees.rebuild(tree, this.cheapestQueue());
      this.rebuilt ??= tree;
    }
  }

  /**
   * Hands the batch's deleted arcs, which no tree uses any more, to `remove`. It may then give everything new
   * ids, which the caller must apply to the trees and to whatever else it keeps by id.
   */
  endBatch(remove: (arc: number) => void): Renumbering | undefined {
    const { graph, touched, rebuilt } = this;
    this.removeDeleted(remove);
    touched.clear();
    this.survey = undefined;
    this.rebuilt = undefined;
    // Only after a rebuild, so that no small update ever pays for the whole graph.
    return rebuilt !== undefined && this.arrivals > graph.arcs.size * RENUMBER_SHARE
      ? this.renumber(rebuilt)
      : undefined;
  }

  private removeDeleted(remove: (arc: number) => void): void {
    const { graph, touched } = this;
    for (let i = 0; i < touched.length; i++)
      if (graph.cost[touched.items[i]] === Infinity) remove(touched.items[i]);
  }

  private renumber(along: Tree): Renumbering {
    const renumbering = renumberingAlong(this.graph, along);
    this.graph.renumber(renumbering);
    this.held.renumber(renumbering.arcs);
    renumbering.nodes.move(this.potential.labels.value);
    this.arrivals = 0;
    return renumbering;
  }

  /** The cheapest order that suits the graph. The potential lets Dijkstra's stand in for Ford–Bellman. */
  private cheapestQueue(): WorkQueue {
    this.survey ??= new Survey(this.graph);
    this.potential.labels.reserve(this.graph.nodeSpan);
    const method = this.survey.cheapest();
    return this.survey.queue(method === "bellman-ford" ? "dijkstra" : method, this.potential.labels.value);
  }

  private admitAndRetry(): void {
    const standing = this.judged.length;
    this.admitCuts();
    this.cuts.clear();
    for (let i = 0; i < standing; i++) this.retryIfBroken(this.judged.items[i]);
  }

  /** One by one while that stays local; in bulk once it has cost as much as a pass over the graph would. */
  private admitCuts(): void {
    const { graph, relaxer, cuts } = this;
    const isLoad = 2 * cuts.length > graph.arcs.size;
    const patience = relaxer.relaxations + (isLoad ? 0 : 2 * graph.arcs.size);
    for (let i = 0; i < cuts.length; i++) {
      if (relaxer.relaxations >= patience && cuts.length - i >= BULK_MIN_ARCS) {
        const suspects = new BulkAdmission(graph, relaxer, this.potential, cuts.view().subarray(i)).run();
        for (const arc of suspects) this.admit(arc);
        return;
      }
      this.admit(cuts.items[i]);
    }
  }

  private admit(arc: number): void {
    const cycle = this.potential.admit(arc);
    this.graph.weight[arc] = cycle === undefined ? this.graph.cost[arc] : Infinity;
    if (cycle === undefined) return;
    this.held.hold(cycle);
    this.judged.add(arc);
  }

  private retryIfBroken(arc: number): void {
    if (this.graph.costOf(this.held.cycles.get(arc) ?? []) < 0) return;
    this.held.release(arc);
    this.touched.add(arc);
    if (this.graph.cost[arc] !== Infinity) this.admit(arc);
  }
}
