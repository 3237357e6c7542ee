import { Counter, collectDefaultMetrics, Gauge, Histogram, Registry } from "prom-client";
import { finalize, type Observable, tap } from "rxjs";
import type { Lease } from "../redis/state/lease.js";
import type { Committed } from "./commits.js";
import type { Copy, Replica } from "./replica.js";

const COMMIT_BUCKETS = [0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10];

/** What Prometheus sees. Every series but `ready` and `question_threads` is labelled by network. */
export class Metrics {
  /** The networks that this daemon holds. Their state is read at each scrape. */
  readonly #held = new Map<string, { lease: Lease; replica: Replica }>();
  #isReady = (): boolean => false;

  readonly registry = new Registry();
  readonly entries = this.counter("entries_total", "Entries applied or rejected.");
  readonly events = this.counter("events_total", "Events applied; a quote counts once for each side.");
  readonly rejections = this.counter("rejections_total", "Entries rejected.");
  readonly stale = this.counter("stale_total", "Events skipped for being older than their arc's asOf.");
  readonly unmatched = this.counter("unmatched_total", "Speeds skipped for matching no road.");
  readonly alerts = this.counter("alerts_total", "Alerts raised.");
  readonly relaxations = this.counter("relaxations_total", "Arcs examined for tension.");
  readonly longQuestions = this.counter(
    "long_questions_total",
    "Questions too long for the daemon's own thread.",
  );
  readonly lagEntries = this.gauge("lag_entries", "Entries waiting to be committed.");
  readonly lagSeconds = this.gauge("lag_seconds", "Age of the oldest entry waiting.");
  readonly openCycles = this.gauge("open_cycles", "Negative cycles open.", ({ status }) => status.cycles);
  readonly rules = this.gauge("rules", "Rules in the network.", ({ status }) => status.rules);
  readonly firing = this.gauge(
    "rules_firing",
    "Route rules that are firing, and cycles that cycle rules are firing for.",
    ({ status }) => status.firing,
  );
  readonly incomplete = this.gauge(
    "rules_incomplete",
    "Rules that a limit keeps from seeing everything.",
    ({ status }) => status.incomplete,
  );
  readonly nodes = this.gauge("nodes", "Nodes in the network.", ({ status }) => status.nodes);
  readonly arcs = this.gauge("arcs", "Arcs in the network.", ({ status }) => status.arcs);
  readonly hierarchy = this.gauge(
    "hierarchy_ready",
    "1 if routes and rows come from the hierarchy.",
    ({ machine }) => Number(machine.queries.hierarchy === "ready"),
  );
  readonly lease: Gauge<"network"> = new Gauge({
    ...this.describe("lease_held", "1 if this daemon holds the network's lease."),
    collect: () => {
      for (const [network, { lease }] of this.#held) this.lease.set({ network }, Number(!lease.hasLapsed));
    },
  });
  readonly subscribers = this.gauge("subscribers", "Clients following the feed.");
  readonly #threads = new Gauge({
    ...this.describe("question_threads", "Threads that are running for long questions."),
    labelNames: [],
  });
  readonly commitSeconds = new Histogram({
    ...this.describe("commit_seconds", "Time from sending a commit to its acknowledgement."),
    buckets: COMMIT_BUCKETS,
  });

  constructor() {
    collectDefaultMetrics({ register: this.registry });
    const ready: Gauge = new Gauge({
      ...this.describe("ready", "1 if /readyz answers 200."),
      labelNames: [],
      collect: () => ready.set(Number(this.#isReady())),
    });
  }

  /** `isReady` is asked at each scrape, because the other gauges stand still while Redis is away. */
  watchReadiness(isReady: () => boolean): void {
    this.#isReady = isReady;
  }

  countThreads(running: number): void {
    this.#threads.set(running);
  }

  /** Measures a network that this daemon holds, until the result is unsubscribed. */
  follow(lease: Lease, replica: Replica, commit$: Observable<Committed>): Observable<unknown> {
    const labels = { network: lease.keys.network };
    let counted = 0;
    this.#held.set(labels.network, { lease, replica });
    return commit$.pipe(
      tap(({ machine, batch }) => {
        // A takeover has no batch. The work of loading is counted with the next one.
        const relaxations = batch === undefined ? 0 : machine.queries.relaxations;
        if (batch !== undefined) {
          this.commitSeconds.observe(labels, batch.commitSeconds);
          this.entries.inc(labels, batch.entries);
          this.events.inc(labels, batch.operations);
          this.rejections.inc(labels, batch.rejections.length);
          this.stale.inc(labels, batch.skipped.stale);
          this.unmatched.inc(labels, batch.skipped.unmatched);
          this.alerts.inc(labels, batch.alerts.length);
          this.relaxations.inc(labels, relaxations - counted);
        }
        counted = relaxations;
      }),
      finalize(() => this.release(labels.network)),
    );
  }

  /** Drops every series of a network that is gone. */
  forget(network: string): void {
    for (const metric of Object.values(this)) if (!(metric instanceof Registry)) metric.remove(network);
  }

  /** Keeps only the series that apply to a network that this daemon does not hold. */
  release(network: string): void {
    this.#held.delete(network);
    for (const metric of Object.values(this)) {
      // Prometheus sees no increase in a counter that begins above 0.
      if (metric instanceof Counter) metric.inc({ network }, 0);
      else if (metric instanceof Gauge && metric !== this.subscribers) metric.remove(network);
    }
    this.lease.set({ network }, 0);
  }

  private counter(name: string, help: string): Counter<"network"> {
    return new Counter(this.describe(name, help));
  }

  /** With `read`, the gauge takes its value from each held network's copy. */
  private gauge(name: string, help: string, read?: (copy: Copy) => number): Gauge<"network"> {
    const collect = (): void => {
      for (const [network, { replica }] of this.#held)
        if (read !== undefined && replica.copy !== undefined) gauge.set({ network }, read(replica.copy));
    };
    const gauge = new Gauge({ ...this.describe(name, help), collect });
    return gauge;
  }

  private describe(
    name: string,
    help: string,
  ): { name: string; help: string; labelNames: ["network"]; registers: Registry[] } {
    return { name: `tautline_${name}`, help, labelNames: ["network"], registers: [this.registry] };
  }
}
