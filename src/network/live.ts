import type { Registry } from "../engine/registry.js";
import type { Operation } from "../events/operations.js";
import { Refusal, show } from "../events/refusal.js";
import { ShortCycles } from "../market/short-cycles.js";
import { Planner } from "../routing/planner/planner.js";
import { noSkips, Transaction } from "./entry/transaction.js";
import { NetworkAtlas } from "./map/atlas.js";
import { Incidents } from "./map/incidents.js";
import { Positions } from "./map/positions.js";
import { Roads } from "./map/roads.js";
import type { Alert, Change } from "./outputs.js";
import { type CycleNamer, OpenCycles } from "./standing/cycles.js";
import { Ends } from "./standing/ends.js";
import { MovingSources } from "./standing/moving-sources.js";
import { Rules } from "./standing/rules.js";
import { Sources } from "./standing/sources.js";
import { Trips } from "./standing/trips.js";
import { AsOfIndex } from "./state/as-of.js";
import { Model } from "./state/model.js";
import { Places } from "./state/places.js";
import { Published } from "./state/published.js";
import { Speeds } from "./state/speeds.js";

export interface NetworkSize {
  nodes: number;
  arcs: number;
  sources: number;
  cycles: number;
}

export interface Outcome {
  changes: Change[];
  alerts: Alert[];
}

/**
 * The parts of a network, and the order in which they work. A step is an entry, or a moment at which deadlines fall.
 * Cycles and rules are reviewed at every step, and distances once a batch. `Network` is its face for programs, and
 * `Machine` for the daemon.
 *
 *     each entry   begin, stage … stage, finish (or abandon)
 *     each batch   settle, endBatch
 *
 * It may be queried only between batches. Alerts and changes are appended to the caller's arrays.
 */
export class LiveNetwork {
  readonly model: Model;
  readonly registry: Registry;
  readonly atlas: NetworkAtlas;
  readonly planner: Planner;
  readonly shortCycles: ShortCycles;
  readonly sources: Sources;
  readonly cycles: OpenCycles;
  readonly places: Places;
  readonly speeds: Speeds;
  readonly roads: Roads;
  readonly positions: Positions;
  readonly incidents: Incidents;
  readonly trips: Trips;
  readonly asOf: AsOfIndex;
  readonly ends: Ends;
  readonly rules: Rules;
  /** The last entry's time, if its caller keeps a clock of its own. */
  givenTime: number | undefined;
  /** Since this was made, or since its owner last replaced it. */
  skipped = noSkips();
  private readonly transaction: Transaction;

  constructor(precision: number, newCycleId: CycleNamer) {
    const model = new Model(precision);
    this.model = model;
    this.registry = model.engine.registry;
    this.atlas = new NetworkAtlas(model, () => this.roads);
    this.planner = new Planner(model.engine, this.atlas);
    this.shortCycles = new ShortCycles(model.graph, model.engine.potential, model.engine.held);
    this.places = new Places(model);
    this.speeds = new Speeds(model);
    this.roads = new Roads(model, this.places, this.planner.budget);
    this.positions = new Positions(model, this.roads);
    this.incidents = new Incidents(model, this.roads);
    this.trips = new Trips(model, this.planner, this.positions);
    const parts = {
      model,
      planner: this.planner,
      positions: this.positions,
      published: new Published(model.tables),
    };
    this.sources = new Sources(model, this.planner.kept, new MovingSources(parts, this.trips));
    this.cycles = new OpenCycles(model, newCycleId);
    this.asOf = new AsOfIndex(model);
    this.ends = new Ends(model, this.sources, this.positions);
    this.rules = new Rules(this);
    this.transaction = new Transaction(this);
  }

  get size(): NetworkSize {
    const { model, sources, cycles } = this;
    return {
      nodes: model.nodes.inUse.names,
      arcs: model.arcCount,
      sources: sources.declared.size,
      cycles: cycles.size,
    };
  }

  /** The earliest time at which something happens by time alone. */
  get nextDeadline(): number {
    const { deadline, overrideDeadline } = this.model.columns;
    return Math.min(
      deadline.next,
      overrideDeadline.next,
      this.speeds.nextDeadline,
      this.positions.nextDeadline,
      this.incidents.nextDeadline,
      this.rules.nextDeadline,
    );
  }

