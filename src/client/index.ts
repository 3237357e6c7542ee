/** `tautline/client`: publish events to a running network and follow what comes back, straight over Redis. */

import { setTimeout as sleep } from "node:timers/promises";
import { defer, type Observable, ReplaySubject, takeUntil } from "rxjs";
import { onceEach } from "../daemon/once-each.js";
import { type Copy, Replica } from "../daemon/replica.js";
import { encodeEntry } from "../events/entry.js";
import type { Point } from "../events/point.js";
import { OutOfRange, parseOrRefuse, Refusal, show } from "../events/refusal.js";
import type { NetworkEvent } from "../events/schema.js";
import type {
  ArcDetail,
  Incident,
  NamedPosition,
  NearRoad,
  Reach,
  Route,
  Rule,
  TripDetail,
} from "../network/outputs.js";
import {
  type AnswerOf,
  type Commit,
  type InputOf,
  prepareQuery,
  type QueryName,
  queries,
} from "../network/queries/catalog.js";
import type { Listed, ListingName } from "../network/queries/listings.js";
import type { Where } from "../network/queries/location.js";
import type { Page, PageOptions } from "../network/queries/page.js";
import type { NodeName, Queries, WhatIf, WhatIfOptions } from "../network/queries/queries.js";
import type { ReachOptions } from "../network/queries/reach.js";
import type { Table, TableOptions } from "../network/queries/table.js";
import { readerFormat, requireKnown } from "../redis/input/older-holder.js";
import { Producer } from "../redis/input/producer.js";
import { awaitCommit, requireApplied, WAIT_MILLISECONDS, warningsAfter } from "../redis/input/verdict.js";
import { DEFAULT_NETWORK, Keys } from "../redis/keys.js";
import { type Mark, readMark } from "../redis/output/follow.js";
import { defaultDataFolder, requirePrivateServer } from "../redis/private/server.js";
import { type Connection, connect } from "../redis/server/connection.js";
import { probe, Unreachable } from "../redis/server/probe.js";
import { retry } from "../redis/server/retry.js";
import { parseRedisUrl, type RedisTarget } from "../redis/server/target.js";
import { oneAtATime } from "../redis/server/turns.js";
import { FORMAT, findStatus } from "../redis/state/status.js";
import { isBefore } from "../redis/stream-id.js";
import {
  type AlertUpdate,
  type DistanceUpdate,
  followAlerts,
  followDistances,
  type Subscribing,
} from "./subscriptions.js";

export type { Alert, Arc, Cycle, Distance, Rule } from "../network/outputs.js";
export { Rejected, Undecided } from "../redis/input/verdict.js";
export type {
  AlertUpdate,
  AnswerOf,
  DistanceUpdate,
  InputOf,
  NetworkEvent,
  Page,
  PageOptions,
  Point,
  Queries,
  QueryName,
  RedisTarget,
};
export { Refusal };

/** How long `publish` keeps trying, to connect and again to append. */
const PATIENCE_MILLISECONDS = 30_000;

/** A network can be dropped and made again, so its precision and format are trusted only this long. */
const TRUST_MILLISECONDS = 1000;
const POLL_MILLISECONDS = 20;

export interface ClientOptions {
  /** A URL as for `--redis`. The default is TAUTLINE_REDIS, or else the private server of a running daemon. */
  redis?: string | RedisTarget;
  network?: string;
  /** Called with each failure that a subscription is recovering from. */
  onTrouble?(reason: string): void;
  /** Called for a field that is a near miss, and for a rejected `after`. By default each is a process warning, once. */
  onWarning?(warning: string): void;
}

export interface PublishOptions {
  /** Resolve only once the entry is applied. Throws `Rejected`, or after 10 s `Undecided`. */
  wait?: boolean;
}

export interface AskOptions {
  /** An entry's id, as `publish` gives it. The answer waits up to 10 s for that entry to be committed. */
  after?: string;
}

interface Link {
  target: RedisTarget;
  connection: Connection;
  producer: Producer;
}

export class Client {
  /** Every alert from the moment of subscribing. If some are trimmed unread, a `gap` alert stands in for them. */
  readonly alerts$: Observable<AlertUpdate>;
  private readonly keys: Keys;
  /** The client's own copy of the network, which answers questions with no daemon's help. */
  private readonly replica: Replica;
  private readonly given: RedisTarget | undefined;
  private readonly subscribing: Subscribing;
  private readonly closed$ = new ReplaySubject<void>(1);
  private isClosed = false;
  private linking: Promise<Link> | undefined;
  private readonly onWarning: (warning: string) => void;
  private network = { places: 0, format: FORMAT, readAt: -Infinity };
  private readonly appendInTurn = oneAtATime();
  private readonly askInTurn = oneAtATime();
  /** Entries are appended in order, so when this has ended they all have. */
  private lastAppend: Promise<string> | undefined;
  private readonly verdicts = new Set<Promise<unknown>>();

