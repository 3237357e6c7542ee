/** Every query, declared once. Its HTTP route, its OpenAPI entry, `Client.query` and its command all read this. */
import { z } from "zod";
import { checkEventArray } from "../../events/entry.js";
import { LIMITS } from "../../events/limits.js";
import { bearing, nameOrPoint, type Point, parsePoint, radius } from "../../events/point.js";
import { limitRefusal, OutOfRange, Refusal } from "../../events/refusal.js";
import { event, type NetworkEvent } from "../../events/schema.js";
import * as outputs from "../outputs.js";
import type { Allowance } from "./allowance.js";
import { Grid } from "./grid.js";
import type { Listed, ListingName } from "./listings.js";
import type { Where } from "./location.js";
import { isPaged, type Page, type PageOptions, pageOptions, rulePageOptions } from "./page.js";
import { type NodeName, type Queries, whatIfRoutes } from "./queries.js";
import { reachOptions } from "./reach.js";

/** What an answer takes on the heap while it is made. */
const [MATRIX_ROW_BYTES, MATRIX_CELL_BYTES, CERTIFIED_NODE_BYTES] = [200, 24, 150];
/** Only this many unknown names in a parameter get a warning, since a million warnings would outweigh the answer. */
const MOST_UNKNOWN_NAMES = 1000;

/** The question is well formed, but the network does not have what it asks about. */
export class NotFound extends Refusal {}

/** The commit that a network shows. */
export interface Commit {
  cursor: string;
  seq: number;
}

/** What an asker that shares its process with others may spend on one question. */
export interface Limits {
  allowance?: Allowance;
  /** How many arcs a search for cycles may examine. */
  searchBudget?: number;
  /** The answer will only be written as JSON, so a `Grid` may stand for its rows. */
  isForJson?: boolean;
}

export interface Query<
  Parameters extends z.ZodObject = z.ZodObject,
  Schema extends z.ZodObject = z.ZodObject,
  GeoJson extends z.ZodObject = z.ZodObject,
> {
  summary: string;
  parameters: Parameters;
  /** Replaces `parameters` in OpenAPI, where they leave a field for the event decoder to check. */
  documented?: z.ZodObject;
  /** The parameters that name nodes. A name that the network does not know draws a warning. */
  nodes?: (keyof z.output<Parameters> & string)[];
  /** Whether those may be points too. The answer itself warns of a point that has no road. */
  takesPoints?: boolean;
  /** Whether HTTP takes the parameters as a posted JSON body, because they may be too long for a URL. */
  isPosted?: boolean;
  schema: Schema;
  /** The schema of the answer when the parameter `format` is "geojson". */
  geoJson?: GeoJson;
  /** Refuses a question that is past a limit, before it waits for the network. */
  check?(input: z.output<Parameters>): void;
  /** Estimates the memory that a large answer will take. */
  bytes?(network: Queries, input: z.output<Parameters>): number;
  answer(
    network: Queries,
    input: z.output<Parameters>,
    context: Commit & Limits,
  ): NoInfer<z.output<Schema> | z.output<GeoJson>> & { warnings?: string[] };
}

const none = z.object({});

function query<
  Schema extends z.ZodObject,
  Parameters extends z.ZodObject = typeof none,
  GeoJson extends z.ZodObject = Schema,
>(
  declaration: Omit<Query<Parameters, Schema, GeoJson>, "parameters"> & { parameters?: Parameters },
): Query<Parameters, Schema, GeoJson> {
  return { parameters: none as Parameters, ...declaration };
}

const MISSING_NAME = "is missing; give a node's name";
const name = z
  .string({
    error: ({ input }) => (input === undefined ? MISSING_NAME : "is not a string; give a node's name"),
  })
  .min(1, "is empty; give a node's name");
