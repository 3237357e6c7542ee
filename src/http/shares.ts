/** Shares: tokens that open the feed of one distance, and nothing else. */
import { type OpenAPIHono, z } from "@hono/zod-openapi";
import type { MiddlewareHandler } from "hono";
import type { Daemon } from "../daemon/daemon.js";
import { readTtl } from "../events/fields.js";
import { parseJson } from "../events/json.js";
import { LIMITS } from "../events/limits.js";
import { limitRefusal, parseOrRefuse } from "../events/refusal.js";
import { COST_UNITS, name } from "../events/schema.js";
import { Keys } from "../redis/keys.js";
import { createShare, findShare } from "../redis/state/shares.js";
import { readStatus } from "../redis/state/status.js";
import { type Access, shareTokenOf } from "./access.js";
import { readBody, textOf } from "./body.js";
import { whenOver } from "./budget.js";
import { addEndpoint, response } from "./endpoint.js";
import { type Feeds, feedResponse } from "./feed.js";
import { barrierFor } from "./forward.js";
import { Problem } from "./problem.js";
import { unknownParameters, warningsField } from "./warnings.js";

const terms = z.object(
  { source: name, node: name, ttl: z.number("is not a number; give the milliseconds for which it lasts") },
  "send an object with source, node and ttl",
);
const endpoint = {
  path: "/shares",
  summary: "Make a token that opens the feed of one distance, until it expires",
  query: {},
  body: terms,
  responses: {
    200: response("The token, and a page that uses it.", z.object({ token: z.string(), url: z.string() })),
  },
};

export function addShares(app: OpenAPIHono, { connection }: Daemon): void {
  addEndpoint(app, endpoint, async ({ context, keys, warnings }) => {
    const body = parseJson(textOf(await readBody(context)), "body");
    const { source, node, ttl } = parseOrRefuse(terms, body);
    if (ttl > LIMITS.shareMilliseconds)
      throw limitRefusal("shareMilliseconds", `ttl: is ${ttl}`, "shorten it");
    await readStatus(connection, keys);
    const token = await createShare(
      connection,
      keys,
      { source: String(source), node: String(node) },
      readTtl(ttl),
    );
    const url = new URL(`/share#${keys.network}/${token}`, context.req.url);
    if (context.req.header("x-forwarded-proto") === "https") url.protocol = "https:";
    const unknown = unknownParameters(Object.keys(body as object), Object.keys(terms.shape), "field");
    return context.json({ token, url: url.href, ...warningsField([...warnings, ...unknown]) });
  });
}

/** It comes before `authorise`, which refuses a share's token on every route. */
export function sharedFeed(daemon: Daemon, feeds: Feeds, access: Access): MiddlewareHandler {
  return async (context, next) => {
    const token = shareTokenOf(context, access);
    if (token === undefined) return next();
    const keys = new Keys(context.req.param("network") as string);
    const share = await findShare(daemon.connection, keys, token);
    if (share === undefined)
      throw new Problem(401, "this share has expired, or is not of this network; ask for a new one", {
        "www-authenticate": "Bearer",
      });
    for (const field of ["source", "node"] as const)
      if (context.req.queries(field)?.some((asked) => asked !== share[field]))
        throw new Problem(403, `${field}: a share opens only its own distance; leave that out`);
    const { source, node, until } = share;
    const barrier = await barrierFor(daemon, keys, context);
    const frames = await feeds.open(context, barrier, await barrier.query(({ status }) => status), {
      sources: new Set([source]),
      nodes: new Set([node]),
      isShared: true,
      // Resuming could replay what came before the share was made.
      lastEventId: undefined,
      warn: (network) => ({
        share: { node, until, costMilliseconds: COST_UNITS[network.settings().costUnit ?? "seconds"] },
      }),
    });
    const { body, headers } = feedResponse(context, frames);
    const untilItsTime = new TransformStream<Uint8Array, Uint8Array>({
      start(controller): void {
        const timer = setTimeout(() => controller.terminate(), until - Date.now());
        whenOver(context, () => clearTimeout(timer));
      },
      transform: (chunk, controller) =>
        Date.now() < until ? controller.enqueue(chunk) : controller.terminate(),
    });
    return new Response(body?.pipeThrough(untilItsTime), { headers });
  };
}
