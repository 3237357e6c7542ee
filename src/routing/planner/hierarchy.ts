/**
 * When to have a customizable contraction hierarchy (Dibbelt, Strasser and Wagner), and when to bring it up to date.
 *
 * Questions pay for it. Each earns the work that it would cost without, and building and customizing spend only what
 * has been earned, a slice at a time. So a network that is never asked, or that does not suit, loses little, and no
 * question waits much longer than it would have anyway. New arcs are bridges until their detours have paid for another
 * topology, and the old one answers meanwhile.
 */
import type { Renumbering } from "../../engine/collections/permutation.js";
import type { Engine } from "../../engine/engine.js";
import type { Derived, Step } from "../../engine/registry.js";
import type { Measure, Rows, RowTaker, Targets } from "../end.js";
import { Metric } from "../metric.js";
import { RouteQuery } from "../queries/route.js";
import { Sweep } from "../queries/sweep.js";
import { type Budget, Instalments, type Job, PASS_WORK, STEP_WORK } from "../work.js";
import { type Atlas, build, type Order } from "./builder.js";

/** On fewer arcs than this, any search is quick. */
const LEAST_ARCS = 1000;
/** For each arc: what questions must have earned before a first building begins, and before another in the same order. */
const [BUILDING_PRICE, REBUILDING_PRICE] = [12, 1];
/** A question spends on building at most this many times its own work, or some ten milliseconds if that is more. */
const PACE = 2;
const LEAST_TURN = 150_000;
/** After each failure, this many times more must be earned before the next attempt. */
const BACKOFF = 16;
/** With more bridges than this, a search is about as quick. Forced, it takes few, so that tests meet both cases. */
const [MOST_BRIDGES, MOST_BRIDGES_FORCED] = [64, 4];
/** Questions can save up for this many whole customizations. */
const SAVED_CUSTOMIZATIONS = 4;

/** What it costs to hand over a row and each of its cells, and one origin's share of a step in a descent. */
const [ROW_WORK, TARGET_WORK, LANE_WORK] = [50, 2 * PASS_WORK, STEP_WORK / 4];

export const HIERARCHY_STATES = ["none", "building", "ready", "unsuited"] as const;
export type HierarchyState = (typeof HIERARCHY_STATES)[number];

interface Built {
  order: Order;
  metric: Metric;
  routes: RouteQuery;
  sweep: Sweep;
}

export class Hierarchy implements Derived {
  /** For tests: it is built and customized at once, however small the network or the question. */
  isForced = false;
  private built: Built | undefined;
  /** The next one's metric, while it is loaded. */
  private loading: Metric | undefined;
  private readonly building = new Instalments();
  private readonly customizing = new Instalments();
  private failures = 0;

  constructor(
    private readonly engine: Engine,
    private readonly atlas: Atlas,
    private readonly budget: Budget,
  ) {
    engine.registry.add(this);
  }

  get state(): HierarchyState {
    if (this.usable !== undefined) return "ready";
    if (this.building.job !== undefined) return "building";
    return this.failures > 0 ? "unsuited" : "none";
  }

  /** About what one route costs, as work. */
  get routeWork(): number {
    return this.usable === undefined ? Infinity : 2 * this.climbWork + this.detourWork;
  }

  /** About what one row among many costs, as work: by a sweep if it is ready, and else by a search. */
  rowWork(targets: Targets): number {
    const { size } = this.engine.graph.arcs;
    const steps = this.built?.sweep.stepsFor.get(targets) ?? size;
    if (this.usable === undefined) return size;
    return (
      ROW_WORK + this.climbWork + this.detourWork + LANE_WORK * steps + TARGET_WORK * targets.nodes.length
    );
  }

  /** For a route that would otherwise cost `work`: the query, if the hierarchy can answer it. */
  routeQuery(work: number): RouteQuery | undefined {
    const built = this.readyFor(work, 1);
    if (built !== undefined) this.budget.spend(this.routeWork);
    return built?.routes;
  }

  /** Gives rows that would otherwise cost `work`, if it can. Returns whether it did. */
  sweep(rows: Rows, work: number, take: RowTaker): boolean {
    const { origins, targets, measure } = rows;
    const built = origins.length === 0 ? undefined : this.readyFor(work, origins.length, measure);
    if (built === undefined) return false;
    this.budget.expect(origins.length * this.climbWork);
    built.sweep.prepare(rows);
    this.budget.spend(origins.length * this.rowWork(targets) * (measure ? 2 : 1));
    this.engine.relaxer.relaxations += built.sweep.run(rows, take);
    return true;
  }

