import type { Operation } from "../events/operations.js";
import { OpenCycles } from "./cycles.js";
import { Model } from "./model.js";
import type { Alert, Change } from "./outputs.js";
import { Sources } from "./sources.js";
import { Transaction } from "./transaction.js";

export interface NetworkSize {
  nodes: number;
  arcs: number;
  sources: number;
  cycles: number;
}

/**
 * The parts of a network, and the order in which they work: cycles are judged at every entry, and distances once
 * a batch. `Network` is its face for programs, and `Machine` for the daemon.
 *
 *     each entry   applyEntry
 *     each batch   settle, endBatch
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

  constructor(precision: number, newCycleId: (serial: number) => string) {
    this.model = new Model(precision);
    this.sources = new Sources(this.model);
    this.cycles = new OpenCycles(this.model, newCycleId);
    this.transaction = new Transaction(this.model, this.sources);
  }

  get size(): NetworkSize {
    const { model, sources, cycles } = this;
    return {
      nodes: model.nodes.inBeing.names,
      arcs: model.arcCount,
      sources: sources.declared.size,
      cycles: cycles.size,
    };
  }

  /** The earliest time at which an entry would change something by its time alone. */
  get nextDeadline(): number {
    return this.model.columns.deadline.next;
  }

  /** `now` is the entry's time in milliseconds, or NaN. A refused entry throws and changes nothing. */
  applyEntry(operations: readonly Operation[], now: number, alerts: Alert[]): void {
    this.transaction.begin(now);
    try {
      this.stage(operations);
      this.transaction.close();
    } catch (error) {
      this.model.undo();
      throw error;
    }
    this.judge(alerts);
  }

  /** As `applyEntry`, for an entry too large to hold as operations all at once. */
  async applyParts(parts: AsyncIterable<readonly Operation[]>, now: number, alerts: Alert[]): Promise<void> {
    this.transaction.begin(now);
    try {
      for await (const operations of parts) this.stage(operations);
      this.transaction.close();
    } catch (error) {
      this.model.undo();
      throw error;
    }
    this.judge(alerts);
  }

  /** Makes restored pages take effect. There are alerts only if their cycles did not match their arcs. */
  judgeRestored(alerts: Alert[]): void {
    this.transaction.now = Number.NaN;
    this.cycles.holdRestored();
    this.judge(alerts);
  }

  /** With no `changes`, only the trees are wanted. */
  settle(changes: Change[] | undefined, alerts: Alert[]): void {
    this.cycles.settle(alerts);
    this.sources.settle(changes, alerts);
  }

  /** Returns whether everything was given new ids. */
  endBatch(): boolean {
    const renumbering = this.model.endBatch();
    if (renumbering !== undefined) {
      this.cycles.renumber(renumbering.arcs);
      this.sources.renumber(renumbering);
    }
    this.version++;
    return renumbering !== undefined;
  }

  private stage(operations: readonly Operation[]): void {
    for (const operation of operations) this.transaction.stage(operation);
  }

  private judge(alerts: Alert[]): void {
    this.model.engine.judge();
    this.cycles.review(this.transaction.now, alerts);
    this.model.keep();
  }
}
