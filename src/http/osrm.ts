/** OSRM's protocol, so that its clients work unchanged, with live costs. */
import { unescape as unescapeUrl } from "node:querystring";
import { setImmediate as nextTurn } from "node:timers/promises";
import { type OpenAPIHono, z } from "@hono/zod-openapi";
import type { Daemon } from "../daemon/daemon.js";
import { parseOrRefuse, show } from "../events/refusal.js";
import { OPTIONS, OsrmError, type Service, UNBUILT_SERVICES } from "../osrm/request.js";
import { DEFAULT_NETWORK, Keys, NETWORK_NAME } from "../redis/keys.js";
import { sharedReads } from "../redis/server/turns.js";
import { findStatus } from "../redis/state/status.js";
import type { Answerer } from "./answering/answerer.js";
import { after, response } from "./endpoint.js";
import { barrierFor } from "./forward.js";
import { encoded, jsonPieces } from "./json.js";
import type { Problem } from "./problem.js";
import { wholeResponse } from "./streaming.js";

const SERVICES = Object.keys(OPTIONS) as Service[];
export const OSRM_PATHS = [...SERVICES, ...UNBUILT_SERVICES].map((service) => `/${service}/*`);

/** These name the default network, unless one has that very name. */
const USUAL_PROFILES = ["driving", "car"];
const AWAITED = z.object({ after });
const ANSWER_TYPE = "application/json; charset=UTF-8";
const CODES: Record<number, string> = {
  401: "Unauthorized",
  403: "Forbidden",
  500: "InternalError",
  503: "Unavailable",
};

export function addOsrm(app: OpenAPIHono, daemon: Daemon, answerer: Answerer): void {
  for (const service of SERVICES) describe(app, service);
  const networkNamed = networkFinder(daemon);
  app.on("GET", OSRM_PATHS, async (context) => {
    const [, service, version, name, ...rest] = new URL(context.req.url).pathname.split("/");
    if (UNBUILT_SERVICES.includes(service))
      throw new OsrmError(
        "InvalidService",
        `Service ${service} is not supported; use ${SERVICES.join(", ")}`,
      );
    if (rest.length !== 1 || rest[0] === "")
      throw new OsrmError("InvalidUrl", `URL string malformed; give /${service}/v1/NETWORK/COORDINATES`);
    if (version !== "v1") throw new OsrmError("InvalidVersion", `Version ${show(version)} not found; use v1`);
    const { access_token: _, after: entry, ...options } = context.req.query();
    const ask = answerer.prepare(context, {
      service: service as Service,
      coordinates: unescapeUrl(rest[0]),
      options,
    });
    const keys = await networkNamed(name);
    const awaited = parseOrRefuse(AWAITED, { after: entry }).after;
    const answered = await ask(await barrierFor(daemon, keys, context), awaited);
    return "chunks" in answered
      ? wholeResponse(answered.chunks, ANSWER_TYPE)
      : respond(answered.document, 200);
  });
}

function networkFinder(daemon: Daemon): (name: string) => Keys | Promise<Keys> {
  const usual = new Map(
    USUAL_PROFILES.map((name) => {
      const [own, fallback] = [new Keys(name), new Keys(DEFAULT_NETWORK)];
      return [name, sharedReads(async () => ((await findStatus(daemon.connection, own)) ? own : fallback))];
    }),
  );
  return (name) => {
    if (!NETWORK_NAME.test(name)) throw new OsrmError("InvalidUrl", `${show(name)} is not a network's name`);
    return (daemon.barrierFor(name) === undefined && usual.get(name)?.()) || new Keys(name);
  };
}

export function isOsrmPath(path: string): boolean {
  return OSRM_PATHS.includes(`/${path.split("/", 2)[1]}/*`);
}

/** An error in OSRM's form. What a client got wrong has status 400, as it does there. */
export function osrmFailure(error: Error, { status, message, headers }: Problem): Promise<Response> {
  if (error instanceof OsrmError) return respond({ code: error.code, message: error.message }, 400);
  if (status in CODES) return respond({ code: CODES[status], message }, status, headers);
  return respond({ code: status === 404 ? "InvalidUrl" : "InvalidOptions", message }, 400);
}

/** The whole body is made first, since VROOM reads the socket itself and cannot take one in chunks. */
async function respond(
  body: object,
  status: number,
  headers: Record<string, string> = {},
): Promise<Response> {
  const chunks: Buffer[] = [];
  for (const chunk of encoded(jsonPieces(body))) if (chunks.push(chunk) > 1) await nextTurn();
  const bytes = Buffer.concat(chunks);
  return new Response(bytes, {
    status,
    headers: {
      ...headers,
      "content-type": ANSWER_TYPE,
      "content-length": String(bytes.length),
    },
  });
}

function describe(app: OpenAPIHono, service: Service): void {
  const options = Object.keys(OPTIONS[service].shape).map((name) => [name, z.string().optional()]);
  app.openAPIRegistry.registerPath({
    method: "get",
    path: `/${service}/v1/{network}/{coordinates}`,
    summary: `OSRM's ${service} service, with live costs`,
    request: {
      params: z.object({
        network: z
          .string()
          .describe("A network. If there is none of that name, driving and car mean default."),
        coordinates: z.string().describe("lon,lat;lon,lat;…, polyline(…) or polyline6(…)."),
      }),
      query: z.object({ ...Object.fromEntries(options), after }),
    },
    responses: {
      200: response("As OSRM answers.", z.looseObject({ code: z.literal("Ok") })),
      default: response("An error, in OSRM's form.", z.object({ code: z.string(), message: z.string() })),
    },
  });
}