  /** Connects when first used. */
  constructor({
    redis = process.env.TAUTLINE_REDIS,
    network = DEFAULT_NETWORK,
    onTrouble = () => {},
    onWarning = onceEach((warning) => process.emitWarning(warning, "TautlineWarning")),
  }: ClientOptions = {}) {
    this.onWarning = onWarning;
    this.keys = new Keys(network);
    this.replica = new Replica(this.keys);
    this.given = typeof redis === "string" ? parseRedisUrl(redis) : redis;
    this.subscribing = { keys: this.keys, target: async () => (await this.link()).target, onTrouble };
    // This reads on the publishing connection, so that an alert caused by the very next `publish` is not missed.
    const start = (): Promise<Mark | undefined> =>
      this.link()
        .then(({ connection }) => readMark(connection, this.keys))
        .catch(() => undefined);
    this.alerts$ = defer(() => followAlerts(this.subscribing, start())).pipe(takeUntil(this.closed$));
  }

  /**
   * Appends the events as one entry, and resolves with its id. Bad events are refused before anything is sent.
   * Entries keep the order of the calls, and a reconnect never doubles one.
   */
  async publish(
    events: NetworkEvent | readonly NetworkEvent[],
    { wait }: PublishOptions = {},
  ): Promise<string> {
    if (this.isClosed) throw new Error("the client is closed");
    const appending = this.append(Array.isArray(events) ? events : [events]);
    if (!wait) return appending;
    const verdict = appending.then((id) => this.awaitApplied(id));
    this.verdicts.add(verdict);
    return verdict.finally(() => this.verdicts.delete(verdict));
  }

  /** A snapshot and then every change. After a break that cannot be bridged, a new snapshot. */
  distances$(source: string): Observable<DistanceUpdate> {
    return followDistances(this.subscribing, source).pipe(takeUntil(this.closed$));
  }

  /**
   * Puts any of the library's questions to the network as last committed. The first loads a copy into this
   * process, and later ones only catch up. The answer must not be lazy.
   */
  async ask<T>(
    question: (network: Queries, warnings: string[], commit: Commit) => T,
    { after }: AskOptions = {},
  ): Promise<T> {
    if (this.isClosed) throw new Error("the client is closed");
    const { connection } = await this.link();
    return this.askInTurn(async () => {
      const { machine, status } = await this.catchUp(connection, after);
      const warnings = await warningsAfter(connection, this.keys, status, after);
      for (const warning of warnings) this.onWarning(warning);
      return question(machine.queries, warnings, { cursor: status.cursor, seq: status.seq });
    });
  }

  /** Asks a query by the name and parameters of its HTTP route, and resolves with the answer that the route gives. */
  async query<Name extends QueryName>(
    name: Name,
    parameters?: InputOf<Name>,
    options?: AskOptions,
  ): Promise<AnswerOf<Name> & { cursor: string }> {
    if (!Object.hasOwn(queries, name))
      throw new Refusal(`${show(name)} is not a query; use one of ${Object.keys(queries).join(", ")}`);
    const answerFrom = prepareQuery(name, parseOrRefuse(queries[name].parameters, parameters ?? {}));
    return this.ask((network, verdict, commit) => {
      const { answer, warnings } = answerFrom(network, commit);
      return withWarnings({ cursor: commit.cursor, ...(answer as AnswerOf<Name>) }, [
        ...verdict,
        ...warnings,
      ]);
    }, options);
  }

  // These give the library's own answers, where `query` gives HTTP's.

  route(from: Where, to: Where, options?: AskOptions): Promise<Route & { warnings?: string[] }> {
    return this.ask((network, warnings) => withWarnings(network.route(from, to), warnings), options);
  }

  matrix(from: readonly Where[], to: readonly Where[], options?: AskOptions): Promise<number[][]> {
    return this.ask((network) => network.matrix(from, to), options);
  }

  table(from: readonly Where[], to: readonly Where[], options?: TableOptions & AskOptions): Promise<Table> {
    return this.ask((network, warnings) => withWarnings(network.table(from, to, options), warnings), options);
  }

  snap(point: Point | string, count?: number, options?: AskOptions): Promise<NearRoad[]> {
    return this.ask((network) => network.snap(point, count), options);
  }

  reach(from: Where, options: ReachOptions & AskOptions): Promise<Reach> {
    return this.ask((network, warnings) => withWarnings(network.reach(from, options), warnings), options);
  }

  whatIf(
    events: NetworkEvent | readonly NetworkEvent[],
    options?: WhatIfOptions & AskOptions,
  ): Promise<WhatIf> {
    return this.ask(
      (network, warnings) => withWarnings(network.whatIf(events, { at: Date.now(), ...options }), warnings),
      options,
    );
  }

  arcsAt(node: NodeName, options?: AskOptions): Promise<ArcDetail[]> {
    return this.ask((network) => network.arcsAt(node), options);
  }

