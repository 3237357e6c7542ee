/** A route for each query in the catalog, answered from a daemon's copy of the network. */
import { type OpenAPIHono, z } from "@hono/zod-openapi";
import type { Context } from "hono";
import type { Daemon } from "../daemon/daemon.js";
import { parseDecimal } from "../events/decimal.js";
import { parsedBytes, parseJson } from "../events/json.js";
import { parseOrRefuse } from "../events/refusal.js";
import { prepareQuery, type QueryName, queries } from "../network/queries/catalog.js";
import { warningsAfter } from "../redis/input/verdict.js";
import { readBody } from "./body.js";
import { addEndpoint, after, cursor, numberInUrl, response } from "./endpoint.js";
import { answererFor } from "./forward.js";
import { heapBytesOf } from "./json.js";
import { streamJson } from "./streaming.js";
import { unknownParameters, warningsField } from "./warnings.js";

const GEOJSON_TYPE = "application/geo+json";
/** Lower than the library's, since the search holds up the pipeline. */
const SEARCH_BUDGET = 3_000_000;

export function addQuestion(app: OpenAPIHono, daemon: Daemon, name: QueryName): void {
  const { summary, parameters, documented = parameters, isPosted, schema, geoJson } = queries[name];
  const answered = response(summary, schema.extend({ cursor }));
  if (geoJson !== undefined)
    Object.assign(answered.content, response(summary, geoJson.extend({ cursor }), GEOJSON_TYPE).content);
  const endpoint = {
    path: `/${name}`,
    summary,
    query: { ...(isPosted ? {} : inUrl(parameters)), after },
    body: isPosted ? documented : undefined,
    responses: { 200: answered },
  };
  addEndpoint(app, endpoint, async ({ context, keys, query: { after, ...fromUrl }, warnings }) => {
    const { allowance } = context.var;
    // The body is kept unparsed until it is known that the request need not be passed on to the holder.
    if (isPosted) context.set("body", await readBody(context));
    const copy = await answererFor(daemon, keys, context);
    const input: Record<string, unknown> = isPosted ? parseBody(context, parameters, warnings) : fromUrl;
    const reply = await copy.query(
      prepareQuery(name, input, { allowance, searchBudget: SEARCH_BUDGET, isForJson: true }),
      after,
    );
    allowance.reserve(heapBytesOf(reply.answer));
    const verdict = await warningsAfter(daemon.connection, keys, reply.commit, after);
    return streamJson(
      {
        cursor: reply.commit.cursor,
        ...reply.answer,
        ...warningsField([...verdict, ...warnings, ...reply.warnings]),
      },
      input.format === "geojson" || name === "reach" ? GEOJSON_TYPE : undefined,
    );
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

/** Adds to `warnings` for each unknown field. */
function parseBody(context: Context, parameters: z.ZodObject, warnings: string[]): Record<string, unknown> {
  const body = parseJson(context.get("body"), "body");
  context.var.allowance.reserve(parsedBytes(context.get("body")));
  const input = parseOrRefuse(parameters, body);
  for (const warning of unknownParameters(
    Object.keys(body as object),
    Object.keys(parameters.shape),
    "field",
  ))
    warnings.push(warning);
  return input;
}
