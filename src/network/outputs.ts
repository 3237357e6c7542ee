/** The shape of everything tautline publishes. */
import { z } from "zod";
import { costUnit } from "../events/schema.js";

export const arc = z.object({
  from: z.string(),
  to: z.string(),
  key: z.string(),
  cost: z.number(),
  length: z.number().optional().describe("In a network that has lengths."),
  street: z.string().optional(),
  part: z
    .tuple([z.number(), z.number()])
    .optional()
    .describe(
      "Where a route joins or leaves it, as shares of its line. The cost and the length are that part's.",
    ),
  rate: z.number().optional(),
  fee: z.number().optional(),
  age: z.number().optional().describe("On a cycle's leg: milliseconds since its rate was set."),
  pair: z.string().optional().describe("For an arc that came from a quote: BASE/QUOTE."),
  side: z.enum(["sell", "buy"]).optional().describe("What the leg does with the base asset."),
  price: z.number().optional().describe("The bid that it sells at, or the ask that it buys at."),
  size: z.number().optional().describe("That price's size, in the base asset."),
});

export const cycle = z.object({
  id: z.string().describe("The same from opened to cleared, and never used again."),
  arcs: z.array(arc).describe("In order of travel, the held arc first."),
  cost: z.number(),
  gain: z.number().optional().describe("The product of the rates after fees, minus 1."),
  size: z.number().optional().describe("The most of its first asset that all the legs can carry."),
  profit: z.number().optional().describe("size × gain."),
});

export const snapped = z.object({
  lat: z.number(),
  lon: z.number(),
  metres: z.number().describe("From the point that was given."),
  street: z.string().optional(),
});

export const nearRoad = snapped.extend({
  from: z.string(),
  to: z.string(),
  key: z.string(),
  share: z.number().describe("How far along the road it is, from 0 to 1."),
  bearing: z.number(),
  way: z.number().optional(),
  nodes: z
    .tuple([z.number(), z.number()])
    .optional()
    .describe("The OpenStreetMap nodes before and after it."),
});

export const route = z.object({
  distance: z.number().nullable(),
  length: z.number().nullable().optional().describe("In a network that has lengths."),
  unbounded: z.boolean().describe("A walk to this node can take in a negative cycle."),
  arcs: z.array(arc),
  nearest: z.string().optional().describe("For a group: the member at which the route starts or ends."),
  snapped: z
    .tuple([snapped.nullable(), snapped.nullable()])
    .optional()
    .describe(
      "If an end is a point: where each met a road, or null for a node or a point with no road near.",
    ),
  warnings: z.array(z.string()).optional(),
});

const lonLat = z.tuple([z.number(), z.number()]);

export const routeFeature = z.object({
  type: z.literal("Feature"),
  geometry: z
    .union([
      z.object({ type: z.literal("Point"), coordinates: lonLat }),
      z.object({ type: z.literal("LineString"), coordinates: z.array(lonLat) }),
      z.object({ type: z.literal("MultiLineString"), coordinates: z.array(z.array(lonLat)) }),
    ])
    .nullable(),
  properties: route.extend({
    unplaced: z.array(z.string()).describe("The route's nodes that have no place."),
  }),
});

const polygons = z.array(z.array(z.array(lonLat)));

export const reach = z.object({
  type: z.literal("FeatureCollection"),
  features: z.array(
    z.object({
      type: z.literal("Feature"),
      geometry: z.object({
        type: z.literal("MultiPolygon"),
        coordinates: polygons,
      }),
      properties: z.object({ within: z.number() }),
    }),
  ),
  warnings: z.array(z.string()).optional(),
});

export const place = z.object({
  node: z.string(),
  lat: z.number(),
  lon: z.number(),
  label: z.string().optional(),
});

const left = z.number().optional().describe("Milliseconds until it ends.");

export const arcDetail = arc.extend({
  cost: z.number().nullable().describe("What it costs now; null while it is closed."),
  ownCost: z.number().describe("What it costs with no live speed, override or incident."),
  override: z
    .object({
      cost: z.union([z.number(), z.literal("inf")]).optional(),
      factor: z.number().optional(),
      ttl: left,
    })
    .optional(),
  ttl: left,
  asOf: z.number().optional(),
  held: z.boolean(),
});

