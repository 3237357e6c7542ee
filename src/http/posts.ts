/** The routes that take a body. Events are checked by the daemon's own decoder, so that the reasons are the same everywhere. */
import type { OpenAPIHono } from "@hono/zod-openapi";
import type { Context } from "hono";
import type { z } from "zod";
import type { Daemon } from "../daemon/daemon.js";
import { decodeEvents } from "../events/decode.js";
import { checkEventArray, parseEventArray } from "../events/entry.js";
import { parseJson } from "../events/json.js";
import { LIMITS } from "../events/limits.js";
import { limitRefusal, parseOrRefuse } from "../events/refusal.js";
import type { NetworkEvent } from "../events/schema.js";
import { Producer } from "../redis/input/producer.js";
import { readStatus } from "../redis/state/status.js";
import { millisecondsOf } from "../redis/stream-id.js";
import { ask, keysOf, warningsOf } from "./asking.js";
import { readBody } from "./body.js";
import { answererFor } from "./forward.js";
import { Problem } from "./problem.js";
import { afterQuery, matrixBody, routes, whatIfBody } from "./routes.js";
import { streamJson } from "./streaming.js";
import { unknownParameters, warningsField } from "./warnings.js";

const APPEND_PATIENCE_MILLISECONDS = 5000;

export function addPosts(app: OpenAPIHono, daemon: Daemon): void {
  const { connection } = daemon;
  const producers = new Map<string, Producer>();
  const post = (
    name: "events" | "matrix" | "whatIf",
    handle: (context: Context) => Promise<Response>,
  ): void => {
    app.openAPIRegistry.registerPath(routes[name]);
    app.post(routes[name].getRoutingPath(), (c) => {
      if (/^application\/json\s*(;|$)/i.test(c.req.header("content-type") ?? "")) return handle(c);
      const body = name === "events" ? "a JSON array of events" : "a JSON object";
      throw new Problem(415, `send ${body} with Content-Type: application/json`);
    });
  };

  /** A question that is to be passed on must still have its body, so that is settled first. */
  const questionIn = async <Shape extends z.ZodObject>(
    context: Context,
    shape: Shape,
  ): Promise<[z.output<Shape>, string[]]> => {
    parseOrRefuse(afterQuery, context.req.query());
    await answererFor(daemon, keysOf(context), context);
    const body = parseJson(await readBody(context.req.raw), "body");
    return [
      parseOrRefuse(shape, body),
      unknownParameters(Object.keys(body as object), Object.keys(shape.shape), "field"),
    ];
  };

  post("events", async (c) => {
    const keys = keysOf(c);
    const json = await readBody(c.req.raw);
    const { precision } = await readStatus(connection, keys);
    decodeEvents(parseEventArray(json), precision);
    const producer =
      producers.get(keys.network) ?? new Producer(connection, keys, APPEND_PATIENCE_MILLISECONDS);
    producers.set(keys.network, producer);
    return c.json({ id: await producer.append(json), ...warningsField(warningsOf(c)) }, 202);
  });

  post("matrix", async (c) => {
    const [{ from, to }, unknown] = await questionIn(c, matrixBody);
    if (from.length * Math.max(1, to.length) > LIMITS.matrixCells)
      throw limitRefusal(
        "matrixCells",
        `from × to: is ${from.length} × ${to.length}`,
        'ask in parts, or use "tautline matrix"',
      );
    const answer = await ask(daemon, c, (network, _, warnings) => {
      warnings.push(...unknown, ...network.unknownNames({ from, to }).slice(0, 1000));
      return { distances: network.matrix(from, to).map((row) => row.map(cellOf)) };
    });
    return streamJson(answer);
  });

  post("whatIf", async (c) => {
    const [body, unknown] = await questionIn(c, whatIfBody);
    const events = checkEventArray(body.events) as NetworkEvent[];
    const answer = await ask(daemon, c, (network, { cursor }, warnings) => {
      const { warnings: own = [], ...outcome } = network.whatIf(events, {
        routes: body.routes,
        at: Math.max(Date.now(), millisecondsOf(cursor)),
      });
      warnings.push(...unknown, ...own);
      return outcome;
    });
    return streamJson(answer);
  });
}

function cellOf(distance: number): number | "-inf" | null {
  return distance === Infinity ? null : distance === -Infinity ? "-inf" : distance;
}
