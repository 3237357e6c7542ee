/** What each route under /v1 does. */
import type { HttpBindings } from "@hono/node-server";
import type { OpenAPIHono } from "@hono/zod-openapi";
import type { Context } from "hono";
import type { Daemon } from "../daemon/daemon.js";
import { decodeEvents } from "../events/decode.js";
import { parseEventArray } from "../events/entry.js";
import { LIMITS } from "../events/limits.js";
import { limitRefusal, OutOfRange, Refusal } from "../events/refusal.js";
import type { Queries } from "../network/queries.js";
import { Producer } from "../redis/input/producer.js";
import { Keys } from "../redis/keys.js";
import { latestAlertPages } from "../redis/output/pages.js";
import { readLatestRejections } from "../redis/output/streams.js";
import { readStatus, type Status } from "../redis/state/status.js";
import { summarise, summariseAll } from "../redis/state/summary.js";
import { readBody } from "./body.js";
import { FEED_STALL_MILLISECONDS, Feeds } from "./feed.js";
import { answererFor } from "./forward.js";
import { Problem } from "./problem.js";
import { routes } from "./routes.js";
import { bodyOf, streamJson, streamJsonPages } from "./streaming.js";

const APPEND_PATIENCE_MILLISECONDS = 5000;
/** Lower than the library's, since the search holds up the pipeline. */
const OPPORTUNITY_BUDGET = 3_000_000;
const RECENT = 20;

export function addApi(app: OpenAPIHono, daemon: Daemon): void {
  const { connection } = daemon;
  const feeds = new Feeds(daemon);
  const keysOf = (context: Context): Keys => new Keys(context.req.param("network") as string);

  /** Answers from committed memory, with the cursor that the answer reflects. */
  const ask = async <T extends object>(
    context: Context,
    question: (network: Queries, status: Status) => T,
  ): Promise<T & { cursor: string }> =>
    (await answererFor(daemon, keysOf(context), context)).query(
      (network, status) => ({ cursor: status.cursor, ...question(network, status) }),
      context.req.query("after"),
    );

  /** For answers that any daemon can read from Redis. Only `after` needs a copy. */
  const caughtUp = async (context: Context): Promise<Keys> => {
    const keys = keysOf(context);
    await (context.req.query("after") === undefined
      ? readStatus(connection, keys)
      : ask(context, () => ({})));
    return keys;
  };

  app.openapi(routes.networks, async (c) => c.json({ networks: await summariseAll(connection) }));
  app.openapi(routes.network, async (c) => c.json(await summarise(connection, await caughtUp(c))));
  app.openapi(routes.sources, async (c) =>
    streamJson(await ask(c, (network) => ({ sources: network.sources() }))),
  );

  app.openapi(routes.distances, async (c) => {
    const { source } = c.req.valid("query");
    const answer = await ask(c, (network, { seq }) => {
      if (network.isSource(source)) return { seq, distances: network.distances(source) };
      throw new Problem(
        404,
        `${JSON.stringify(source)} is not a source; add it with op add-source, or ask for a route`,
      );
    });
    return streamJson(answer);
  });

  app.openapi(routes.unbounded, async (c) => {
    const { source } = c.req.valid("query");
    return streamJson(await ask(c, (network) => ({ nodes: network.unbounded(source) })));
  });

  app.openapi(routes.route, async (c) => {
    const { from, to } = c.req.valid("query");
    return streamJson(await ask(c, (network) => network.route(from, to)));
  });

  app.openapi(routes.cycles, async (c) =>
    streamJson(await ask(c, (network) => ({ cycles: network.cycles() }))),
  );

  app.openapi(routes.opportunities, async (c) => {
    const options = { ...c.req.valid("query"), budget: OPPORTUNITY_BUDGET };
    return streamJson(await ask(c, (network) => network.opportunities({ ...options, at: Date.now() })));
  });

  app.openapi(routes.certificate, async (c) => {
    const { source } = c.req.valid("query");
    const answer = await ask(c, (network) => {
      if (network.has(source)) return network.certificate(source);
      throw new Problem(
        404,
        `${JSON.stringify(source)} is no node of this network; names are compared exactly`,
      );
    });
    return streamJson(answer);
  });

  app.openapi(routes.explain, async (c) => {
    const { source, ...arc } = c.req.valid("query");
    const explanation = await ask(c, (network) => network.explain(source, arc)).catch((error: unknown) => {
      throw error instanceof Refusal && !(error instanceof OutOfRange)
        ? new Problem(404, error.message)
        : error;
    });
    return c.json(explanation);
  });

  app.openapi(routes.view, async (c) => {
    const { source = "", to } = c.req.valid("query");
    return streamJson(await ask(c, (network) => network.view(source, to)));
  });

  app.openapi(routes.alerts, async (c) => {
    const { limit = RECENT } = c.req.valid("query");
    return streamJsonPages("alerts", latestAlertPages(connection, await caughtUp(c), limit));
  });

  app.openapi(routes.rejected, async (c) => {
    const { limit = RECENT } = c.req.valid("query");
    return c.json({ rejected: await readLatestRejections(connection, await caughtUp(c), limit) });
  });

  app.openapi(routes.feed, async (c) => {
    const { source, node, after } = c.req.valid("query");
    const nodes = node === undefined ? undefined : new Set([node].flat());
    const sources = new Set([source].flat());
    if (sources.size > LIMITS.feedSources)
      throw limitRefusal(
        "feedSources",
        `source: names ${sources.size} sources`,
        "open another feed for the rest",
      );
    const subscription = { sources, nodes, lastEventId: c.req.header("last-event-id") };
    const frames = await feeds.open(await answererFor(daemon, keysOf(c), c), subscription, after);
    (c.env as HttpBindings).incoming.setTimeout(FEED_STALL_MILLISECONDS);
    const headers = {
      "content-type": "text/event-stream",
      "cache-control": "no-store, no-transform",
      "x-accel-buffering": "no",
    };
    return new Response(bodyOf(frames), { headers });
  });

  addEventsRoute(app, daemon);
}

/** Checked by the daemon's own decoder and not by the router, so that the reasons are the same everywhere. */
function addEventsRoute(app: OpenAPIHono, { connection }: Daemon): void {
  const producers = new Map<string, Producer>();
  app.openAPIRegistry.registerPath(routes.events);
  app.post(routes.events.getRoutingPath(), async (c) => {
    if (!/^application\/json\s*(;|$)/i.test(c.req.header("content-type") ?? "")) {
      throw new Problem(415, "send a JSON array of events with Content-Type: application/json");
    }
    const keys = new Keys(c.req.param("network"));
    const json = await readBody(c.req.raw);
    const { precision } = await readStatus(connection, keys);
    decodeEvents(parseEventArray(json), precision);
    const producer =
      producers.get(keys.network) ?? new Producer(connection, keys, APPEND_PATIENCE_MILLISECONDS);
    producers.set(keys.network, producer);
    return c.json({ id: await producer.append(json) }, 202);
  });
}
