/**
 * A loaded network's life under one lease:
 *
 *     ┌─▶ read ─▶ decode ─▶ apply ─▶ commit ─┐
 *     └──────────────────────────────────────┘
 *
 * A page is taken only when the last one is committed. That is the backpressure, and it is also the batching:
 * when idle a page is one entry, and under load it is whatever arrived during the last commit.
 */
import {
  concatMap,
  defer,
  EMPTY,
  filter,
  fromEvent,
  map,
  merge,
  type Observable,
  repeat,
  takeUntil,
} from "rxjs";
import type { LiveNetwork } from "../network/live.js";
import type { Page } from "../redis/input/page.js";
import { appendExpiry, LogReader } from "../redis/input/reader.js";
import type { Connection } from "../redis/server/connection.js";
import { Commit } from "../redis/state/commit.js";
import type { Lease } from "../redis/state/lease.js";
import type { Status } from "../redis/state/status.js";
import { Batch } from "./batch.js";
import { type DecodedPage, decodePage } from "./decode.js";
import type { FailureLog } from "./failure-log.js";
import { limitCycleLegs, Poisoned, type Quarantine } from "./quarantine.js";
import type { ReadBarrier } from "./read-barrier.js";
import { RepairWanted } from "./repair.js";

export interface PipelineParts {
  live: LiveNetwork;
  lease: Lease;
  barrier: ReadBarrier;
  /** Blocked while the stream is idle, so nothing else may use it. */
  reading: Connection;
  writing: Connection;
  readFailures: FailureLog;
  commitFailures: FailureLog;
  waitReplicas: number;
  quarantine: Quarantine;
}

export interface Committed {
  batch: Batch;
  seconds: number;
}

export class Pipeline {
  private readonly reader: LogReader;
  /** Redis's clock at the last read, if that read left nothing waiting. */
  private drainedAt: number | undefined;

  constructor(
    private readonly parts: PipelineParts,
    /** As of the last commit. */
    public status: Status,
  ) {
    this.reader = new LogReader(parts.reading, parts.lease);
    parts.live.model.engine.held.onGrowth = limitCycleLegs;
  }

  /** Runs until `stop`, which ends a wait for entries but lets the batch in hand finish. */
  run(stop: AbortSignal): Observable<Committed> {
    return defer(() => (stop.aborted ? EMPTY : this.read())).pipe(
      this.parts.readFailures.persist(),
      takeUntil(fromEvent(stop, "abort")),
      filter((page) => this.isNews(page)),
      map((page) => decodePage(page, this.status.precision)),
      concatMap((page) => this.apply(page)),
      concatMap((batch) => merge(this.commit(batch), this.anticipate(batch))),
      repeat({ delay: () => (stop.aborted ? EMPTY : Promise.resolve()) }),
    );
  }

  begin(): Batch {
    this.parts.barrier.shut();
    return new Batch(this.parts.live, new Commit(this.parts.lease, this.status));
  }

  commit(batch: Batch): Observable<Committed> {
    const { writing, waitReplicas, commitFailures, barrier } = this.parts;
    const sent = performance.now();
    return defer(() => batch.commit.send(writing, waitReplicas)).pipe(
      commitFailures.persist(),
      map((status) => {
        const seconds = (performance.now() - sent) / 1000;
        this.status = status;
        this.parts.quarantine.release(status.cursor);
        barrier.open(status.cursor);
        return { batch, seconds };
      }),
    );
  }

  /** Every entry expires the arcs that are due by its own time. When no entry comes, we write one. */
  private async read(): Promise<Page> {
    const { writing, lease } = this.parts;
    const untilExpiry = this.untilExpiry();
    if (untilExpiry !== undefined && untilExpiry <= 0) await appendExpiry(writing, lease);
    const page = await this.reader.next(this.status, untilExpiry ?? 0);
    this.drainedAt = page.drained ? page.now : undefined;
    if (page.needsRepair) throw new RepairWanted("an audit has asked for a rebuild");
    return page;
  }

  /** Lets the wait for the next entry overlap this commit. */
  private anticipate({ commit }: Batch): Observable<never> {
    return defer(() => {
      this.reader.anticipate(commit.status, this.untilExpiry() ?? 0);
      return EMPTY;
    });
  }

  private untilExpiry(): number | undefined {
    const { drainedAt, parts } = this;
    return drainedAt === undefined ? undefined : parts.live.model.terms.nextDeadline - drainedAt;
  }

  private isNews({ entries, start }: Page): boolean {
    return (
      entries.length > 0 || start.cursor !== this.status.cursor || start.consumed !== this.status.consumed
    );
  }

  private async apply(page: DecodedPage): Promise<Batch> {
    const batch = this.begin();
    await batch.apply(page, this.parts.quarantine);
    try {
      batch.close();
    } catch (error) {
      const ids = page.entries.slice(0, batch.entries).map(([id]) => id);
      throw ids.length > batch.rejections.length ? new Poisoned(ids, error) : error;
    }
    return batch;
  }
}
