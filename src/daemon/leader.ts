/** One daemon's hold on one network: from the lease being granted until it is given up or lost. */
import {
  catchError,
  concat,
  concatMap,
  defer,
  EMPTY,
  exhaustMap,
  fromEvent,
  lastValueFrom,
  merge,
  type Observable,
  takeUntil,
  tap,
  throwError,
  timer,
} from "rxjs";
import type { LiveNetwork } from "../network/live.js";
import { isCycleAlert } from "../network/outputs.js";
import { Queries } from "../network/queries.js";
import { trim } from "../redis/output/retention.js";
import { type Connection, connect } from "../redis/server/connection.js";
import { type Lease, Superseded } from "../redis/state/lease.js";
import { readLag, type Status } from "../redis/state/status.js";
import { type Loaded, loadNetwork, storeDifferences } from "../redis/state/store.js";
import { briefly, FailureLog } from "./failure-log.js";
import { collectAfter } from "./garbage.js";
import type { Logger } from "./log.js";
import { type Committed, Pipeline } from "./pipeline.js";
import type { Quarantine } from "./quarantine.js";
import { ReadBarrier, Unavailable } from "./read-barrier.js";
import { findRepair, type Repair, RepairWanted } from "./repair.js";
import type { DaemonSettings } from "./settings.js";

const HOUSEKEEPING_MILLISECONDS = 500;
/** How long a stop waits for a commit that Redis will not take. Its entries stay in the log either way. */
const GRACE_MILLISECONDS = 5000;

export class Leader {
  /** Resolves when the leader is over, with the error that ended it if one did. */
  readonly ended: Promise<unknown>;
  private readonly log: Logger;
  private readonly barrier = new ReadBarrier();
  private readonly stopping = new AbortController();
  private readonly reading: Connection;
  private readonly writing: Connection;
  private readonly readFailures: FailureLog;
  private readonly commitFailures: FailureLog;
  private served: { network: Queries; pipeline: Pipeline } | undefined;
  private cyclesOpened = 0;
  private relaxationsCounted = 0;

  constructor(
    readonly lease: Lease,
    private readonly settings: DaemonSettings,
    private readonly quarantine: Quarantine,
  ) {
    this.log = settings.log.child({ network: lease.keys.network });
    this.reading = connect(settings.target);
    this.writing = connect(settings.target);
    this.readFailures = new FailureLog(this.log, "read", this.reading);
    this.commitFailures = new FailureLog(this.log, "commit", this.writing);
    this.ended = this.run();
  }

  /** Why the network is not being kept current, if it is not. */
  get problem(): string | undefined {
    return (
      this.commitFailures.reason ?? this.readFailures.reason ?? (this.served ? undefined : "it is loading")
    );
  }

  /** Runs `ask` on committed state that includes the entry `after`. What it returns must not be lazy. */
  query<T>(ask: (network: Queries, status: Status) => T, after?: string): Promise<T> {
    return this.barrier.pass(() => {
      if (this.served === undefined) throw new Unavailable("the network is loading");
      return ask(this.served.network, this.served.pipeline.status);
    }, after);
  }

  /** Finishes the commit in hand, and releases the lease. */
  async stop(): Promise<void> {
    this.stopping.abort();
    await this.ended;
  }

  private async run(): Promise<unknown> {
    const { lease, reading, writing, settings } = this;
    const stop$ = fromEvent(this.stopping.signal, "abort");
    const duties = settings.duties.map((duty) => duty(lease.keys, this.log));
    const background = merge(this.housekeeping(), ...duties).subscribe();
    const commit$ = defer(() => this.load()).pipe(
      this.readFailures.persist(),
      takeUntil(stop$),
      concatMap(([loaded, repair]) => this.serve(loaded, repair)),
      tap((committed) => this.record(committed)),
      takeUntil(stop$.pipe(concatMap(() => timer(GRACE_MILLISECONDS)))),
    );
    const error = await lastValueFrom(commit$, { defaultValue: undefined }).then(
      () => undefined,
      (failure: unknown) => failure,
    );
    background.unsubscribe();
    this.barrier.end("this daemon has just let go of the network");
    reading.disconnect();
    await briefly(lease.release(writing));
    writing.disconnect();
    settings.metrics.released(lease.keys.network);
    return error;
  }

