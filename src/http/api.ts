/** The routes under /v1. Those written out here read Redis, so they are not queries of the catalog. */
import { type OpenAPIHono, z } from "@hono/zod-openapi";
import type { Daemon } from "../daemon/daemon.js";
import { LIMITS } from "../events/limits.js";
import { limitRefusal } from "../events/refusal.js";
import { alert } from "../network/outputs.js";
import { nameOrNames, type QueryName, queries } from "../network/queries/catalog.js";
import type { Queries } from "../network/queries/queries.js";
import { warningsAfter } from "../redis/input/verdict.js";
import { latestAlertPages, readLatestRejections } from "../redis/output/pages.js";
import { rejectedEntry } from "../redis/output/streams.js";
import { readStatus } from "../redis/state/status.js";
import { listedNetwork, networkSummary, summarise, summariseAll } from "../redis/state/summary.js";
import type { Answerer } from "./answering/answerer.js";
import {
  addEndpoint,
  after,
  type Call,
  cursor,
  type Endpoint,
  numberInUrl,
  problem,
  response,
} from "./endpoint.js";
import { addEvents } from "./events.js";
import { FEED_TYPE, type Feeds, feedResponse } from "./feed.js";
import { barrierFor } from "./forward.js";
import { heapBytesOf } from "./json.js";
import { addQuestion } from "./questions.js";
import { streamJsonPages } from "./streaming.js";
import { unknownParameters, warningsField } from "./warnings.js";

const [USUAL_RECENT, MOST_RECENT] = [20, 200];

function read<Shape extends z.ZodRawShape>(
  path: string,
  summary: string,
  query: Shape,
  schema: z.ZodType,
  type?: string,
): Endpoint<Shape & { after: typeof after }> {
  return { path, summary, query: { ...query, after }, responses: { 200: response(summary, schema, type) } };
}

const limit = numberInUrl.pipe(z.int().min(1).max(MOST_RECENT)).optional();
const status = read("", "A network's status", {}, networkSummary);
const alerts = read(
  "/alerts",
  "The latest alerts, newest first",
  { limit },
  z.object({ alerts: z.array(z.intersection(alert, z.object({ id: z.string(), cursor }))) }),
);
const rejected = read(
  "/rejected",
  "The latest rejected entries, newest first, each cut to its first 500 bytes",
  { limit },
  z.object({ rejected: z.array(rejectedEntry) }),
);
const feed = read(
  "/feed",
  "Server-Sent Events: a snapshot of each source, then changes and alert. Resumes by Last-Event-ID",
  {
    source: nameOrNames.describe(`Repeatable, up to ${LIMITS.feedSources} sources.`),
    node: nameOrNames.optional().describe("Only these nodes. Repeatable."),
  },
  z.string(),
  FEED_TYPE,
);

export function addApi(app: OpenAPIHono, daemon: Daemon, answerer: Answerer, feeds: Feeds): void {
  const { connection } = daemon;

  app.openAPIRegistry.registerPath({
    method: "get",
    path: "/v1/networks",
    summary: "Every network",
    responses: {
      200: response("Every network", z.object({ networks: z.array(listedNetwork) })),
      default: problem(),
    },
  });
  app.get("/v1/networks", async (c) => {
    const warnings = unknownParameters(Object.keys(c.req.queries()), []);
    return c.json({ networks: await summariseAll(connection), ...warningsField(warnings) });
  });

  addEndpoint(app, status, async (call) => {
    const warnings = await catchUp(daemon, call);
    return call.context.json({ ...(await summarise(connection, call.keys)), ...warnings });
  });

  addEvents(app, daemon);
  for (const name of Object.keys(queries) as QueryName[]) addQuestion(app, daemon, answerer, name);

  addEndpoint(app, alerts, async (call) => {
    const warnings = await catchUp(daemon, call);
    const pages = latestAlertPages(connection, call.keys, call.query.limit ?? USUAL_RECENT);
    return streamJsonPages(call.context, "alerts", pages, warnings);
  });

  addEndpoint(app, rejected, async (call) => {
    const warnings = await catchUp(daemon, call);
    const latest = await readLatestRejections(connection, call.keys, call.query.limit ?? USUAL_RECENT);
    call.context.var.allowance.reserve(heapBytesOf(latest));
    return call.context.json({ rejected: latest, ...warnings });
  });

  addEndpoint(app, feed, async ({ context, keys, query: { source, node, after }, warnings }) => {
    const sources = new Set([source].flat());
    if (sources.size > LIMITS.feedSources)
      throw limitRefusal(
        "feedSources",
        `source: names ${sources.size} sources`,
        "open another feed for the rest",
      );
    const barrier = await barrierFor(daemon, keys, context);
    const status = await barrier.query(({ status }) => status, after);
    const verdict = await warningsAfter(connection, keys, status, after);
    const frames = await feeds.open(context, barrier, status, {
      sources,
      nodes: node === undefined ? undefined : new Set([node].flat()),
      lastEventId: context.req.header("last-event-id"),
      warn: (network: Queries) =>
        warningsField([...verdict, ...warnings, ...network.unknownNames({ source, node })]),
    });
    return feedResponse(context, frames);
  });
}

/** Makes sure that the network exists, and waits for the entry `after`. Returns the answer's `warnings` field. */
async function catchUp(
  daemon: Daemon,
  { context, keys, query: { after }, warnings }: Call<{ after?: string }>,
): Promise<{ warnings?: string[] }> {
  const status =
    after === undefined
      ? await readStatus(daemon.connection, keys)
      : await (await barrierFor(daemon, keys, context)).query(({ status }) => status, after);
  return warningsField([...(await warningsAfter(daemon.connection, keys, status, after)), ...warnings]);
}
