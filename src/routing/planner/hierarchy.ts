/**
 * When to have a customizable contraction hierarchy (Dibbelt, Strasser and Wagner), and when to bring it up to date.
 *
 * Questions pay for it. Each earns the work that it would cost without, and building and customizing spend only what
 * has been earned, a slice at a time. So a network that is never asked, or that does not suit, loses little, and no
 * question waits much longer than it would have anyway.
 */
import type { Renumbering } from "../../engine/collections/permutation.js";
import type { Engine } from "../../engine/engine.js";
import type { Derived, Step } from "../../engine/registry.js";
import type { End, Rows, RowTaker, Targets } from "../end.js";
import { Metric } from "../metric.js";
import { RouteQuery } from "../queries/route.js";
import { Sweep } from "../queries/sweep.js";
import { eliminate } from "../topology/order.js";
import { Topology } from "../topology/topology.js";
import { type Job, STEP_WORK } from "../work.js";

/** On fewer arcs than this, any search is quick. */
const LEAST_ARCS = 1000;
/** What building is expected to cost, for each arc. */
const BUILDING_WORK = 12;
/** A question spends on the hierarchy at most this many times its own work, or some ten milliseconds if that is more. */
const PACE = 2;
const LEAST_TURN = 150_000;
/** After each failure, this many times more must be earned before the next attempt. */
const BACKOFF = 16;

export const HIERARCHY_STATES = ["none", "building", "ready", "unsuited"] as const;
export type HierarchyState = (typeof HIERARCHY_STATES)[number];

interface Built {
  metric: Metric;
  routes: RouteQuery;
  sweeps: WeakMap<Targets, Sweep>;
}

export class Hierarchy implements Derived {
  /** For tests: it is built and customized at once, however small the network or the question. */
  isForced = false;
  private built: Built | undefined;
  private job: Job | undefined;
  private isBuilding = false;
  private credit = 0;
  private failures = 0;
  /** A running mean of the work to customize one changed edge. */
  private workPerChange = 100;
  /** Has the metric if its lengths have been worked out since the last step. */
  private readonly measured: () => WeakSet<Metric>;

  constructor(private readonly engine: Engine) {
    engine.registry.add(this);
    this.measured = engine.registry.memo("arcs", () => new WeakSet());
  }

  get state(): HierarchyState {
    if (this.isBuilding) return "building";
    if (this.built?.metric.isComplete) return "ready";
    return this.failures > 0 ? "unsuited" : "none";
  }

  /** About what one route costs, as work. */
  get routeWork(): number {
    return this.state === "ready" ? 4 * Math.sqrt(this.engine.graph.arcs.size) : Infinity;
  }

  /** About what one row costs, as work: by a sweep if it is ready, and else by a search. */
  rowWork(targets: Targets): number {
    const { size } = this.engine.graph.arcs;
    const steps = this.built?.sweeps.get(targets)?.steps ?? size;
    return this.state === "ready" ? (this.routeWork + STEP_WORK * steps) / 2 : size;
  }

  /** For a route that would otherwise cost `work`: the query, if the hierarchy can answer it. */
  routeQuery(ends: readonly End[], work: number): RouteQuery | undefined {
    return this.readyFor(ends, work)?.routes;
  }

  /** Gives rows that would otherwise cost `work`, if it can. Returns whether it did. */
  sweep(rows: Rows, work: number, take: RowTaker): boolean {
    const { origins, targets, measure } = rows;
    const built = origins.length === 0 ? undefined : this.readyFor(origins, work);
    if (built === undefined) return false;
    if (measure !== undefined && !this.measured().has(built.metric)) {
      built.metric.measure(measure);
      this.measured().add(built.metric);
    }
    const sweep = built.sweeps.get(targets) ?? new Sweep(built.metric, targets);
    built.sweeps.set(targets, sweep);
    this.engine.relaxer.relaxations += sweep.run(rows, take);
    return true;
  }

  /** Goes on with the job in hand for one slice. Returns whether there was one. */
  prepare(): boolean {
    if (this.job === undefined) return false;
    if (this.job.next().done) this.job = undefined;
    return true;
  }

  onStep({ weights }: Step): void {
    if (this.built !== undefined)
      for (let i = 0; i < weights.length; i++) this.built.metric.noteChange(weights.items[i]);
  }

  onRenumber(renumbering: Renumbering): void {
    if (this.isBuilding) this.job = this.built = undefined;
    this.isBuilding = false;
    if (this.built === undefined) return;
    this.built.metric.renumber(renumbering);
    this.built.sweeps = new WeakMap();
  }

  check(): void {
    if (this.job === undefined) this.built?.metric.check();
  }

  private readyFor(ends: readonly End[], work: number): Built | undefined {
    const built = this.earn(work);
    return ends.every(({ nodes }) => built?.metric.topology.ranksAll(nodes)) ? built : undefined;
  }

  /** Spends what it may on the job in hand. Returns the hierarchy if it is then up to date. */
  private earn(work: number): Built | undefined {
    const { size } = this.engine.graph.arcs;
    if (size < LEAST_ARCS && !this.isForced) return undefined;
    const { failures } = this;
    const price = BUILDING_WORK * size * BACKOFF ** failures;
    this.credit = this.isForced ? Infinity : Math.min(this.credit, price) + work;
    for (
      let turn = this.isForced ? Infinity : Math.max(PACE * work, LEAST_TURN);
      this.failures <= failures;
    ) {
      if (this.job === undefined) {
        const metric = this.built?.metric.isComplete ? this.built.metric : undefined;
        if (metric?.changes === 0) return this.built;
        if (metric === undefined && this.credit < price) break;
        this.job = metric === undefined ? this.build() : this.customize(metric);
      }
      if (turn <= 0 || this.credit <= 0) break;
      const slice = this.job.next();
      if (slice.done) this.job = undefined;
      turn -= slice.value ?? 0;
      this.credit -= slice.value ?? 0;
    }
    return undefined;
  }

  private *build(): Job {
    const { graph, relaxer } = this.engine;
    this.isBuilding = true;
    this.built = undefined;
    const elimination = yield* eliminate(graph);
    if (elimination !== undefined) {
      const metric = new Metric(graph, yield* Topology.of(elimination));
      this.built = {
        metric,
        routes: new RouteQuery(graph, metric, relaxer, () => this.engine.negativeTotal),
        sweeps: new WeakMap(),
      };
      yield* metric.customizeAll();
    }
    this.failures = elimination === undefined ? this.failures + 1 : 0;
    this.isBuilding = false;
  }

  private *customize(metric: Metric): Job {
    const { changes } = metric;
    if (changes * this.workPerChange > metric.workForAll && changes > 1) {
      // The mean may be out of date, so it falls until the partial way is tried again.
      this.workPerChange *= 0.99;
      return yield* metric.customizeAll();
    }
    let work = 0;
    for (const slice of metric.customizeChanges()) {
      work += slice;
      yield slice;
    }
    this.workPerChange += (work / changes - this.workPerChange) * Math.min(1, changes / 200);
  }
}