  private async load(): Promise<[Loaded, Repair | undefined]> {
    const { reading, lease } = this;
    if (!(await lease.renew(reading)))
      throw new Superseded("the lease was lost before the network had loaded");
    const newCycleId = (): string => `${Date.now()}-${lease.fence.slice(0, 8)}-${++this.cyclesOpened}`;
    const started = performance.now();
    const loaded = await loadNetwork(reading, lease.keys, { newCycleId, withSources: true });
    collectAfter(performance.now() - started);
    return [loaded, await findRepair(reading, lease.keys, loaded)];
  }

  private serve({ live, status }: Loaded, repair: Repair | undefined): Observable<Committed> {
    const { lease, barrier, reading, writing, readFailures, commitFailures, quarantine } = this;
    const { waitReplicas } = this.settings;
    const parts = {
      live,
      lease,
      barrier,
      reading,
      writing,
      readFailures,
      commitFailures,
      waitReplicas,
      quarantine,
    };
    const pipeline = new Pipeline(parts, status);
    this.served = { network: new Queries(live), pipeline };
    this.log.info({ cursor: status.cursor, ...live.size }, "serving");
    const { precision = status.precision } = this.settings;
    if (precision !== status.precision) {
      this.log.warn(`--precision ${precision} is ignored: this network was created with ${status.precision}`);
    }
    if (repair === undefined) barrier.open(status.cursor);
    return concat(
      repair === undefined ? EMPTY : this.publish(repair, pipeline),
      pipeline.run(this.stopping.signal),
    ).pipe(
      catchError((error: unknown) =>
        concat(
          error instanceof RepairWanted ? this.mendStore(live, pipeline) : EMPTY,
          throwError(() => error),
        ),
      ),
    );
  }

  /** Comes before a rebuild, so that damage to the stored arcs is not what gets rebuilt. */
  private mendStore(live: LiveNetwork, pipeline: Pipeline): Observable<Committed> {
    return defer(async () => {
      const batch = pipeline.begin();
      await storeDifferences(batch.commit.writes, this.reading, this.lease.keys, live);
      batch.close();
      return batch;
    }).pipe(
      this.readFailures.persist(),
      concatMap((batch) => pipeline.commit(batch)),
    );
  }

  private publish({ alerts, corrections }: Repair, pipeline: Pipeline): Observable<Committed> {
    const batch = pipeline.begin();
    const status = batch.commit.writes.hash(this.lease.keys.status);
    status.put("repair", undefined);
    status.finish();
    batch.raise(alerts);
    batch.close(corrections);
    return pipeline.commit(batch);
  }

  private record({ batch, seconds }: Committed): void {
    const { metrics } = this.settings;
    const labels = { network: this.lease.keys.network };
    metrics.commitSeconds.observe(labels, seconds);
    metrics.entries.inc(labels, batch.entries);
    metrics.events.inc(labels, batch.operations);
    metrics.rejections.inc(labels, batch.rejections.length);
    metrics.alerts.inc(labels, batch.alerts.length);
    collectAfter(batch.milliseconds);
    const [rejection] = batch.rejections;
    if (rejection !== undefined) {
      this.log.warn(
        { cursor: rejection.cursor, count: batch.rejections.length },
        `rejected: ${rejection.reason}`,
      );
    }
    for (const alert of batch.alerts) {
      if (isCycleAlert(alert))
        this.log.debug({ id: alert.data.id, cost: alert.data.cost }, `cycle ${alert.type}`);
      else this.log.warn(`${alert.type}: ${alert.data.message}`);
    }
  }

  /** Apart from the commits, so that trimming goes on when full memory has stopped them. */
  private housekeeping(): Observable<void> {
    const { writing, lease } = this;
    const { retention, outboxes } = this.settings;
    const failures = new FailureLog(this.log, "trim", writing);
    const tidy = async (): Promise<void> => {
      await trim(writing, lease, retention, outboxes);
      await this.measure();
    };
    return timer(0, HOUSEKEEPING_MILLISECONDS).pipe(exhaustMap(() => failures.watch(tidy)));
  }

  private async measure(): Promise<void> {
    const { metrics } = this.settings;
    const labels = { network: this.lease.keys.network };
    const lag = await readLag(this.writing, this.lease.keys);
    metrics.lagEntries.set(labels, lag.entries);
    metrics.lagSeconds.set(labels, lag.seconds);
    if (this.served === undefined) return;
    const { network, pipeline } = this.served;
    metrics.openCycles.set(labels, pipeline.status.cycles);
    metrics.nodes.set(labels, pipeline.status.nodes);
    metrics.arcs.set(labels, pipeline.status.arcs);
    metrics.relaxations.inc(labels, network.relaxations - this.relaxationsCounted);
    this.relaxationsCounted = network.relaxations;
  }
}
