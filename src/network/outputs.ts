/** The shape of everything tautline publishes. */
import { z } from "zod";

export const arc = z.object({
  from: z.string(),
  to: z.string(),
  key: z.string(),
  cost: z.number(),
  rate: z.number().optional(),
  fee: z.number().optional(),
  age: z.number().optional().describe("On a cycle's leg: milliseconds since its rate was set."),
});

export const cycle = z.object({
  id: z.string().describe("The same from opened to cleared, and never used again."),
  arcs: z.array(arc).describe("In order of travel, the held arc first."),
  cost: z.number(),
  gain: z.number().optional().describe("The product of the rates after fees, minus 1."),
});

export const route = z.object({
  distance: z.number().nullable(),
  unbounded: z.boolean().describe("A walk to this node can take in a negative cycle."),
  arcs: z.array(arc),
});

export const change = z.object({
  source: z.string(),
  distances: z.array(z.tuple([z.string(), z.number().nullable()])),
});

const cycleAlert = z.object({ type: z.enum(["opened", "changed", "cleared"]), data: cycle });

export const notice = z.object({
  type: z.enum(["gap", "overflow", "audit"]),
  data: z.looseObject({ message: z.string() }),
});

export const alert = z.union([cycleAlert, notice]);

export const ALERT_TYPES: readonly string[] = [
  ...cycleAlert.shape.type.options,
  ...notice.shape.type.options,
];

export const certificate = z.object({
  source: z.string(),
  precision: z.int(),
  nodes: z.array(
    z.object({
      node: z.string(),
      distance: z.number().nullable(),
      unbounded: z.boolean(),
      potential: z.number(),
      via: z.object({ from: z.string(), key: z.string() }).nullable(),
    }),
  ),
  cycles: z.array(cycle),
});

export const explanation = z.object({
  source: z.string(),
  arc,
  state: z.enum(["tight", "relaxed", "held"]),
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
  arcs: z.array(arc.extend({ inTree: z.boolean(), onCycle: z.boolean() })),
});

export type View = z.output<typeof view>;
export type Arc = z.output<typeof arc>;
export type Cycle = z.output<typeof cycle>;
export type Route = z.output<typeof route>;
export type Change = z.output<typeof change>;
export type CycleAlert = z.output<typeof cycleAlert>;
export type Notice = z.output<typeof notice>;
export type Alert = z.output<typeof alert>;
export type Certificate = z.output<typeof certificate>;
export type Explanation = z.output<typeof explanation>;

export function isCycleAlert(one: Alert): one is CycleAlert {
  return one.type === "opened" || one.type === "changed" || one.type === "cleared";
}
