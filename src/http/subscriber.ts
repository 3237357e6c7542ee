/** One client of the feed: a snapshot of each source, then every later change and alert, with no gap or repeat. */
import {
  defer,
  finalize,
  from,
  fromEvent,
  lastValueFrom,
  map,
  type Observable,
  shareReplay,
  takeUntil,
} from "rxjs";
import type { ReadBarrier } from "../daemon/read-barrier.js";
import type { Change } from "../network/outputs.js";
import { reserveShared } from "../network/queries/allowance.js";
import type { Queries } from "../network/queries/queries.js";
import { type CommittedChanges, type Mark, type Output, StreamGap } from "../redis/output/follow.js";
import type { PublishedAlert } from "../redis/output/streams.js";
import type { Status } from "../redis/state/status.js";
import { isBefore } from "../redis/stream-id.js";
import type { Answerer } from "./answering/answerer.js";
import { type Snapshots, snapshotParts, told } from "./answering/snapshots.js";
import { chunksOf } from "./answering/task.js";
import { type Bookmark, EventIds, UNFINISHED } from "./bookmark.js";
import type { Hub } from "./hub.js";
import { encoded, jsonPieces } from "./json.js";
import { positionsOf } from "./selection.js";

const HEARTBEAT_MILLISECONDS = 2000;
const OPENING = Buffer.from("retry: 1000\n\n");
const FRAME_END = Buffer.from("\n\n");

export interface Subscription extends Snapshots {
  lastEventId: string | undefined;
  /** More fields for the first snapshot. */
  warn(network: Queries): object;
}

interface LongSnapshots {
  /** The commit that they show. */
  mark: Status;
  parts: Buffer[][];
}

/** Each change or alert is serialised once, however many subscribers want it whole. */
const serialised = new WeakMap<object, Buffer[]>();

export class Subscriber {
  /** What has been sent, or passed over as of no interest. */
  private mark: Bookmark | undefined;
  private readonly ids: EventIds;
  private lastIdSent: string | undefined;

  constructor(
    private readonly answerer: Answerer,
    private readonly barrier: ReadBarrier,
    private readonly hub: Hub,
    private readonly subscription: Subscription,
    private readonly gone: AbortSignal,
  ) {
    this.ids = new EventIds(subscription.sources);
    this.lastIdSent = subscription.lastEventId;
  }

  /** `now` is where the output stands. */
  async *frames(now: Mark): AsyncGenerator<Uint8Array> {
    this.mark = this.ids.read(this.subscription.lastEventId, now);
    let sentAt = performance.now();
    // A mark from the client is trusted only once Redis has been found to go on from it.
    for (let isTrusted = false; !this.hub.isClosed; isTrusted = true) {
      const pieces = await this.next(isTrusted);
      if (!isTrusted) pieces.unshift(OPENING);
      if (pieces.length === 0 && performance.now() - sentAt > HEARTBEAT_MILLISECONDS)
        pieces.push(this.heartbeat());
      if (pieces.length === 0) continue;
      const release = reserveShared(pieces);
      try {
        yield* encoded(pieces);
      } finally {
        release();
      }
      sentAt = performance.now();
    }
  }

  private async next(isTrusted: boolean): Promise<Buffer[]> {
    if (this.mark === undefined) return this.snapshots();
    try {
      return (await this.hub.after(this.mark, isTrusted)).flatMap((output) => this.framesOf(output));
    } catch (error) {
      if (!(error instanceof StreamGap)) throw error;
      return this.snapshots();
    }
  }

  /** A heartbeat moves the client's id past output that it did not want, so that a reconnection need not read that again. */
  private heartbeat(): Buffer {
    const id = this.ids.write(this.mark as Bookmark);
    const news = id === this.lastIdSent ? "" : `id: ${id}\n`;
    this.lastIdSent = id;
    return Buffer.from(`${news}:\n\n`);
  }

