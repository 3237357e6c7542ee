import type { Daemon } from "../daemon/daemon.js";
import type { Leader } from "../daemon/leader.js";
import type { Mark } from "../redis/output/follow.js";
import { History } from "./history.js";
import { Hub } from "./hub.js";
import { Subscriber, type Subscription } from "./subscriber.js";

/** A feed on which nothing moves for this long has stalled, since heartbeats come well within it. */
export const FEED_STALL_MILLISECONDS = 5000;

/** The Server-Sent Events feeds, with one hub for each network that has subscribers. */
export class Feeds {
  private readonly hubs = new WeakMap<Leader, Hub>();
  private readonly histories = new WeakMap<Leader, History>();
  private readonly watched = new WeakSet<Leader>();

  constructor(private readonly daemon: Daemon) {}

  /** The feed's bytes. It ends when this daemon lets go of the network, and the client then reconnects. */
  async open(
    leader: Leader,
    subscription: Subscription,
    after: string | undefined,
  ): Promise<AsyncGenerator<Uint8Array>> {
    const status = await leader.query((_, committed) => committed, after);
    return this.follow(leader, status, subscription);
  }

  private async *follow(leader: Leader, now: Mark, subscription: Subscription): AsyncGenerator<Uint8Array> {
    const hub = this.hubOf(leader, now);
    const gauge = this.daemon.settings.metrics.subscribers.labels(leader.lease.keys.network);
    hub.subscribers++;
    gauge.inc();
    try {
      yield Buffer.from("retry: 1000\n\n");
      yield* new Subscriber(leader, hub, this.historyOf(leader), subscription).frames(now);
    } catch (error) {
      this.daemon.settings.log.debug(`a feed ended: ${(error as Error).message}`);
    } finally {
      gauge.dec();
      if (--hub.subscribers === 0) hub.close();
    }
  }

  private historyOf(leader: Leader): History {
    const history = this.histories.get(leader) ?? new History(this.daemon.connection, leader.lease.keys);
    this.histories.set(leader, history);
    return history;
  }

  private hubOf(leader: Leader, now: Mark): Hub {
    let hub = this.hubs.get(leader);
    if (hub === undefined || hub.isClosed) {
      hub = new Hub(this.daemon.settings.target, leader.lease.keys, now);
      this.hubs.set(leader, hub);
    }
    if (!this.watched.has(leader)) leader.ended.then(() => this.hubs.get(leader)?.close());
    this.watched.add(leader);
    return hub;
  }
}