  /** For a caller with time to spare: does a slice of a job that has begun. Returns whether there was one. */
  prepare(): boolean {
    const { building, customizing } = this;
    if (this.state === "none" && this.isWorthwhile && this.atlas.isStreetMap()) building.job = this.build();
    const busy = [customizing, building].find(({ job }) => job !== undefined);
    busy?.advance();
    return busy !== undefined;
  }

  onStep(step: Step): void {
    this.built?.metric.onStep(step);
    this.loading?.onStep(step);
  }

  onRenumber(renumbering: Renumbering): void {
    this.building.job = this.loading = undefined;
    if (this.usable === undefined) this.replace(undefined);
    this.built?.metric.renumber(renumbering);
    this.built?.sweep.forgetTargets();
    // A load goes through the arcs by id, so it starts again.
    if (this.customizing.job !== undefined)
      this.customizing.job = this.built?.metric.load(this.built.metric.measure);
  }

  check(): void {
    if (this.customizing.job === undefined) this.built?.metric.check();
  }

  private get isWorthwhile(): boolean {
    return this.engine.graph.arcs.size >= LEAST_ARCS || this.isForced;
  }

  private get climbWork(): number {
    return Math.sqrt(1 + this.engine.graph.arcs.size) / 2;
  }

  /** What the bridges add for each origin: about a climb from each of their ends. */
  private get detourWork(): number {
    return 2 * (this.built?.metric.bridges.size ?? 0) * this.climbWork;
  }

  /** It may still need customizing. */
  private get usable(): Built | undefined {
    const { built } = this;
    if (built === undefined || built.metric.topology.ranks.length < this.engine.graph.nodeSpan)
      return undefined;
    return built.metric.bridges.size <= (this.isForced ? MOST_BRIDGES_FORCED : MOST_BRIDGES)
      ? built
      : undefined;
  }

  /** Lets a question that would otherwise cost `work` pay its share. Returns the hierarchy if it is then up to date. */
  private readyFor(work: number, origins: number, measure?: Measure): Built | undefined {
    if (!this.isWorthwhile) return undefined;
    const earned = this.isForced ? Infinity : work;
    // The arcs of a what-if will be gone in a moment, so they are no reason to build again.
    const mayBuild = this.built === undefined || !this.engine.registry.isSaving;
    if (mayBuild && this.usable === undefined) this.payForBuilding(earned, BUILDING_PRICE);
    else if (mayBuild && this.detourWork > 0)
      this.payForBuilding(origins * this.detourWork, REBUILDING_PRICE);
    const built = this.usable;
    return built !== undefined && this.payForCustomizing(earned, built.metric, measure) ? built : undefined;
  }

  private payForBuilding(work: number, priceOfArc: number): void {
    const { building, budget } = this;
    const price = priceOfArc * this.engine.graph.arcs.size * BACKOFF ** this.failures;
    building.earn(work, price);
    if (building.credit >= price) building.job ??= this.build();
    // Half is left for the question itself.
    budget.left -= building.pay(Math.min(Math.max(PACE * work, LEAST_TURN), budget.left / 2));
  }

  /** Returns whether the metric is then customized. */
  private payForCustomizing(work: number, metric: Metric, measure: Measure | undefined): boolean {
    const { customizing, budget } = this;
    customizing.earn(work, SAVED_CUSTOMIZATIONS * metric.workForAll);
    for (;;) {
      if (measure !== undefined && metric.measure === undefined) customizing.job ??= metric.load(measure);
      else if (!metric.isCustomized) customizing.job ??= metric.customize();
      if (customizing.job === undefined) return true;
      budget.left -= customizing.pay(budget.left);
      if (customizing.job !== undefined) return false;
    }
  }

  private *build(): Job {
    const { engine, atlas } = this;
    const last = this.built?.order;
    if (this.usable === undefined) this.replace(undefined);
    const ordered = yield* build(engine.graph, last, atlas);
    this.failures = ordered === undefined ? this.failures + 1 : 0;
    if (ordered === undefined) return;
    const metric = yield* Metric.empty(engine.graph, ordered.topology);
    this.loading = metric;
    yield* metric.load(this.built?.metric.measure);
    this.loading = undefined;
    this.replace({
      order: ordered.order,
      metric,
      routes: new RouteQuery(engine, metric),
      sweep: new Sweep(metric),
    });
    this.building.credit = 0;
  }

  private replace(built: Built | undefined): void {
    this.built = built;
    this.customizing.job = undefined;
    this.customizing.credit = SAVED_CUSTOMIZATIONS * (built?.metric.workForAll ?? 0);
  }
}
