import { readFileSync } from "node:fs";
import type { HttpBindings } from "@hono/node-server";
import { OpenAPIHono } from "@hono/zod-openapi";
import { type Handler, Hono, type MiddlewareHandler } from "hono";
import { cors } from "hono/cors";
import { secureHeaders } from "hono/secure-headers";
import type { Daemon } from "../daemon/daemon.js";
import type { Metrics } from "../daemon/metrics.js";
import { Refusal, refusalOf } from "../events/refusal.js";
import { NotFound } from "../network/queries/catalog.js";
import { Rejected } from "../redis/input/verdict.js";
import { explainFailure } from "../redis/server/connection.js";
import { NoSuchNetwork } from "../redis/state/status.js";
import { type Access, authorise, refuseForeignHosts } from "./access.js";
import { Answerer } from "./answering/answerer.js";
import { addApi } from "./api.js";
import { withAllowance } from "./budget.js";
import { JSON_TYPE } from "./endpoint.js";
import { Feeds } from "./feed.js";
import { forward, HeldElsewhere } from "./forward.js";
import { addOsrm, isOsrmPath, OSRM_PATHS, osrmFailure } from "./osrm.js";
import { Problem } from "./problem.js";
import { addShares, sharedFeed } from "./shares.js";

const PAGE_FILES = [
  ["/", "index.html", "text/html"],
  ["/app.js", "app.js", "text/javascript"],
  ["/app.css", "app.css", "text/css"],
  ["/share", "share.html", "text/html"],
  ["/share.js", "share.js", "text/javascript"],
  ["/share.css", "share.css", "text/css"],
  ["/land.json", "land.json", "application/json"],
  ["/icon.svg", "icon.svg", "image/svg+xml"],
];

const OPENAPI: Parameters<OpenAPIHono["getOpenAPI31Document"]>[0] = {
  openapi: "3.1.0",
  info: { title: "tautline", version: "1" },
  security: [{}, { token: [] }],
};

const SELF = ["'self'"];
const NOBODY = ["'none'"];
const contentSecurityPolicy = {
  defaultSrc: NOBODY,
  scriptSrc: SELF,
  styleSrc: SELF,
  imgSrc: SELF,
  connectSrc: SELF,
  baseUri: NOBODY,
  formAction: NOBODY,
  frameAncestors: NOBODY,
};

const guardPage = secureHeaders({ contentSecurityPolicy, strictTransportSecurity: false });

/** All that an answer needs if it is no page. A page's dozen headers, set on a finished Response, take as long as a route. */
const DATA_HEADERS = Object.entries({
  "content-security-policy": "default-src 'none'; frame-ancestors 'none'",
  "cross-origin-resource-policy": "same-origin",
  "x-content-type-options": "nosniff",
  vary: "Origin",
});

const guardData: MiddlewareHandler = (c, next) => {
  for (const [name, value] of DATA_HEADERS) (c.env as HttpBindings).outgoing.setHeader(name, value);
  return next();
};

/** Only a browser's request needs this, and it makes the Response again. */
function allowOrigins({ origins }: Access): MiddlewareHandler {
  const allow = cors({ origin: [...origins], allowMethods: ["GET", "POST"], maxAge: 600 });
  return (c, next) =>
    c.req.header("origin") === undefined && c.req.method !== "OPTIONS" ? next() : allow(c, next);
}

const alive: Handler = (c) => c.json({ status: "alive" });

function scrape({ registry }: Metrics): Handler {
  return async (c) => c.body(await registry.metrics(), 200, { "content-type": registry.contentType });
}

/** Answers until Redis is first reached. It serves the metrics, so that a daemon stuck here raises an alert. */
export function createWaitingApp(metrics: Metrics, access: Access): Hono {
  return new Hono()
    .get("/healthz", alive)
    .get("/metrics", refuseForeignHosts(access), authorise(access), scrape(metrics))
    .notFound(() => new Problem(503, "the daemon is waiting for Redis").toResponse())
    .onError((error) => (error instanceof Problem ? error : new Problem(500, error.message)).toResponse());
}

export function createApp(daemon: Daemon, access: Access): OpenAPIHono {
  const { metrics } = daemon.settings;
  const app = new OpenAPIHono({
    defaultHook: (result, { req }) => {
      if (result.success) return;
      const [{ code, path }] = result.error.issues;
      const times = req.queries(String(path[0]))?.length ?? 0;
      if (code === "invalid_type" && times > 1)
        throw new Refusal(`${String(path[0])}: is repeated; give it once, not ${times} times`);
      throw refusalOf(result.error);
    },
  });
  app.use(guardData);

  app.get("/healthz", alive);
  app.use(refuseForeignHosts(access));
  app.get("/readyz", (c) => {
    const problems = daemon.problems();
    if (problems.length > 0) throw new Problem(503, problems.join("; "));
    return c.json({ status: "ready" });
  });
  for (const [path, file, type] of PAGE_FILES) {
    const text = readFileSync(new URL(`../dashboard/${file}`, import.meta.url), "utf8");
    app.get(path, guardPage, (c) =>
      c.body(text, 200, { "content-type": `${type}; charset=utf-8`, "cache-control": "no-cache" }),
    );
  }

  app.use(allowOrigins(access));
  app.use("/metrics", authorise(access)).get("/metrics", scrape(metrics));
  const answerer = new Answerer(daemon);
  const feeds = new Feeds(daemon, answerer);
  app.get("/v1/networks/:network/feed", sharedFeed(daemon, feeds, access));
  app.use("/v1/*", authorise(access), withAllowance);
  for (const path of OSRM_PATHS) app.use(path, authorise(access), withAllowance);
  addApi(app, daemon, answerer, feeds);
  addShares(app, daemon);
  addOsrm(app, daemon, answerer);
  app.openAPIRegistry.registerComponent("securitySchemes", "token", { type: "http", scheme: "bearer" });
  // Making it takes as long as a long question, so it is made once.
  let description: string | undefined;
  app.get("/openapi.json", (c) => {
    description ??= JSON.stringify(app.getOpenAPI31Document(OPENAPI));
    return c.body(description, 200, { "content-type": JSON_TYPE });
  });

  app.notFound((c) =>
    new Problem(404, `there is no ${c.req.method} ${c.req.path}; see /openapi.json`).toResponse(),
  );
  app.onError((error, c) => {
    if (error instanceof HeldElsewhere) return forward(c, error);
    const problem = problemOf(error, daemon);
    if (isOsrmPath(c.req.path)) return osrmFailure(error, problem);
    return problem.toResponse(error instanceof Rejected ? error.id : undefined);
  });
  return app;
}

function problemOf(error: Error, { settings, connection }: Daemon): Problem {
  if (error instanceof Problem) return error;
  if (error instanceof Rejected) return new Problem(422, error.message);
  if (error instanceof NoSuchNetwork || error instanceof NotFound) return new Problem(404, error.message);
  if (error instanceof Refusal) return new Problem(400, error.message);
  if (!(error instanceof TypeError || error instanceof RangeError))
    return new Problem(503, explainFailure(error, connection));
  settings.log.error({ stack: error.stack }, "a request failed");
  return new Problem(500, "this is a bug in tautline; the daemon's log has the details");
}