export const group = z.object({ name: z.string(), nodes: z.array(z.string()), inbound: z.boolean() });

export const settings = z.object({
  minCost: z.number().nullable(),
  minCycleChange: z.number().nullable(),
  costUnit: costUnit.optional(),
});

export const position = z.object({
  id: z.string(),
  lat: z.number(),
  lon: z.number(),
  bearing: z.number().optional(),
  radius: z.number().optional(),
  ttl: left,
  asOf: z.number().optional(),
  snapped: snapped.nullable().describe("Where it meets a road."),
  warning: z.string().optional().describe("Why it meets none."),
});

const time = z.number().describe("In milliseconds since 1970.");

export const incident = z.object({
  id: z.string(),
  label: z.string().optional(),
  arcs: z.array(z.object({ from: z.string(), to: z.string(), key: z.string().optional() })).optional(),
  ways: z.array(z.number()).optional(),
  street: z.string().optional(),
  circle: z.object({ lat: z.number(), lon: z.number(), metres: z.number() }).optional(),
  polygon: z.object({ type: z.literal("MultiPolygon"), coordinates: polygons }).optional(),
  factor: z.number().optional().describe("Without one, it closes its roads."),
  start: time,
  end: time.optional(),
  active: z.boolean().describe("False until its start."),
  roads: z.int().describe("How many it is about now. Each direction of a street is one."),
});

export const trip = z.object({
  name: z.string(),
  from: z.string(),
  margin: z.number(),
  stops: z.array(
    z.object({
      to: z.string(),
      by: time.optional(),
      dwell: z.number(),
      distance: z.number().nullable(),
      eta: time.nullable(),
      late: z.boolean(),
    }),
  ),
});

export const distance = z
  .tuple([z.string(), z.number().nullable(), z.string().optional()])
  .describe("A node, its distance or null, and for a group the nearest member.");

export const change = z.object({ source: z.string(), distances: z.array(distance) });

const cycleAlert = z.object({ type: z.enum(["opened", "changed", "cleared"]), data: cycle });

const routeNews = z.object({
  rule: z.string(),
  distance: z.number().nullable(),
  arcs: z.array(arc),
  from: z.string(),
  to: z.string(),
});

const cycleNews = z.object({
  rule: z.string(),
  cycle,
  lasted: z.number().optional().describe("When resolved: milliseconds since it began to qualify."),
  peakGain: z
    .number()
    .nullable()
    .optional()
    .describe("When resolved: its greatest gain; null if it had no rates."),
});

const stopNews = z.object({
  rule: z.string().describe("The trip's name."),
  stop: z.string(),
  distance: z.number().nullable(),
  eta: time.nullable(),
  by: time,
});

const stopAlert = z.object({ type: z.enum(["firing", "resolved"]), data: stopNews });
const routeRuleAlert = z.object({ type: z.enum(["firing", "resolved", "rerouted"]), data: routeNews });
const cycleRuleAlert = z.object({ type: z.enum(["firing", "resolved"]), data: cycleNews });

export const notice = z.object({
  type: z.enum(["gap", "overflow", "audit", "incomplete"]),
  data: z.looseObject({ message: z.string(), rule: z.string().optional() }),
});

export const alert = z.union([cycleAlert, routeRuleAlert, cycleRuleAlert, stopAlert, notice]);

export const ALERT_TYPES: readonly string[] = [
  ...new Set(alert.options.flatMap(({ shape }) => shape.type.options)),
];

const firingTotal = z.int().optional().describe("How many are firing. It is given only with a page.");

export const rule = z.union([
  z.object({
    op: z.literal("route-rule"),
    id: z.string(),
    from: z.string(),
    to: z.string(),
    above: z.number().optional(),
    clearBelow: z.number().optional(),
    reroutes: z.boolean(),
    for: z.number().optional(),
    pending: z.int().optional().describe("With for: 1 while it is too far, but not yet for long enough."),
    firing: z.array(routeNews).describe("One item while it is firing, else none."),
    firingTotal,
  }),
  z.object({
    op: z.literal("cycle-rule"),
    id: z.string(),
    through: z.array(z.string()).optional(),
    maxLegs: z.int(),
    minGain: z.number(),
    clearGain: z.number(),
    minProfit: z.number(),
    for: z.number(),
    firing: z.array(cycleNews).describe("Best first, each with how long it has lasted so far."),
    firingTotal,
    pending: z.int().describe("Cycles that qualify, but not yet for long enough."),
    complete: z.boolean().describe("False while a limit keeps it from seeing everything."),
  }),
  z.object({
    op: z.literal("add-trip"),
    id: z.string(),
    from: z.string(),
    margin: z.number(),
    firing: z.array(stopNews).describe("The stops that are late."),
    firingTotal,
  }),
]);

