import type { Daemon } from "../daemon/daemon.js";
import type { Tenure } from "../daemon/tenure.js";
import type { Mark } from "../redis/follow.js";
import { Hub } from "./hub.js";
import { Subscriber, type Subscription } from "./subscriber.js";

/** A feed on which nothing moves for this long has stalled, since heartbeats come well within it. */
export const FEED_STALL_MILLISECONDS = 5000;

/** The Server-Sent Events feeds, with one hub for each network that has subscribers. */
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
    const gauge = this.daemon.settings.metrics.subscribers.labels(tenure.lease.keys.network);
    hub.subscribers++;
    gauge.inc();
    try {
      yield Buffer.from("retry: 1000\n\n");
      yield* new Subscriber(this.daemon.connection, tenure, hub, subscription).frames(now);
    } catch (error) {
      this.daemon.settings.log.debug(`a feed ended: ${(error as Error).message}`);
    } finally {
      gauge.dec();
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