export const nameOrNames = z.union([name, z.array(name)], MISSING_NAME);
const nameList = z.array(nameOrPoint, 'is not an array of names such as ["port","rail"]');
const where = name.describe("A node, a group, a position, or a point as LAT,LON.");
const pointTerms = { bearing: bearing.optional(), radius: radius.optional() };
const number = z.number("is not a number").optional();
const bySource = z.object({ source: name });

const total = z.int().optional().describe("How many the whole list has. It is given only with a page.");

/** The list is in the field of the listing's name, unless `field` gives another. */
function listing<Name extends ListingName, Item extends z.ZodType<Listed[Name]>, Field extends string = Name>(
  name: Name,
  summary: string,
  item: Item,
  field = name as string as Field,
): Query<typeof pageOptions, z.ZodObject<Record<Field, z.ZodArray<Item>> & { total: typeof total }>, never> {
  return {
    summary,
    parameters: pageOptions,
    schema: z.object({ [field]: z.array(item), total }) as never,
    answer: (network, options) => pageAnswer(field, network.page(name, options), options) as never,
  };
}

function pageAnswer<Field extends string, Item>(
  field: Field,
  { items, total }: Page<Item>,
  options: PageOptions,
): Record<Field, Item[]> & { total?: number } {
  return { ...({ [field]: items } as Record<Field, Item[]>), ...(isPaged(options) && { total }) };
}

