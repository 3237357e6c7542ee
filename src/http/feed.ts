import type { HttpBindings } from "@hono/node-server";
import type { Context } from "hono";
import type { Daemon } from "../daemon/daemon.js";
import type { ReadBarrier } from "../daemon/read-barrier.js";
import type { Mark } from "../redis/output/follow.js";
import type { Answerer } from "./answering/answerer.js";
import { whenOver } from "./budget.js";
import { Hub } from "./hub.js";
import { keepOpen, untilGone } from "./patience.js";
import { bodyOf } from "./streaming.js";
import { Subscriber, type Subscription } from "./subscriber.js";

/** A feed on which nothing moves for this long has stalled, since heartbeats come well within it. */
const STALL_MILLISECONDS = 5000;

export const FEED_TYPE = "text/event-stream";

export function feedResponse(context: Context, frames: AsyncGenerator<Uint8Array>): Response {
  whenOver(context, () => void frames.return(undefined));
  (context.env as HttpBindings).incoming.setTimeout(STALL_MILLISECONDS);
  const headers = {
    "content-type": FEED_TYPE,
    "cache-control": "no-store, no-transform",
    "x-accel-buffering": "no",
  };
  return new Response(bodyOf(frames), { headers });
}

/** The Server-Sent Events feeds, with one hub for each network that has subscribers. */
export class Feeds {
  private readonly hubs = new WeakMap<ReadBarrier, Hub>();

  constructor(
    private readonly daemon: Daemon,
    private readonly answerer: Answerer,
  ) {}

  /** The feed's bytes from `now`. A failure to begin is thrown. After that it just ends, and the client reconnects. */
  async open(
    context: Context,
    network: ReadBarrier,
    now: Mark,
    subscription: Subscription,
  ): Promise<AsyncGenerator<Uint8Array>> {
    const { hubs, answerer } = this;
    keepOpen(context);
    const { connection, settings } = this.daemon;
    const last = hubs.get(network);
    const hub = last?.isClosed === false ? last : new Hub(settings.target, connection, network.served, now);
    const gauge = settings.metrics.subscribers.labels(network.served.keys.network);
    hubs.set(network, hub);
    gauge.set(++hub.subscribers);
    let hasBegun = false;
    async function* follow(): AsyncGenerator<Uint8Array> {
      try {
        for await (const chunk of new Subscriber(
          answerer,
          network,
          hub,
          subscription,
          untilGone(context),
        ).frames(now)) {
          // This is what `open` waits for.
          if (!hasBegun) yield new Uint8Array();
          hasBegun = true;
          yield chunk;
        }
      } catch (error) {
        if (!hasBegun) throw error;
        settings.log.debug(`a feed ended: ${(error as Error).message}`);
      } finally {
        if (--hub.subscribers === 0) hub.close();
        gauge.set(hubs.get(network)?.subscribers ?? 0);
      }
    }
    const frames = follow();
    await frames.next();
    return frames;
  }
}