  /** The time of an answer that is given none. */
  now(): number {
    return this.givenTime ?? Date.now();
  }

  /** An entry's time: `at`, or else the clock if anything depends on it, or else NaN. */
  timeOf(operations: readonly Operation[], at: number | undefined): number {
    if (at !== undefined) {
      if (!Number.isFinite(at)) throw new Refusal(`at: ${show(at)} is not a time in milliseconds`);
      return at;
    }
    const needsTime = this.nextDeadline < Infinity || this.asOf.size > 0 || this.rules.needTime;
    return needsTime || operations.some(isTimed) ? Date.now() : Number.NaN;
  }

  /** A whole entry. A refused one throws and changes nothing, but for the deadlines before it. */
  apply(operations: readonly Operation[], now: number, alerts: Alert[]): void {
    try {
      this.begin(now, alerts);
      this.stage(operations);
      this.finish(alerts);
    } catch (error) {
      this.abandon();
      throw error;
    }
  }

  /** `now` is the entry's time, or NaN. Each earlier deadline is first a step of its own, as if an entry had come then. */
  begin(now: number, alerts: Alert[]): void {
    for (let time = this.nextDeadline; time <= now; time = this.nextDeadline) {
      this.rules.fireDue(time, alerts);
      this.transaction.begin(time);
      this.finish(alerts);
    }
    this.transaction.begin(now);
  }

  /** After a refusal from this or from `finish`, the caller must `abandon` the entry. */
  stage(operations: readonly Operation[]): void {
    this.transaction.stage(operations);
  }

  finish(alerts: Alert[]): void {
    const { model, transaction } = this;
    transaction.close();
    const step = model.engine.repairPotential();
    this.cycles.review(step, transaction.now, alerts);
    this.rules.review(step, transaction.now, alerts);
    this.skipped.stale += transaction.skipped.stale;
    this.skipped.unmatched += transaction.skipped.unmatched;
    model.endStep();
  }

  /** Takes back the entry in hand, or all since the savepoint if there is one. */
  abandon(): void {
    this.model.undo();
  }

  /** Between batches: applies an entry as a batch of its own, lets `ask` look, and takes it all back. */
  whatIf<T>(operations: readonly Operation[], now: number, ask: (outcome: Outcome) => T): T {
    const outcome: Outcome = { changes: [], alerts: [] };
    const skipped = { ...this.skipped };
    this.registry.savepoint();
    try {
      this.apply(operations, now, outcome.alerts);
      this.settle(outcome);
      return ask(outcome);
    } finally {
      this.abandon();
      this.skipped = skipped;
    }
  }

  /** Makes restored pages take effect, as a step and a batch. There are alerts only if their cycles do not match their arcs. */
  settleRestored(alerts: Alert[]): void {
    this.cycles.holdRestored();
    const step = this.model.engine.repairPotential();
    this.cycles.review(step, Number.NaN, alerts);
    this.cycles.settle(alerts);
    this.sources.follow();
    if (this.sources.keepsTrees)
      for (const watching of [this.rules.routes, this.trips]) watching.review(step, Number.NaN, undefined);
    this.model.endStep();
  }

  settle({ changes, alerts }: Outcome): void {
    this.cycles.settle(alerts);
    this.sources.settle(changes, alerts);
  }

  /** Between batches, for a caller with time to spare: does a slice of the work that later questions need. Returns whether there was any. */
  prepare(): boolean {
    return this.roads.prepare() || this.planner.prepare();
  }

  /** Returns whether everything was given new ids. */
  endBatch(): boolean {
    return this.model.endBatch();
  }
}

function isTimed(operation: Operation): boolean {
  if (operation.kind === "set") return operation.ttlMilliseconds !== Infinity || operation.asOf !== undefined;
  if (operation.kind === "quote") return isTimed(operation.selling);
  if (operation.kind === "rule") return (operation.cycle ?? operation.route?.for) !== undefined;
  if (operation.kind === "source") return operation.scope?.trip !== undefined;
  if (operation.kind === "position" || operation.kind === "incident") return true;
  return (
    (operation.kind === "override" || operation.kind === "speed") && operation.ttlMilliseconds !== Infinity
  );
}