export const catalog = {
  route: query({
    summary: "The shortest route between any two nodes or points, or a group and one of those",
    parameters: z.object({
      from: where,
      to: where,
      format: z.enum(["json", "geojson"], "is not json or geojson").optional(),
      ...pointTerms,
    }),
    nodes: ["from", "to"],
    takesPoints: true,
    schema: outputs.route,
    geoJson: outputs.routeFeature,
    answer(network, { from, to, format, bearing, radius }) {
      const ends = [
        withTerms(network, from, { bearing, radius }),
        withTerms(network, to, { radius }),
      ] as const;
      if (format !== "geojson") return network.route(...ends);
      const feature = network.routeFeature(...ends);
      const { unplaced, warnings = [] } = feature.properties;
      const warning = `the line passes over ${unplaced.length} of the route's nodes, which have no place; give them op place`;
      return { ...feature, warnings: unplaced.length > 0 ? [warning] : warnings };
    },
  }),
  matrix: query({
    summary: "The distance from each of from to each of to",
    parameters: z.object(
      { from: nameList, to: nameList, lengths: z.boolean("is not true or false").optional() },
      "send an object with from and to",
    ),
    nodes: ["from", "to"],
    takesPoints: true,
    isPosted: true,
    schema: z.object({
      distances: z.array(z.array(z.union([z.number(), z.literal("-inf"), z.null()]))),
      lengths: z.array(z.array(z.number().nullable())).optional(),
    }),
    check({ from, to }) {
      if (from.length * Math.max(1, to.length) <= LIMITS.matrixCells) return;
      const subject = `from × to: is ${from.length} × ${to.length}`;
      throw limitRefusal("matrixCells", subject, 'ask in parts, or use "tautline matrix"');
    },
    bytes: (_, { from, to, lengths }) =>
      (lengths ? 2 : 1) * from.length * (MATRIX_ROW_BYTES + to.length * MATRIX_CELL_BYTES),
    answer(network, { from, to, ...options }, { isForJson }) {
      const { distances, lengths, warnings } = network.table(from, to, options);
      const rowsOf = <Cell>(cells: Float64Array): Cell[][] => {
        const grid = new Grid(cells, from.length);
        return (isForJson ? grid : grid.toJSON()) as Cell[][];
      };
      return {
        distances: rowsOf<number | "-inf">(distances),
        ...(lengths && { lengths: rowsOf<number>(lengths) }),
        warnings,
      };
    },
  }),
  snap: query({
    summary: "The roads that are nearest to a point",
    parameters: z.object({
      at: z.string("is missing; give a point as LAT,LON").describe("A point, as LAT,LON."),
      count: number,
      ...pointTerms,
    }),
    schema: z.object({ roads: z.array(outputs.nearRoad) }),
    answer(network, { at, count, bearing, radius }) {
      const point = parsePoint(at);
      const given = point && (bearing ?? radius) !== undefined ? { ...point, bearing, radius } : at;
      const roads = network.snap(given, count);
      return { roads, warnings: roads.length === 0 ? network.whyNoRoad(given, "at") : [] };
    },
  }),
  reach: query({
    summary: "The area that is reached within each cost, as GeoJSON",
    parameters: z.object({ from: where, ...reachOptions.shape, ...pointTerms }),
    nodes: ["from"],
    takesPoints: true,
    schema: outputs.reach,
    answer: (network, { from, within, inbound, bearing, radius }) =>
      network.reach(withTerms(network, from, { bearing, radius }), { within, inbound }),
  }),
  "what-if": query({
    summary: "What these events would publish, and the routes that would follow",
    parameters: z.object(
      {
        events: z.unknown().refine((events) => events !== undefined, "is missing; give an array of events"),
        routes: whatIfRoutes.optional(),
      },
      "send an object with events, and perhaps routes",
    ),
    documented: z.object({ events: z.array(event), routes: whatIfRoutes.optional() }),
    isPosted: true,
    schema: z.object({
      changes: z.array(outputs.change),
      alerts: z.array(outputs.alert),
      routes: z.array(outputs.route),
    }),
    check: ({ events }) => checkEventArray(events),
    // A cursor begins with its time by Redis's clock, which may be ahead of this one.
    answer: (network, { events, routes }, { cursor }) =>
      network.whatIf(events as NetworkEvent[], {
        routes,
        at: Math.max(Date.now(), Number.parseInt(cursor, 10)),
      }),
  }),
  distances: query({
    summary: "A source's published distances",
    parameters: bySource,
    nodes: ["source"],
    schema: z.object({ seq: z.int(), distances: z.array(outputs.distance) }),
    answer(network, { source }, { seq }) {
      if (network.isSource(source)) return { seq, distances: network.published(source) };
      throw new NotFound(
        `${JSON.stringify(source)} is not a source; add it with op add-source, or ask for a route`,
      );
    },
  }),
  unbounded: query({
    summary: "The nodes whose true distance is -∞",
    parameters: bySource,
    nodes: ["source"],
    schema: z.object({ nodes: z.array(z.string()) }),
    answer: (network, { source }) => ({ nodes: network.unbounded(source) }),
  }),
  certificate: query({
    summary: "Distances with their proof",
    parameters: bySource,
    nodes: ["source"],
    schema: outputs.certificate,
    bytes: (network) => network.size.nodes * CERTIFIED_NODE_BYTES,
    answer(network, { source }) {
      if (network.has(source) || network.isSource(source)) return network.certificate(source);
      throw new NotFound(`${JSON.stringify(source)} is no node of this network; names are compared exactly`);
    },
  }),
  explain: query({
    summary: "What an arc is to a source's routes",
    parameters: z.object({ source: name, from: name, to: name, key: z.string().optional() }),
    nodes: ["source", "from", "to"],
    schema: outputs.explanation,
    answer(network, { source, ...arc }) {
      try {
        return network.explain(source, arc);
      } catch (error) {
        throw error instanceof Refusal && !(error instanceof OutOfRange)
          ? new NotFound(error.message)
          : error;
      }
    },
  }),
  cycles: listing("cycles", "The open negative cycles", outputs.cycle),
  opportunities: query({
    summary: "The best short negative cycles, best first",
    parameters: z.object({
      through: nameOrNames.optional().describe("Repeatable: cycles through any of them."),
      maxLegs: number,
      minGain: number,
      minProfit: number,
      limit: number,
    }),
    nodes: ["through"],
    schema: z.object({ complete: z.boolean(), cycles: z.array(outputs.cycle) }),
    answer: (network, terms, { searchBudget }) => network.opportunities({ ...terms, budget: searchBudget }),
  }),
  rules: query({
    summary: "Each rule, with what is firing",
    parameters: rulePageOptions,
    schema: z.object({ rules: z.array(outputs.rule), total }),
    answer(network, options) {
      const page = network.page("rules", options);
      const warnings = page.items.flatMap((rule) => {
        const names =
          rule.op === "cycle-rule"
            ? { through: rule.through }
            : { from: rule.from, to: "to" in rule ? rule.to : [] };
        return network.unknownNames(names).map((warning) => `rule ${rule.id}: ${warning}`);
      });
      return { ...pageAnswer("rules", page, options), warnings };
    },
  }),
  sources: listing("sources", "The sources", z.string()),
  groups: listing("groups", "The groups, with their members", outputs.group),
  places: listing("places", "Every place", outputs.place),
  positions: listing("positions", "Every position, with the road that it is on", outputs.position),
  trips: listing("trips", "The trips, with each stop's distance and time", outputs.trip),
  incidents: listing(
    "incidents",
    "The incidents, with their times and how many roads each has",
    outputs.incident,
  ),
  arcs: query({
    summary: "A node's arcs, out and in, with own cost, override and asOf",
    parameters: z.object({ node: name }),
    nodes: ["node"],
    schema: z.object({ place: outputs.place.optional(), arcs: z.array(outputs.arcDetail) }),
    answer: (network, { node }) => ({ place: network.place(node), arcs: network.arcsAt(node) }),
  }),
  overrides: listing("overrides", "The arcs that are under an override", outputs.arcDetail, "arcs"),
  settings: query({
    summary: "What op configure has set",
    schema: outputs.settings,
    answer: (network) => network.settings(),
  }),
  outline: query({
    summary: "Which nodes are joined, for a map",
    schema: outputs.outline,
    answer: (network) => network.outline(),
  }),
  view: query({
    summary: "A part of the network small enough to draw",
    parameters: z.object({ source: z.string().optional(), to: name.optional() }),
    nodes: ["source", "to"],
    schema: outputs.view,
    answer: (network, { source = "", to }) => network.view(source, to),
  }),
};

