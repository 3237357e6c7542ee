/** Server-Sent Events: a snapshot, then every later change, with no gap or repeat between them. */
import type { Daemon } from "../daemon/daemon.js";
import type { Tenure } from "../daemon/tenure.js";
import { Follower, type Mark, type Output, ThreadLost } from "../redis/follow.js";
import { Hub } from "./hub.js";

const HEARTBEAT_MILLISECONDS = 3000;
const MARK = /^(\d{1,15})\.(\d{1,19}-\d{1,19})\.(\d{1,15})\.(\d{1,19}-\d{1,19})$/;
/** Smaller pieces are joined, to be written at once. */
const JOINED_BYTES = 2 ** 16;

export interface Subscription {
  source: string;
  /** Only these, if given. */
  nodes: ReadonlySet<string> | undefined;
  lastEventId: string | undefined;
}

export class Feeds {
  private readonly hubs = new WeakMap<Tenure, Hub>();
  private readonly watched = new WeakSet<Tenure>();

  constructor(private readonly daemon: Daemon) {}

  /** The feed's bytes. It ends when this daemon lets go of the network, and the client then reconnects. */
  async open(
    tenure: Tenure,
    subscription: Subscription,
    after: string | undefined,
  ): Promise<AsyncGenerator<Uint8Array>> {
    const status = await tenure.query((_, committed) => committed, after);
    return this.follow(tenure, status, subscription);
  }

  private async *follow(tenure: Tenure, now: Mark, subscription: Subscription): AsyncGenerator<Uint8Array> {
    const hub = this.hubOf(tenure, now);
    hub.subscribers++;
    try {
      yield Buffer.from("retry: 1000\n\n");
      yield* new Subscriber(this.daemon, tenure, hub, subscription).frames();
    } catch (error) {
      this.daemon.settings.log.debug(`a feed ended: ${(error as Error).message}`);
    } finally {
      if (--hub.subscribers === 0) hub.close();
    }
  }

  private hubOf(tenure: Tenure, now: Mark): Hub {
    let hub = this.hubs.get(tenure);
    if (hub === undefined || hub.isClosed) {
      hub = new Hub(this.daemon.settings.target, tenure.lease.keys, now);
      this.hubs.set(tenure, hub);
    }
    if (!this.watched.has(tenure)) tenure.ended.then(() => this.hubs.get(tenure)?.close());
    this.watched.add(tenure);
    return hub;
  }
}

/** Each change or alert is serialised once, however many subscribers want it whole. */
const serialised = new WeakMap<object, Buffer>();

class Subscriber {
  /** What has been sent, or passed over as of no interest. */
  private mark: Mark | undefined;
  /** Reads from Redis while the subscriber is further behind than the hub remembers. */
  private catchingUp: Follower | undefined;

  constructor(
    private readonly daemon: Daemon,
    private readonly tenure: Tenure,
    private readonly hub: Hub,
    private readonly subscription: Subscription,
  ) {
    const [, seq, changesId, serial, alertsId] = MARK.exec(subscription.lastEventId ?? "") ?? [];
    if (seq !== undefined) this.mark = { seq: Number(seq), changesId, serial: Number(serial), alertsId };
  }

  async *frames(): AsyncGenerator<Uint8Array> {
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
    this.catchingUp ??= new Follower(this.daemon.connection, this.tenure.lease.keys, mark, true);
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
    return this.tenure.query((network, status) => {
      const { cursor, seq } = status;
      this.mark = status;
      const all = network.isSource(source) ? [...network.distances(source)] : [];
      const distances = nodes === undefined ? all : all.filter(([node]) => nodes.has(node));
      return this.frame("snapshot", encode({ cursor, seq, source, distances, cycles: network.cycles() }));
    });
  }

  private framesOf({ commits, alerts }: Output): Buffer[] {
    const { source, nodes } = this.subscription;
    const pieces: Buffer[] = [];
    let mark = this.mark as Mark;
    const send = (event: string, data: Buffer): void => {
      this.mark = mark;
      pieces.push(...this.frame(event, data));
    };
    for (const { seq, changesId, cursor, changes } of commits) {
      if (seq <= mark.seq) continue;
      mark = { ...mark, seq, changesId };
      const change = changes.find((one) => one.source === source);
      if (change === undefined) continue;
      if (nodes === undefined) send("changes", encodeOnce(change, { cursor, seq, ...change }));
      else {
        const distances = change.distances.filter(([node]) => nodes.has(node));
        if (distances.length > 0) send("changes", encode({ cursor, seq, source, distances }));
      }
    }
    for (const alert of alerts) {
      const { id, serial, type, cursor, data } = alert;
      if (serial <= mark.serial) continue;
      mark = { ...mark, serial, alertsId: id };
      send("alert", encodeOnce(alert, { type, cursor, data }));
    }
    this.mark = mark;
    return pieces;
  }

  private frame(event: string, data: Buffer): Buffer[] {
    const { seq, changesId, serial, alertsId } = this.mark as Mark;
    return [Buffer.from(`event: ${event}\nid: ${seq}.${changesId}.${serial}.${alertsId}\n`), data];
  }
}

function encode(data: object): Buffer {
  return Buffer.from(`data: ${JSON.stringify(data)}\n\n`);
}

function encodeOnce(identity: object, data: object): Buffer {
  const bytes = serialised.get(identity) ?? encode(data);
  serialised.set(identity, bytes);
  return bytes;
}