  page<Name extends ListingName>(
    name: Name,
    options?: PageOptions & AskOptions,
  ): Promise<Page<Listed[Name]>> {
    return this.ask((network) => network.page(name, options), options);
  }

  rules(options?: AskOptions): Promise<Rule[]> {
    return this.ask((network) => network.rules(), options);
  }

  positions(options?: AskOptions): Promise<NamedPosition[]> {
    return this.ask((network) => network.positions(), options);
  }

  trips(options?: AskOptions): Promise<TripDetail[]> {
    return this.ask((network) => network.trips(), options);
  }

  incidents(options?: AskOptions): Promise<Incident[]> {
    return this.ask((network) => network.incidents(), options);
  }

  /** Completes the subscriptions, waits for what is being published, and disconnects. */
  async close(): Promise<void> {
    this.isClosed = true;
    this.closed$.next();
    await Promise.allSettled([this.appendInTurn(async () => this.lastAppend), ...this.verdicts]);
    (await this.linking?.catch(() => undefined))?.connection.disconnect();
  }

  private async catchUp(connection: Connection, after: string | undefined): Promise<Copy> {
    for (let deadline: number | undefined; ; await sleep(POLL_MILLISECONDS)) {
      await this.replica.follow(connection);
      const copy = this.replica.copy as Copy;
      if (after === undefined || !isBefore(copy.status.cursor, after)) return copy;
      deadline ??= performance.now() + WAIT_MILLISECONDS;
      if (performance.now() > deadline)
        throw new Error(`entry ${after} is not committed yet; check that a daemon is running`);
    }
  }

  private async append(events: readonly NetworkEvent[]): Promise<string> {
    const { places } = this.network;
    const { json, checkedAt } = encodeAtFinest(events, places, this.onWarning);
    // Connecting starts now, so that the calls in the queue share one attempt.
    const linking = this.link();
    linking.catch(() => {});
    const { id } = await this.appendInTurn(async () => {
      const { connection, producer } = await linking;
      const { format, readAt } = this.network;
      if (checkedAt !== places || format < FORMAT || performance.now() - readAt > TRUST_MILLISECONDS)
        await this.refreshNetwork(connection);
      // A finer precision has a narrower range.
      if (this.network.places > checkedAt) encodeEntry(JSON.parse(json), this.network.places);
      if (this.network.format < FORMAT) requireKnown(this.keys, this.network.format, JSON.parse(json));
      this.lastAppend = producer.append(json);
      // The promise is wrapped, so that the next call need not wait for Redis's reply.
      return { id: this.lastAppend };
    });
    return id;
  }

  /** Reads the network's precision and format. While Redis is unreachable, the last format seen is kept. */
  private async refreshNetwork(connection: Connection): Promise<void> {
    try {
      const status = await findStatus(connection, this.keys);
      this.network = {
        places: status?.precision ?? 0,
        format: await readerFormat(connection, this.keys, status),
        readAt: status === undefined ? -Infinity : performance.now(),
      };
    } catch {
      this.network = { ...this.network, places: 0, readAt: performance.now() };
    }
  }

  private async awaitApplied(id: string): Promise<string> {
    const { connection } = await this.link();
    const status = await awaitCommit(connection, this.keys, id, AbortSignal.timeout(WAIT_MILLISECONDS));
    await requireApplied(connection, this.keys, status, [id]);
    return id;
  }

  private link(): Promise<Link> {
    this.linking ??= this.open().catch((error: unknown) => {
      this.linking = undefined;
      throw error;
    });
    return this.linking;
  }

  private async open(): Promise<Link> {
    const named =
      this.given ?? (await requirePrivateServer(process.env.TAUTLINE_DATA_DIR ?? defaultDataFolder()));
    const deadline = performance.now() + PATIENCE_MILLISECONDS;
    const shouldRetry = (error: Error): boolean => {
      if (!(error instanceof Unreachable) || this.isClosed || performance.now() > deadline) return false;
      this.subscribing.onTrouble(error.message);
      return true;
    };
    const { target } = await retry(() => probe(named), shouldRetry);
    const connection = connect(target);
    return { target, connection, producer: new Producer(connection, this.keys, PATIENCE_MILLISECONDS) };
  }
}

/** `places` may be out of date, so an event that is out of range at it is checked at 0 places before it is refused. */
function encodeAtFinest(
  events: readonly NetworkEvent[],
  places: number,
  advise: (message: string) => void,
): { json: string; checkedAt: number } {
  try {
    return { json: encodeEntry(events, places, advise), checkedAt: places };
  } catch (error) {
    if (!(error instanceof OutOfRange) || places === 0) throw error;
    return encodeAtFinest(events, 0, advise);
  }
}

function withWarnings<T extends object>(answer: T & { warnings?: string[] }, warnings: readonly string[]): T {
  return warnings.length === 0 ? answer : { ...answer, warnings: [...warnings, ...(answer.warnings ?? [])] };
}
