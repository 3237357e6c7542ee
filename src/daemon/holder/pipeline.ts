/**
 * The holder's pipeline:
 *
 *     ┌─▶ read ─▶ apply ─▶ commit ─┐
 *     └────────────────────────────┘
 *
 * A batch begins only when the last one is committed. That is the backpressure, and it is also the batching: when
 * idle a batch is one entry, under load it is whatever arrived during the last commit, and in a backlog many pages.
 */
import {
  concat,
  concatMap,
  defer,
  EMPTY,
  filter,
  from,
  fromEvent,
  map,
  type Observable,
  of,
  repeat,
  takeUntil,
} from "rxjs";
import { fetchLoad, isLoad } from "../../redis/input/loads.js";
import { type InputPage, isSamePosition, type Position } from "../../redis/input/page.js";
import { appendExpiry, LogReader } from "../../redis/input/reader.js";
import type { Connection } from "../../redis/server/connection.js";
import { Commit } from "../../redis/state/commit.js";
import type { Lease } from "../../redis/state/lease.js";
import { millisecondsOf } from "../../redis/stream-id.js";
import type { Committed } from "../commits.js";
import type { FailureLog } from "../failure-log.js";
import type { Logger } from "../log.js";
import type { Pace, WaitingConnection } from "../pace.js";
import type { Copy, Replica } from "../replica.js";
import type { DaemonSettings } from "../settings.js";
import { Batch, type Input } from "./batch.js";
import { warningAboutId } from "./log-time.js";
import { ApplyFailure, type Quarantine } from "./quarantine.js";
import { type Repair, RepairWanted } from "./repair.js";

/** Only a page this large, or a backlog, is noted in case it kills the process. A lone entry is spared the note. */
const NOTED_BYTES = 64 * 1024;
/** Questions have a turn between the commits that only store. */
const STORING_PAUSE_MILLISECONDS = 20;

/** What a supervisor hands to a holder. */
export interface Grant {
  lease: Lease;
  replica: Replica;
  quarantine: Quarantine;
  settings: DaemonSettings;
  pace: Pace;
  log: Logger;
}

/** What the parts of a holder share. */
export interface Hold extends Grant {
  /** Blocked while the stream is idle, so nothing else may use it. */
  reading: WaitingConnection;
  writing: Connection;
  readFailures: FailureLog;
  commitFailures: FailureLog;
  /** Ends the wait for entries, but lets the batch in hand be committed. */
  stopped: AbortSignal;
  /** Ends everything. */
  ended: AbortSignal;
}

export class Pipeline {
  /** The last batch to have begun, which is applied to its end even if nobody waits for it. */
  applying: Promise<Batch> | undefined;
  private readonly reader: LogReader;
  /** Redis's clock at the last read, if that read left nothing waiting. */
  private drainedAt: number | undefined;
  /** How far the clock that we read was ahead of the ids that Redis gives, when the time was last marked. */
  private clockError = 0;

  constructor(
    private readonly hold: Hold,
    private copy: Copy,
  ) {
    this.reader = new LogReader(hold.reading, hold.lease, () => hold.quarantine.isOneByOne);
  }

  /** Entries may be waiting. */
  get isBehind(): boolean {
    return this.drainedAt === undefined;
  }

  /** It first emits the commit that it starts from, since the last holder may have died before its subscribers saw that. */
  run(repair: Repair | undefined): Observable<Committed> {
    const { readFailures, quarantine, stopped } = this.hold;
    const read = (): Promise<Input> => this.read(this.copy.status);
    const batches$ = defer(() => (stopped.aborted ? EMPTY : readFailures.persist(read, stopped))).pipe(
      takeUntil(fromEvent(stopped, "abort")),
      filter(
        ({ entries, start }) =>
          entries.length > 0 || !isSamePosition(start, this.copy.status) || this.hasMoreToStore,
      ),
      concatMap((input) => {
        this.applying = quarantine.watch(() => this.apply(input));
        return this.applying;
      }),
      concatMap((batch) => {
        const committed$ = this.commit(batch);
        // The wait for the next entry overlaps this commit.
        this.reader.waitAhead(batch.commit.status, this.longestWait());
        return committed$;
      }),
      repeat({ delay: () => (stopped.aborted ? EMPTY : Promise.resolve()) }),
    );
    const repair$ = repair === undefined ? EMPTY : defer(() => this.commit(this.begin().close(repair)));
    return concat(of(this.copy), repair$, batches$);
  }

