/** A daemon with no copy of a network passes its reads on. A redirect would lose the token, as clients drop it. */
import type { Context } from "hono";
import { proxy } from "hono/proxy";
import { exhaustMap, interval } from "rxjs";
import type { Daemon } from "../daemon/daemon.js";
import type { ReadBarrier } from "../daemon/read-barrier.js";
import type { Keys } from "../redis/keys.js";
import { readHolder } from "../redis/state/lease.js";
import { readStatus } from "../redis/state/status.js";
import { keepOpen, untilGone } from "./patience.js";
import { Problem } from "./problem.js";

const PASSED_HEADERS = ["authorization", "content-type", "last-event-id"];
const VIA = "1.1 tautline";
/** An answer may take any time, so while it waits this daemon asks the holder this often whether it is alive. */
const PROBE_MILLISECONDS = 5000;
/** This is longer than a large load keeps the holder from replying. */
const SILENCE_MILLISECONDS = 15_000;

/** Thrown to have the request answered by the daemon at `url`. */
export class HeldElsewhere extends Error {
  constructor(readonly url: string) {
    super(`the network is held by ${url}`);
  }
}

/** Returns this daemon's copy of the network. If it has none, this throws `HeldElsewhere` or a 503. */
export async function barrierFor(daemon: Daemon, keys: Keys, context: Context): Promise<ReadBarrier> {
  const barrier = daemon.barrierFor(keys.network);
  if (barrier !== undefined) return barrier;
  await readStatus(daemon.connection, keys);
  const holder = await readHolder(daemon.connection, keys);
  const wasPassedOn = context.req.header("via") === VIA;
  if (holder?.url === undefined || holder.url === daemon.settings.url || wasPassedOn)
    throw new Problem(503, `no daemon holds network "${keys.network}" just now; try again in a moment`);
  throw new HeldElsewhere(holder.url);
}

/** Passes the request on to the holder. A posted body has been read already, and is in the context. */
export async function forward(context: Context, { url }: HeldElsewhere): Promise<Response> {
  const { req } = context;
  const { pathname, search } = new URL(req.url);
  const headers = Object.fromEntries(
    PASSED_HEADERS.flatMap((name) => (req.header(name) ? [[name, req.header(name)]] : [])),
  );
  keepOpen(context);
  const ended = new AbortController();
  const giveUp = (): void => ended.abort();
  // Hanging up on the holder is what stops its work.
  const gone = untilGone(context);
  gone.addEventListener("abort", giveUp);
  if (gone.aborted) giveUp();
  const probes = interval(PROBE_MILLISECONDS)
    .pipe(exhaustMap(() => probe(url)))
    .subscribe({ error: giveUp });
  try {
    return await proxy(url + pathname + search, {
      method: req.method,
      body: context.get("body"),
      headers: { ...headers, via: VIA },
      signal: ended.signal,
    });
  } catch {
    const detail = `the network is held by ${url}, which does not answer this daemon; if that lasts, check its --advertise-url`;
    return new Problem(503, detail).toResponse();
  } finally {
    probes.unsubscribe();
  }
}

async function probe(url: string): Promise<void> {
  const response = await fetch(`${url}/healthz`, { signal: AbortSignal.timeout(SILENCE_MILLISECONDS) });
  await response.arrayBuffer();
}
