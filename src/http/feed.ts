import type { Daemon } from "../daemon/daemon.js";
import type { Supervisor } from "../daemon/supervisor.js";
import type { Mark } from "../redis/output/follow.js";
import { History } from "./history.js";
import { Hub } from "./hub.js";
import { Subscriber, type Subscription } from "./subscriber.js";

/** A feed on which nothing moves for this long has stalled, since heartbeats come well within it. */
export const FEED_STALL_MILLISECONDS = 5000;

/** The Server-Sent Events feeds, with one hub for each network that has subscribers. */
export class Feeds {
  private readonly hubs = new WeakMap<Supervisor, Hub>();
  private readonly histories = new WeakMap<Supervisor, History>();
  private readonly watched = new WeakSet<Supervisor>();

  constructor(private readonly daemon: Daemon) {}

  /** The feed's bytes. If it ends, as when Redis is lost, the client reconnects. */
  async open(
    network: Supervisor,
    subscription: Subscription,
    after: string | undefined,
  ): Promise<AsyncGenerator<Uint8Array>> {
    const status = await network.query((_, committed) => committed, after);
    return this.follow(network, status, subscription);
  }

  private async *follow(
    network: Supervisor,
    now: Mark,
    subscription: Subscription,
  ): AsyncGenerator<Uint8Array> {
    const hub = this.hubOf(network, now);
    const gauge = this.daemon.settings.metrics.subscribers.labels(network.keys.network);
    gauge.set(++hub.subscribers);
    try {
      yield Buffer.from("retry: 1000\n\n");
      yield* new Subscriber(network, hub, this.historyOf(network), subscription).frames(now);
    } catch (error) {
      this.daemon.settings.log.debug(`a feed ended: ${(error as Error).message}`);
    } finally {
      if (--hub.subscribers === 0) hub.close();
      gauge.set(this.hubs.get(network)?.subscribers ?? 0);
    }
  }

  private historyOf(network: Supervisor): History {
    const history = this.histories.get(network) ?? new History(this.daemon.connection, network.keys);
    this.histories.set(network, history);
    return history;
  }

  private hubOf(network: Supervisor, now: Mark): Hub {
    let hub = this.hubs.get(network);
    if (hub === undefined || hub.isClosed) {
      hub = new Hub(this.daemon.settings.target, network.keys, now);
      this.hubs.set(network, hub);
    }
    if (!this.watched.has(network)) network.closed.then(() => this.hubs.get(network)?.close());
    this.watched.add(network);
    return hub;
  }
}
