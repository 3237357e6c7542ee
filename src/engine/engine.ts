/**
 * The engine: a pure state machine over integer ids and integer costs. It has two layers and two beats.
 *
 *   each entry   stage … stage, then judge (or abandon)   keeps the potential feasible, holding arcs
 *   each batch   update every tree, then endBatch         keeps the distances exact
 *
 * In a trial, an entry can still be abandoned after it has been judged and the trees updated.
 */
import { IdList, IdSet, Journal } from "./arrays.js";
import { BulkAdmission } from "./bulk.js";
import { type ArcList, Graph } from "./graph.js";
import { HeldArcs } from "./held.js";
import { Survey } from "./methods.js";
import { NearestRoots } from "./nearest.js";
import type { Renumbering } from "./permutation.js";
import { Potential } from "./potential.js";
import { IdOrderQueue, LeastFirstQueue } from "./queues.js";
import { Relaxer, type WorkQueue } from "./relaxation.js";
import { renumberingAlong } from "./renumbering.js";
import { Router } from "./router.js";
import { ShortCycles } from "./short-cycles.js";
import type { Tree } from "./tree.js";
import { TreeKeeper } from "./trees.js";
import { Trial } from "./trial.js";
import { Unbounded } from "./unbounded.js";

/** Fewer cuts than this are always admitted one by one. */
const BULK_MIN_ARCS = 64;
/** Passes over the graph that the first bulk admission may make after it has met a cycle. */
const BULK_PASSES = 4;
/** An entry seeks the most negative cycle for each held arc until that has cost this and a pass; then any will do. */
const PATIENT_WORK = 100_000;

/** A tree is rebuilt, not repaired, once a batch has changed this share of the arcs. */
const REBUILD_SHARE = 1 / 32;
const REBUILD_MIN_ARCS = 64;

/** Ids are laid out afresh once this share of the arcs has arrived since the last time. */
const RENUMBER_SHARE = 1 / 4;

export class Engine {
  readonly graph = new Graph();
  readonly relaxer = new Relaxer(this.graph);
  readonly trial = new Trial();
  readonly potential = new Potential(this.graph, this.relaxer, this.trial);
  readonly held = new HeldArcs(this.trial);
  readonly trees = new TreeKeeper(this.graph, this.relaxer, this.potential, this.trial);
  readonly nearest = new NearestRoots(this.graph, this.trial);
  /** Once open cycles share more legs than this, a new one holds its busiest leg, which ends many at once. */
  sharedLegLimit = Infinity;
  /** Arcs that have come since the ids were last laid out. */
  arrivals = 0;
  /** The arcs that the present entry names, with their former costs. The caller clears it once the entry stands. */
  readonly staged = new Journal();
  /** The arcs whose cycle the last entry may have opened, altered or cleared. */
  readonly judged = new IdSet();
  /** The arcs whose weight the present batch may have changed, with their former weights. */
  readonly touched = new Journal();
  readonly router = new Router(
    this.graph,
    this.relaxer,
    this.potential.labels,
    this.potential.bothEnds,
    this.touched,
  );
  readonly unbounded = new Unbounded(this.graph, this.held, this.router);
  readonly shortCycles = new ShortCycles(this.graph, this.potential, this.held);
  /** Over all repairs so far: how many arcs had changed, and the work that it took. */
  private readonly repairs = { arcs: 0, work: 0 };
  private negativeTotal = 0;
  /** What the present entry has spent on finding cycles. */
  private cycleWork = 0;
  private readonly cuts = new IdList();
  private survey: Survey | undefined;
  /** A tree that the present batch built from scratch. */
  private rebuilt: Tree | undefined;

  /** Makes room for an entry that may stage this many arcs. */
  reserve(arcs: number): void {
    for (const list of [this.staged, this.touched, this.cuts]) list.reserve(arcs);
  }

  stage(arc: number, cost: number): void {
    this.staged.note(arc, this.graph.cost[arc]);
    this.graph.cost[arc] = cost;
  }