  private begin(): Batch {
    const { replica, lease, settings } = this.hold;
    replica.readable = undefined;
    return new Batch(this.copy.machine, new Commit(lease, this.copy.status), settings.retainBytes);
  }

  private commit(batch: Batch): Observable<Committed> {
    const { writing, settings, commitFailures, replica, quarantine, ended } = this.hold;
    const { machine } = this.copy;
    const sent = performance.now();
    return from(commitFailures.persist(() => batch.commit.send(writing, settings.waitReplicas), ended)).pipe(
      map((status) => {
        batch.commitSeconds = (performance.now() - sent) / 1000;
        // This comes after the commit because it can be slow: after a load it renumbers every node and arc.
        machine.endBatch();
        this.copy = { machine, status };
        quarantine.forgetUpTo(status.cursor);
        replica.reach(this.copy);
        // The last batch is kept for as long as the network is idle.
        batch.commit.writes.clear();
        return { machine, status, batch };
      }),
    );
  }

  /** Deadlines pass only with entries, so when one is due and no entry comes, this appends an entry to mark the time. */
  private async read(position: Position): Promise<Input> {
    const { writing, lease, quarantine } = this.hold;
    const { drainedAt } = this;
    const wait = this.longestWait();
    if (drainedAt !== undefined && this.untilExpiry() <= 0) {
      const id = await appendExpiry(writing, lease);
      if (id !== null) this.clockError = Math.max(0, drainedAt - millisecondsOf(id));
    }
    const page = await this.reader.next(position, this.copy.status.revision, wait);
    if (page.needsRepair) throw new RepairWanted();
    if (page.entries.length === 0) quarantine.forgetUpTo(this.copy.status.cursor);
    const input: Input = page.entries.some(isLoad) ? await this.withLoad(page) : page;
    this.drainedAt = input.drained ? input.now : undefined;
    const [first, last] = [page.entries[0], page.entries.at(-1)];
    input.advice =
      last && (warningAboutId(first[0], page.now, drainedAt) ?? warningAboutId(last[0], page.now));
    return input;
  }

  /** Reads the next page of a backlog. A gap or a failure ends the batch, and the next batch deals with it. */
  private async readMore(position: Position): Promise<Input | undefined> {
    try {
      const page = await this.reader.peek(position);
      const follows = page !== undefined && page.gap === undefined && isSamePosition(page.start, position);
      return follows ? await this.read(position) : undefined;
    } catch {
      return undefined;
    }
  }

  /** Ends the page at its first load, and fetches that, so that applying needs nothing more from Redis. */
  private async withLoad(page: InputPage): Promise<Input> {
    const index = page.entries.findIndex(isLoad);
    const parts = await fetchLoad(this.hold.writing, this.hold.lease.keys, page.entries[index][1]);
    return { ...page, entries: page.entries.slice(0, index + 1), drained: false, parts };
  }

  /** The hierarchy's order is stored a part in each commit, with or without entries. */
  private get hasMoreToStore(): boolean {
    return this.copy.machine.live.atlas.hasUnstoredOrder;
  }

  private longestWait(): number {
    return Math.min(this.untilExpiry(), this.hasMoreToStore ? STORING_PAUSE_MILLISECONDS : Infinity);
  }

  /** The milliseconds until the next deadline, or zero while entries may be waiting. */
  private untilExpiry(): number {
    const { drainedAt, clockError } = this;
    return drainedAt === undefined ? 0 : this.copy.machine.nextDeadline + clockError - drainedAt;
  }

  private async apply(first: Input): Promise<Batch> {
    const { quarantine, replica } = this.hold;
    const isNoted = quarantine.isSuspicious || !first.drained || first.bytes > NOTED_BYTES;
    const batch = this.begin();
    let firstId: string | undefined;
    for (let input: Input | undefined = first; input !== undefined; ) {
      const lastId = input.entries.at(-1)?.[0];
      if (isNoted && lastId !== undefined) {
        firstId ??= input.entries[0][0];
        // The note is sent at once. It is awaited only for a suspect, since its reply queues behind the read-ahead.
        const noted = quarantine.attempts.note([firstId, lastId]);
        if (quarantine.isSuspicious && input === first) await noted;
      }
      const hasRoom: boolean = await batch.apply(input, quarantine);
      input = hasRoom ? await this.readMore(batch.commit.status) : undefined;
    }
    try {
      batch.close();
    } catch (error) {
      const { cursor } = batch.commit.status;
      throw batch.entries > batch.rejections.length ? new ApplyFailure(cursor, batch.entries, error) : error;
    }
    replica.unsent = batch.commit;
    return batch;
  }
}
