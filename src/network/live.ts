import type { Operation } from "../events/operations.js";
import { OpenCycles } from "./cycles.js";
import { Model } from "./model.js";
import type { Alert, Change, Cycle } from "./outputs.js";
import { Sources } from "./sources.js";
import type { ArcTerms } from "./terms.js";
import { Transaction } from "./transaction.js";

/** Everything that must be stored of an arc. */
export interface ArcRecord extends ArcTerms {
  slot: number;
  from: string;
  to: string;
  key: string;
  /** Infinity for a deleted arc. */
  units: number;
}

export interface NetworkSize {
  nodes: number;
  arcs: number;
  sources: number;
  cycles: number;
}

/**
 * A network as its writers see it: cycles are judged at every entry, and distances once a batch.
 *
 *     applyEntry … applyEntry, settle, endBatch
 *
 * It may be queried only between batches. Alerts and changes are appended to the caller's arrays.
 */
export class LiveNetwork {
  readonly model: Model;
  readonly sources: Sources;
  readonly cycles: OpenCycles;
  /** Counts the batches, so that a query can tell whether what it cached still holds. */
  version = 0;
  private readonly transaction: Transaction;

  constructor(precision: number, newCycleId: () => string) {
    this.model = new Model(precision);
    this.sources = new Sources(this.model);
    this.cycles = new OpenCycles(this.model, newCycleId);
    this.transaction = new Transaction(this.model, this.sources);
  }

  get size(): NetworkSize {
    const { model, sources, cycles } = this;
    return {
      nodes: model.nodes.size,
      arcs: model.engine.arcCount,
      sources: sources.declared.size,
      cycles: cycles.size,
    };
  }

  /** `now` is the entry's time in milliseconds, or NaN. A refused entry throws and changes nothing. */
  applyEntry(operations: readonly Operation[], now: number, alerts: Alert[]): void {
    this.transaction.stage(operations, now);
    this.model.engine.judge();
    this.cycles.review(now, alerts);
  }

  settle(changes: Change[] | undefined, alerts: Alert[]): void {
    this.cycles.settle(alerts);
    this.sources.settle(changes, alerts);
  }

  /** The arcs that this batch set or deleted. Ask before `endBatch`. */
  editedArcs(): Int32Array {
    return this.model.engine.touched.view();
  }

  recordOf(arc: number): ArcRecord {
    const { graph, nodes, keys, terms, slots } = this.model;
    return {
      slot: slots.of[arc],
      from: nodes.of(graph.tail[arc]),
      to: nodes.of(graph.head[arc]),
      key: keys.of(graph.key[arc]),
      units: graph.cost[arc],
      rate: terms.rate(arc),
      fee: terms.fee(arc),
      setAt: terms.setAt(arc),
      deadline: terms.deadline(arc),
    };
  }

  endBatch(): void {
    const { engine, nodes, terms, slots, removeArc } = this.model;
    const renumbering = engine.endBatch(removeArc);
    if (renumbering !== undefined) {
      nodes.renumber(renumbering.nodes);
      renumbering.arcs.move(slots.of);
      terms.renumber(renumbering.arcs);
      this.cycles.renumber(renumbering.arcs);
      this.sources.renumber(renumbering);
    }
    if (this.sources.redeclared.size > 0) this.sources.redeclared.clear();
    this.version++;
  }

  /** Takes in a stored arc, in order of slot. After the arcs, restore the cycles, then `judgeRestored`. */
  restoreArc({ slot, from, to, key, units, rate, fee, setAt, deadline }: ArcRecord): void {
    const { graph, terms } = this.model;
    const arc = this.model.arcNamed(from, to, key, slot);
    graph.cost[arc] = units;
    terms.setRate(arc, rate, fee, setAt);
    terms.setDeadline(arc, deadline);
  }

  /** Holds a stored cycle's arc again. Judging checks it like any other, and alerts if it no longer stands. */
  restoreCycle(cycle: Cycle): void {
    const arcs = cycle.arcs.map(({ from, to, key }) => this.model.arcNamed(from, to, key));
    this.model.engine.held.hold(arcs);
    this.cycles.restore(arcs[0], cycle);
  }

  judgeRestored(alerts: Alert[]): void {
    this.model.engine.judgeRestored();
    this.cycles.review(Number.NaN, alerts);
  }
}