  /** A snapshot of each source, all at one commit. */
  private async snapshots(): Promise<Buffer[]> {
    const { barrier, hub, subscription } = this;
    let more: object = {};
    const { status, answer } = await this.answerer.attempt(barrier, ({ machine, status }) => {
      more = subscription.warn(machine.queries);
      return snapshotParts(machine.queries, subscription).map(({ name, make }) =>
        name === undefined
          ? encode(make())
          : hub.share(`${commitName(status)} ${name}`, () => encode(make())),
      );
    });
    const { mark, parts } =
      answer === undefined ? await this.longSnapshots(status) : { mark: status, parts: answer };
    const { cursor, seq, changesId, serial, alertsId } = mark;
    const [cycles, ...distances] = parts;
    this.mark = { seq, changesId, serial, alertsId, passed: 0 };
    return [...subscription.sources].flatMap((source, i) => {
      const data = [
        Buffer.from(
          `${JSON.stringify({ cursor, seq, source, ...(i === 0 && more) }).slice(0, -1)},"distances":`,
        ),
        ...distances[i],
        Buffer.from(',"cycles":'),
        ...cycles,
        Buffer.from("}"),
      ];
      return this.frame("snapshot", data, i < distances.length - 1 ? UNFINISHED : undefined);
    });
  }

  /** Those who join together and want the same share one task, which stops when the last of them has gone. */
  private longSnapshots(status: Status): Promise<LongSnapshots> {
    const { sources, nodes, isShared } = this.subscription;
    const task = { snapshots: { sources, nodes, isShared } };
    const make = (): Observable<LongSnapshots> =>
      defer(() => {
        const unwanted = new AbortController();
        return from(this.answerer.performLong(this.barrier, status, task, unwanted.signal)).pipe(
          map(({ status: mark, texts }) => ({ mark, parts: texts.map(chunksOf) })),
          finalize(() => unwanted.abort()),
        );
      }).pipe(shareReplay({ bufferSize: 1, refCount: true }));
    const name = `${commitName(status)} ${JSON.stringify([...sources])}`;
    this.gone.throwIfAborted();
    const snapshots$ = nodes === undefined ? this.hub.share(name, make) : make();
    return lastValueFrom(snapshots$.pipe(takeUntil(fromEvent(this.gone, "abort"))));
  }

  /** In the order of their entries, with a commit's alerts before its changes. */
  private framesOf({ commits, alerts }: Output): Buffer[] {
    const frames: Buffer[][] = [];
    let next = 0;
    for (const commit of commits) {
      while (next < alerts.length && !isBefore(commit.cursor, alerts[next].cursor))
        frames.push(this.alertFrame(alerts[next++]));
      frames.push(this.changesFrames(commit));
    }
    return frames.concat(alerts.slice(next).map((alert) => this.alertFrame(alert))).flat();
  }

  private changesFrames(commit: CommittedChanges): Buffer[] {
    const { seq, changesId, changes } = commit;
    const before = this.mark as Bookmark;
    if (seq <= before.seq) return [];
    const due = positionsOf(changes, ({ source }) => source, this.subscription.sources)
      .filter((position) => position >= before.passed)
      .map((position) => ({ passed: position + 1, data: this.partOf(commit, changes[position]) }))
      .filter(({ data }) => data.length > 0);
    this.mark = { ...before, seq, changesId, passed: 0 };
    return due.flatMap(({ passed, data }, i) =>
      this.frame("changes", data, i < due.length - 1 ? this.ids.write({ ...before, passed }) : undefined),
    );
  }

  /** Empty if none of the subscriber's nodes changed. */
  private partOf({ cursor, seq }: CommittedChanges, change: Change): Buffer[] {
    const { nodes } = this.subscription;
    if (nodes === undefined) return encodeOnce(change, { cursor, seq, ...change });
    const distances = positionsOf(change.distances, ([node]) => node, nodes).map((i) => change.distances[i]);
    return distances.length === 0
      ? []
      : encode({
          cursor,
          seq,
          source: change.source,
          distances: told(distances, this.subscription.isShared),
        });
  }

  private alertFrame(alert: PublishedAlert): Buffer[] {
    const { id, serial, type, cursor, data } = alert;
    const mark = this.mark as Bookmark;
    if (serial <= mark.serial) return [];
    this.mark = { ...mark, serial, alertsId: id };
    return this.subscription.isShared ? [] : this.frame("alert", encodeOnce(alert, { type, cursor, data }));
  }

  private frame(event: string, data: Buffer[], id = this.ids.write(this.mark as Bookmark)): Buffer[] {
    this.lastIdSent = id;
    return [Buffer.from(`event: ${event}\nid: ${id}\ndata: `), ...data, FRAME_END];
  }
}

function commitName({ cursor, seq, serial }: Status): string {
  return `${cursor} ${seq} ${serial}`;
}

function encode(data: unknown): Buffer[] {
  return [...encoded(jsonPieces(data))];
}

function encodeOnce(identity: object, data: object): Buffer[] {
  const bytes = serialised.get(identity) ?? encode(data);
  serialised.set(identity, bytes);
  return bytes;
}