export const certificate = z.object({
  source: z.string(),
  group: group.omit({ name: true }).optional(),
  starts: z
    .array(z.object({ node: z.string(), distance: z.number() }))
    .optional()
    .describe("For a point: the nodes that its roads lead to, and what the rest of each road costs."),
  precision: z.int(),
  nodes: z.array(
    z.object({
      node: z.string(),
      distance: z.number().nullable(),
      unbounded: z.boolean(),
      potential: z.number(),
      via: z
        .object({ from: z.string(), key: z.string() })
        .nullable()
        .describe(
          "The last arc of its route. In an inbound group it is the first, and `from` is where that leads.",
        ),
      nearest: z.string().optional(),
    }),
  ),
  cycles: z.array(cycle),
});

export const explanation = z.object({
  source: z.string(),
  arc,
  state: z.enum(["tight", "relaxed", "held", "closed"]),
  inTree: z.boolean().describe("The source's route to the arc's head ends with this arc."),
  fallToUse: z
    .number()
    .nullable()
    .describe("How far the cost must fall to tie the best route; null if the arc is held or out of reach."),
  fallToCycle: z
    .number()
    .nullable()
    .describe("How far the cost can fall and close no negative cycle; null if any amount; negative if held."),
});

export const view = z.object({
  whole: z.boolean().describe("False if the network is too large, and this is only a part."),
  nodes: z.array(z.object({ node: z.string(), distance: z.number().nullable(), unbounded: z.boolean() })),
  arcs: z.array(
    arc.extend({ inTree: z.boolean(), onCycle: z.boolean(), closed: z.literal(true).optional() }),
  ),
});

export const outline = z.object({
  whole: z.boolean().describe("False if the network is too large, and this is only a part."),
  rates: z.boolean().describe("Most arcs have a rate."),
  nodes: z.array(z.string()),
  links: z.array(z.int()).describe("Two indexes into nodes for each pair that some arc joins, either way."),
});

export type Outline = z.output<typeof outline>;
export type View = z.output<typeof view>;
export type Arc = z.output<typeof arc>;
export type Cycle = z.output<typeof cycle>;
export type Route = z.output<typeof route>;
export type RouteFeature = z.output<typeof routeFeature>;
export type Snapped = z.output<typeof snapped>;
export type NearRoad = z.output<typeof nearRoad>;
export type Reach = z.output<typeof reach>;
export type NodePlace = z.output<typeof place>;
export type ArcDetail = z.output<typeof arcDetail>;
export type Group = z.output<typeof group>;
export type Settings = z.output<typeof settings>;
/** A group's has a third item, its nearest member. It is typed as a pair, so that a list of them makes a Map. */
export type Distance<Value = number | null> = [node: string, distance: Value] & { 2?: string };
export type Change = { source: string; distances: Distance[] };
export type CycleAlert = z.output<typeof cycleAlert>;
export type RouteNews = z.output<typeof routeNews>;
export type CycleNews = z.output<typeof cycleNews>;
export type StopNews = z.output<typeof stopNews>;
export type RuleNews = RouteNews | CycleNews | StopNews;
export type NamedPosition = z.output<typeof position>;
export type Incident = z.output<typeof incident>;
export type TripDetail = z.output<typeof trip>;
export type Rule = z.output<typeof rule>;
export type Notice = z.output<typeof notice>;
export type Alert = z.output<typeof alert>;
export type Certificate = z.output<typeof certificate>;
export type Explanation = z.output<typeof explanation>;

export function isCycleAlert(one: Alert): one is CycleAlert {
  return one.type === "opened" || one.type === "changed" || one.type === "cleared";
}

export function isNotice(one: Alert): one is Notice {
  return "message" in one.data;
}

/** The id of the rule that raised it, if one did. */
export function ruleOf({ data }: Alert): string | undefined {
  return "rule" in data ? data.rule : undefined;
}
