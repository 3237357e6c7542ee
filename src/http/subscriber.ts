/** One client of the feed: a snapshot, then every later change and alert, with no gap or repeat. */
import type { Leader } from "../daemon/leader.js";
import {
  type CommittedChanges,
  Follower,
  type Mark,
  type Output,
  ThreadLost,
} from "../redis/output/follow.js";
import type { PublishedAlert } from "../redis/output/streams.js";
import type { Connection } from "../redis/server/connection.js";
import { isBefore } from "../redis/stream-id.js";
import type { Hub } from "./hub.js";

const HEARTBEAT_MILLISECONDS = 2000;
const MARK = /^(\d{1,15})\.(\d{1,19}-\d{1,19})\.(\d{1,15})\.(\d{1,19}-\d{1,19})$/;
/** Smaller pieces are joined, to be written at once. */
const JOINED_BYTES = 2 ** 16;

export interface Subscription {
  source: string;
  /** Only these, if given. */
  nodes: ReadonlySet<string> | undefined;
  lastEventId: string | undefined;
}

/** Each change or alert is serialised once, however many subscribers want it whole. */
const serialised = new WeakMap<object, Buffer>();

export class Subscriber {
  /** What has been sent, or passed over as of no interest. */
  private mark: Mark | undefined;
  /** Reads from Redis while the subscriber is further behind than the hub remembers. */
  private catchingUp: Follower | undefined;

  constructor(
    private readonly connection: Connection,
    private readonly leader: Leader,
    private readonly hub: Hub,
    private readonly subscription: Subscription,
  ) {}

  /** `now` is where the output stands. */
  async *frames(now: Mark): AsyncGenerator<Uint8Array> {
    this.mark = markWithin(this.subscription.lastEventId, now);
    let sentAt = performance.now();
    // A mark from the client is trusted only once Redis has been found to go on from it.
    for (let isTrusted = false; !this.hub.isClosed; isTrusted = true) {
      const pieces = await this.next(isTrusted);
      if (pieces.length === 0 && performance.now() - sentAt > HEARTBEAT_MILLISECONDS)
        pieces.push(Buffer.from(":\n\n"));
      if (pieces.length === 0) continue;
      yield* pieces.reduce((bytes, { length }) => bytes + length, 0) < JOINED_BYTES
        ? [Buffer.concat(pieces)]
        : pieces;
      sentAt = performance.now();
    }
  }

  private async next(isTrusted: boolean): Promise<Buffer[]> {
    const { mark, hub } = this;
    if (mark === undefined) return this.snapshot();
    const kept = isTrusted ? hub.after(mark) : undefined;
    if (kept !== undefined) {
      this.catchingUp = undefined;
      if (kept.length === 0) await hub.nextRead();
      return kept.flatMap((output) => this.framesOf(output));
    }
    this.catchingUp ??= new Follower(this.connection, this.leader.lease.keys, mark, true);
    try {
      return this.framesOf(await this.catchingUp.next(false));
    } catch (error) {
      if (!(error instanceof ThreadLost)) throw error;
      this.catchingUp = undefined;
      return this.snapshot();
    }
  }

  private snapshot(): Promise<Buffer[]> {
    const { source, nodes } = this.subscription;
    return this.leader.query((network, status) => {
      const { cursor, seq } = status;
      this.mark = status;
      const all = network.isSource(source) ? [...network.distances(source)] : [];
      const distances = nodes === undefined ? all : all.filter(([node]) => nodes.has(node));
      return this.frame("snapshot", encode({ cursor, seq, source, distances, cycles: network.cycles() }));
    });
  }

  /** In the order of their entries, with a commit's alerts before its changes. */
  private framesOf({ commits, alerts }: Output): Buffer[] {
    const pieces: Buffer[] = [];
    let next = 0;
    for (const commit of commits) {
      while (next < alerts.length && !isBefore(commit.cursor, alerts[next].cursor))
        pieces.push(...this.alertFrame(alerts[next++]));
      pieces.push(...this.changesFrame(commit));
    }
    return pieces.concat(alerts.slice(next).flatMap((alert) => this.alertFrame(alert)));
  }

  private changesFrame({ seq, changesId, cursor, changes }: CommittedChanges): Buffer[] {
    const { source, nodes } = this.subscription;
    const mark = this.mark as Mark;
    if (seq <= mark.seq) return [];
    this.mark = { seq, changesId, serial: mark.serial, alertsId: mark.alertsId };
    const change = changes.find((one) => one.source === source);
    if (change === undefined) return [];
    if (nodes === undefined) return this.frame("changes", encodeOnce(change, { cursor, seq, ...change }));
    const distances = change.distances.filter(([node]) => nodes.has(node));
    return distances.length === 0 ? [] : this.frame("changes", encode({ cursor, seq, source, distances }));
  }

  private alertFrame(alert: PublishedAlert): Buffer[] {
    const { id, serial, type, cursor, data } = alert;
    const mark = this.mark as Mark;
    if (serial <= mark.serial) return [];
    this.mark = { seq: mark.seq, changesId: mark.changesId, serial, alertsId: id };
    return this.frame("alert", encodeOnce(alert, { type, cursor, data }));
  }

  private frame(event: string, data: Buffer): Buffer[] {
    const { seq, changesId, serial, alertsId } = this.mark as Mark;
    return [Buffer.from(`event: ${event}\nid: ${seq}.${changesId}.${serial}.${alertsId}\n`), data];
  }
}

/** The mark in an event's id, unless it is malformed or from a history that Redis no longer has. */
function markWithin(eventId: string | undefined, now: Mark): Mark | undefined {
  const [, seq, changesId, serial, alertsId] = MARK.exec(eventId ?? "") ?? [];
  if (seq === undefined) return undefined;
  const isWithin = (count: number, id: string, lastCount: number, lastId: string): boolean =>
    count === lastCount ? id === lastId : count < lastCount && isBefore(id, lastId);
  const mark = { seq: Number(seq), changesId, serial: Number(serial), alertsId };
  const isKnown =
    isWithin(mark.seq, changesId, now.seq, now.changesId) &&
    isWithin(mark.serial, alertsId, now.serial, now.alertsId);
  return isKnown ? mark : undefined;
}

function encode(data: object): Buffer {
  return Buffer.from(`data: ${JSON.stringify(data)}\n\n`);
}

function encodeOnce(identity: object, data: object): Buffer {
  const bytes = serialised.get(identity) ?? encode(data);
  serialised.set(identity, bytes);
  return bytes;
}
