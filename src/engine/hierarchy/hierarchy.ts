/**
 * A customizable contraction hierarchy (Dibbelt, Strasser and Wagner), and the decision of when to have one.
 *
 * It is derived from the weights, and paid for by questions: each earns the work that it would cost without, and
 * building and mending spend only what has been earned, a slice at a time. So a network that is never asked, or
 * that does not suit, loses little, and no question waits much longer than it would have anyway.
 */
import type { IdSet } from "../arrays.js";
import type { Graph } from "../graph.js";
import type { Renumbering } from "../permutation.js";
import { Routes } from "./climb.js";
import { Costs } from "./costs.js";
import { eliminate } from "./order.js";
import { Shape } from "./shape.js";
import type { Job } from "./work.js";

/** On fewer arcs than this, any search is quick. */
const LEAST_ARCS = 1000;
/** What building is expected to cost, for each arc. */
const BUILDING_WORK = 12;
/** A question may wait for this many times its own work, or for some ten milliseconds if that is more. */
const PACE = 2;
const LEAST_TURN = 150_000;
/** After each failure, this many times more must be earned before the next attempt. */
const BACKOFF = 16;

export const HIERARCHY_STATES = ["none", "building", "ready", "unsuited"] as const;
export type HierarchyState = (typeof HIERARCHY_STATES)[number];

export interface Parts {
  shape: Shape;
  costs: Costs;
  routes: Routes;
}

export class Hierarchy {
  /** For tests: it is built and mended at once, however small the network or the question. */
  isForced = false;
  /** Moves on whenever the costs do. */
  version = 0;
  private parts: Parts | undefined;
  private job: Job | undefined;
  private isBuilding = false;
  private credit = 0;
  private failures = 0;
  /** A running mean of the work to mend one changed edge. */
  private mendingWork = 100;

  constructor(private readonly graph: Graph) {}

  get state(): HierarchyState {
    if (this.isBuilding) return "building";
    if (this.parts !== undefined && this.parts.costs.strays.size === 0) return "ready";
    return this.failures > 0 ? "unsuited" : "none";
  }

  /** Hears of arcs whose weights may have changed. */
  notice(arcs: IdSet): void {
    if (this.parts !== undefined)
      for (let i = 0; i < arcs.length; i++) this.parts.costs.notice(arcs.items[i]);
  }

  /** For a question that would otherwise cost `work`: the hierarchy, if it is current or can now be made so. */
  offer(work: number): Parts | undefined {
    const { size } = this.graph.arcs;
    if (size < LEAST_ARCS && !this.isForced) return undefined;
    const price = BUILDING_WORK * size * BACKOFF ** this.failures;
    this.credit = this.isForced ? Infinity : Math.min(this.credit, price) + work;
    for (let turn = this.isForced ? Infinity : Math.max(PACE * work, LEAST_TURN); ; ) {
      if (this.job === undefined) {
        const { parts } = this;
        const isKnown = parts !== undefined && parts.costs.strays.size === 0;
        if (isKnown && parts.costs.changed.length === 0) return parts;
        if (!isKnown && this.credit < price) return undefined;
        this.job = isKnown ? this.catchUp(parts.costs) : this.build();
      }
      if (turn <= 0 || this.credit <= 0) return undefined;
      const { failures } = this;
      const slice = this.job.next();
      if (slice.done) this.job = undefined;
      else {
        turn -= slice.value;
        this.credit -= slice.value;
      }
      if (this.failures > failures) return undefined;
    }
  }

  renumber({ nodes, arcs }: Renumbering): void {
    if (this.isBuilding) {
      this.job = this.parts = undefined;
      this.isBuilding = false;
    }
    this.parts?.shape.renumber(nodes);
    this.parts?.costs.renumber(arcs);
  }

  private *build(): Job {
    this.isBuilding = true;
    this.parts = undefined;
    const elimination = yield* eliminate(this.graph);
    if (elimination !== undefined) {
      const shape = yield* Shape.of(elimination);
      const costs = new Costs(this.graph, shape);
      this.parts = { shape, costs, routes: new Routes(shape, costs) };
      yield* costs.fill();
    }
    this.failures = elimination === undefined ? this.failures + 1 : 0;
    this.isBuilding = false;
    this.version++;
  }

  private *catchUp(costs: Costs): Job {
    const { length } = costs.changed;
    this.version++;
    if (length * this.mendingWork > costs.fillingWork && length > 1) {
      // The mean may be out of date, so it is let fall until mending is tried again.
      this.mendingWork *= 0.99;
      return yield* costs.fill();
    }
    let work = 0;
    for (const slice of costs.mend()) {
      work += slice;
      yield slice;
    }
    this.mendingWork += (work / length - this.mendingWork) * Math.min(1, length / 200);
  }
}