  /** Adds and stages arcs of a new engine, from the id returned. Its potential is zero, so only negative costs need judging. */
  adopt(arcs: ArcList, costs: Float64Array): number {
    const { graph } = this;
    const first = graph.append(arcs);
    graph.cost.set(costs, first);
    graph.weight.set(costs, first);
    // Judging counts those that are staged.
    this.arrivals += costs.length;
    for (let i = 0; i < costs.length; i++) {
      if (costs[i] >= 0) continue;
      graph.weight[first + i] = Infinity;
      this.staged.note(first + i, Infinity);
      this.arrivals--;
    }
    return first;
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

  /** Only between batches. It lasts until `abandon`. */
  beginTrial(): void {
    const { graph, touched, trial, negativeTotal, arrivals } = this;
    trial.isOn = true;
    trial.onUndo(() => {
      for (let i = 0; i < touched.length; i++) graph.weight[touched.items[i]] = touched.before[i];
      this.router.isBehind = true;
      Object.assign(this, { negativeTotal, arrivals });
      this.forgetBatch();
    });
  }

  abandon(): void {
    if (this.trial.isOn) this.unbounded.notice(this.staged);
    this.staged.undo(this.graph.cost);
    this.trial.undo();
  }

  /** Stages a cycle that another engine found, holding its first arc. Judging checks it like any other. */
  hold(cycle: number[]): void {
    this.release(cycle[0]);
    this.withhold(cycle);
  }

  /** Stages the end of a hold, so that judging admits the arc. */
  release(arc: number): void {
    this.held.release(arc);
    this.stage(arc, this.graph.cost[arc]);
  }

  /**
   * Makes the staged costs take effect. Raises go first, then cuts, then held arcs whose cycles broke:
   * in that order no weight is ever below its final cost, so no half-applied state shows a false cycle.
   */
  judge(): void {
    const { graph, staged, judged, cuts } = this;
    this.negativeTotal = this.stagedNegativeTotal();
    this.potential.labels.reserve(graph.nodeSpan);
    this.cycleWork = 0;
    this.router.isBehind = true;
    this.unbounded.notice(staged);
    judged.clear();
    this.raiseStaged();
    const standing = judged.length;
    // Which arcs end up held depends on the order of the retries, and that must not depend on a set's history.
    if (standing > 1) judged.view().sort();
    this.admitCuts();
    cuts.clear();
    for (let i = 0; i < standing; i++) this.retryIfBroken(judged.items[i]);
  }

  /**
   * Brings a tree up to date with this batch. `trees.moved` then lists the nodes whose distance may have changed.
   * After a repair, no other node hangs differently.
   */
  update(tree: Tree): "repaired" | "rebuilt" {
    const { touched, relaxer } = this;
    if (this.isRepairable && tree.value.length > 0 && tree.isWhole) {
      const before = relaxer.relaxations;
      this.trees.repair(tree, touched);
      this.repairs.arcs += touched.length;
      this.repairs.work += relaxer.relaxations - before;
      return "repaired";
    }
    this.trees.rebuild(
      tree,
      tree.roots.length > 1 || tree.isInbound ? this.queueFor(tree) : this.cheapestQueue(tree.roots[0]),
    );
    this.rebuilt ??= tree;
    return "rebuilt";
  }

  /** Whether this batch leaves the tree as it is, so that it needs no `update`. */
  spares(tree: Tree): boolean {
    const { touched, repairs } = this;
    if (!(tree.isWhole && this.isRepairable && this.trees.spares(tree, touched))) return false;
    repairs.arcs += touched.length;
    repairs.work += touched.length;
    return true;
  }

  /** About what it costs to bring a whole tree up to date with this batch. */
  get repairWork(): number {
    const { size } = this.graph.arcs;
    const { arcs, work } = this.repairs;
    return this.isRepairable
      ? Math.min(size, (this.touched.length * (work + Math.sqrt(size))) / (arcs + 1))
      : size;
  }

  private get isRepairable(): boolean {
    return this.touched.length <= Math.max(REBUILD_MIN_ARCS, this.graph.arcs.size * REBUILD_SHARE);
  }

  /** Dijkstra's order, which suits any tree. */
  queueFor({ roots, isInbound }: Tree): WorkQueue {
    const { graph, potential } = this;
    potential.labels.reserve(graph.nodeSpan);
    const isPlain = roots.length === 1 && !isInbound;
    return new LeastFirstQueue(potential.labels.value, isPlain ? graph : undefined, isInbound ? -1 : 1);
  }

  /**
   * Follows the removal of the batch's deleted arcs, which no tree uses any more. It may give everything new
   * ids, which the caller must apply to the trees and to whatever else it keeps by id.
   */
  endBatch(): Renumbering | undefined {
    const { rebuilt } = this;
    this.forgetBatch();
    // Only after a rebuild, so that no small update ever pays for the whole graph.
    return rebuilt !== undefined && !this.isLaidOut ? this.renumber(rebuilt) : undefined;
  }

  private get isLaidOut(): boolean {
    return this.arrivals <= this.graph.arcs.size * RENUMBER_SHARE;
  }

  private forgetBatch(): void {
    this.router.catchUp();
    this.touched.clear();
    this.survey = undefined;
    this.rebuilt = undefined;
  }

  private renumber(along: Tree): Renumbering {
    const renumbering = renumberingAlong(this.graph, along);
    this.graph.renumber(renumbering);
    this.held.renumber(renumbering.arcs);
    this.unbounded.forget();
    this.router.hierarchy.renumber(renumbering);
    renumbering.nodes.move(this.potential.labels.value);
    this.arrivals = 0;
    return renumbering;
  }

  /** The cheapest order that suits the graph. The potential lets Dijkstra's stand in for Ford–Bellman. */
  private cheapestQueue(root: number): WorkQueue {
    this.survey ??= new Survey(this.graph);
    this.potential.labels.reserve(this.graph.nodeSpan);
    const method = this.survey.cheapest();
    if (method === "bfs" || method === "dag") return this.survey.queue(method, this.potential.labels.value);
    const queue = this.survey.queue("dijkstra", this.potential.labels.value);
    // The tree that the ids were laid out along has its root at 0.
    return root === 0 && this.isLaidOut ? new IdOrderQueue(this.graph.nodeSpan, queue) : queue;
  }

  /**
   * Lists the rest in `cuts`, and the held arcs whose cycles they lie on in `judged`. The loop stands alone so
   * that V8, compiling it during a load, leaves out the code after it, which has not run yet.
   */
  private raiseStaged(): void {
    const { graph, held, staged, judged, cuts } = this;
    for (let i = 0; i < staged.length; i++) {
      const arc = staged.items[i];
      if (held.isOnCycle(arc)) for (const user of held.through(arc)) judged.add(user);
      if (graph.cost[arc] === graph.weight[arc]) continue;
      this.touched.note(arc, graph.weight[arc]);
      if (staged.before[i] === Infinity) this.arrivals++;
      if (graph.cost[arc] > graph.weight[arc]) graph.weight[arc] = graph.cost[arc];
      else if (!held.has(arc)) cuts.push(arc);
    }
  }

  /**
   * One by one while that stays local; in bulk once it has cost as much as a pass over the graph would. Among many
   * cycles either can be far slower than the other, so they then take turns on growing allowances.
   */
  private admitCuts(): void {
    const { graph, relaxer, cuts } = this;
    let allowance = BULK_PASSES * graph.arcs.size;
    let patience = relaxer.relaxations + (2 * cuts.length > graph.arcs.size ? 0 : 2 * graph.arcs.size);
    for (let i = 0; i < cuts.length; i++) {
      if (relaxer.relaxations >= patience && cuts.length - i >= BULK_MIN_ARCS) {
        const rest = cuts.view().subarray(i);
        const candidates = i === 0 ? rest : rest.filter((arc) => !this.held.has(arc));
        const suspects = new BulkAdmission(graph, relaxer, this.potential, candidates, allowance).run();
        for (const arc of suspects ?? []) this.admit(arc);
        if (suspects !== undefined) return;
        allowance *= 4;
        patience = relaxer.relaxations + allowance;
      }
      this.admit(cuts.items[i]);
    }
  }

  /** Ends with the arc either in the potential or held. */
  private admit(arc: number): void {
    const { held, relaxer } = this;
    while (!held.has(arc)) {
      const before = relaxer.relaxations;
      const cycle = this.potential.admit(arc, this.cycleWork > PATIENT_WORK + this.graph.arcs.size);
      if (cycle === undefined) {
        this.graph.weight[arc] = this.graph.cost[arc];
        return;
      }
      const work = relaxer.relaxations - before;
      this.cycleWork += work;
      // Cycles that are costly to find mostly share a cause, and this lays the way back to it open for the rest.
      if (
        this.cycleWork > PATIENT_WORK + work &&
        work > Math.max(PATIENT_WORK / 10, this.graph.arcs.size / 8)
      )
        this.potential.tightenAround(arc);
      this.withhold(held.sharedLegs > this.sharedLegLimit ? held.fromBusiestLeg(cycle) : cycle);
    }
  }

  private withhold(cycle: number[]): void {
    this.held.hold(cycle);
    this.touched.note(cycle[0], this.graph.weight[cycle[0]]);
    this.graph.weight[cycle[0]] = Infinity;
    this.judged.add(cycle[0]);
  }

  private retryIfBroken(arc: number): void {
    if (this.graph.costOf(this.held.cycles.get(arc) ?? []) < 0) return;
    this.held.release(arc);
    this.touched.note(arc, Infinity);
    if (this.graph.cost[arc] !== Infinity) this.admit(arc);
  }
}