export type QueryName = keyof typeof catalog;
export type InputOf<Name extends QueryName> = z.output<(typeof catalog)[Name]["parameters"]>;
export type AnswerOf<Name extends QueryName> = ReturnType<(typeof catalog)[Name]["answer"]>;

/** The same entries, for code that treats them all alike. */
export const queries = catalog as unknown as Record<QueryName, Query>;

/** Checks a question, and returns the function that answers it once a network is at hand. */
export function prepareQuery(
  name: QueryName,
  input: Record<string, unknown>,
  limits: Limits = {},
): <Shown extends Commit>(
  network: Queries,
  commit: Shown,
) => { commit: Shown; answer: object; warnings: string[] } {
  const { check, bytes, nodes = [], takesPoints, answer } = queries[name];
  check?.(input);
  return (network, commit) => {
    if (bytes !== undefined) limits.allowance?.expect(bytes(network, input));
    const unknown = nodes.flatMap((field) => {
      const names = [input[field] ?? []].flat() as NodeName[];
      const absent = names.filter(
        (one) => one !== "" && !(takesPoints ? network.knows(one) : network.has(one)),
      );
      return network.unknownNames({ [field]: absent.slice(0, MOST_UNKNOWN_NAMES) });
    });
    const { cursor, seq } = commit;
    const { warnings = [], ...found } = answer(network, input, { cursor, seq, ...limits });
    return { commit, answer: found, warnings: [...unknown, ...warnings] };
  };
}

/** A URL gives a point as text, and its terms apart from it. */
function withTerms(network: Queries, name: string, terms: Pick<Point, "bearing" | "radius">): Where {
  const isBare = (terms.bearing ?? terms.radius) === undefined || network.has(name) || network.isSource(name);
  const point = isBare ? undefined : parsePoint(name);
  return point === undefined ? name : { ...point, ...terms };
}
