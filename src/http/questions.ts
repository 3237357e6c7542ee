/** A route for each query in the catalog, answered from a daemon's copy of the network. */
import { type OpenAPIHono, z } from "@hono/zod-openapi";
import type { Daemon } from "../daemon/daemon.js";
import { parseDecimal } from "../events/decimal.js";
import { type QueryName, queries } from "../network/queries/catalog.js";
import type { Answerer } from "./answering/answerer.js";
import { readBody } from "./body.js";
import { addEndpoint, after, cursor, JSON_TYPE, numberInUrl, response } from "./endpoint.js";
import { barrierFor } from "./forward.js";
import { streamJson, wholeResponse } from "./streaming.js";

const GEOJSON_TYPE = "application/geo+json";

export function addQuestion(app: OpenAPIHono, daemon: Daemon, answerer: Answerer, name: QueryName): void {
  const { summary, parameters, documented = parameters, isPosted, schema, geoJson } = queries[name];
  const described = response(summary, schema.extend({ cursor }));
  if (geoJson !== undefined)
    Object.assign(described.content, response(summary, geoJson.extend({ cursor }), GEOJSON_TYPE).content);
  const endpoint = {
    path: `/${name}`,
    summary,
    query: { ...(isPosted ? {} : inUrl(parameters)), after },
    body: isPosted ? documented : undefined,
    responses: { 200: described },
  };
  addEndpoint(app, endpoint, async ({ context, keys, query: { after, ...fromUrl }, warnings }) => {
    // The body is kept unparsed until it is known that the request need not be passed on to the holder.
    if (isPosted) context.set("body", await readBody(context));
    const barrier = await barrierFor(daemon, keys, context);
    const input: Record<string, unknown> = fromUrl;
    const ask = answerer.prepare(context, { name, input: isPosted ? context.get("body") : input, warnings });
    const answered = await ask(barrier, after);
    const type = input.format === "geojson" || name === "reach" ? GEOJSON_TYPE : JSON_TYPE;
    return "chunks" in answered ? wholeResponse(answered.chunks, type) : streamJson(answered.document, type);
  });
}

/** The parameters as a URL gives them, where a number or a boolean is text. */
function inUrl({ shape }: z.ZodObject): z.ZodRawShape {
  const asText = (schema: z.ZodType): z.ZodType => {
    const isOptional = schema instanceof z.ZodOptional;
    const text = textFor(isOptional ? (schema.unwrap() as z.ZodType) : schema)?.pipe(schema as never);
    return text === undefined ? schema : (isOptional ? text.optional() : text).meta({ ...schema.meta() });
  };
  return Object.fromEntries(Object.entries(shape).map(([field, schema]) => [field, asText(schema)]));
}

/** A list of numbers is repeated, or has commas in it. */
function textFor(schema: z.ZodType): z.ZodType | undefined {
  if (schema instanceof z.ZodNumber) return numberInUrl;
  if (schema instanceof z.ZodBoolean)
    return z.stringbool({ truthy: ["true", "1", ""], falsy: ["false", "0"], error: "is not true or false" });
  if (!(schema instanceof z.ZodUnion && schema.options[0] instanceof z.ZodNumber)) return undefined;
  return z
    .union([z.string(), z.array(z.string())], "is missing; give a number")
    .transform((given) => [given].flat().flatMap((text) => text.split(",").map(parseDecimal)));
}
