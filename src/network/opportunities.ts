import { z } from "zod";
import { NONE } from "../engine/arrays.js";
import { ShortCycleSearch } from "../engine/short-cycles.js";
import { LIMITS } from "../events/limits.js";
import { gainOf } from "../events/rate.js";
import { parseOrRefuse } from "../events/refusal.js";
import type { Model } from "./model.js";
import type { Cycle } from "./outputs.js";

const upTo = (most: number): z.ZodInt => {
  const error = `is not a whole number from 1 to ${most}`;
  return z.int(error).min(1, error).max(most, error);
};

const opportunityOptions = z.object({
  /** Only cycles through this node. Each then starts there. */
  through: z.union([z.string(), z.int()], "is not a node's name").optional(),
  maxLegs: upTo(LIMITS.opportunityLegs).default(4),
  /** Only cycles of rates that gain at least this fraction; 0.001 is 0.1%. */
  minGain: z.number("is not a number").min(0, "is negative; for 0.1% give 0.001").default(0),
  limit: upTo(LIMITS.opportunities).default(100),
  /** Arcs that the search may examine before it gives up. */
  budget: upTo(Number.MAX_SAFE_INTEGER).default(10_000_000),
  /** The time in milliseconds, to give each leg its age. */
  at: z.number("is not a time in milliseconds").optional(),
});

export type OpportunityOptions = z.input<typeof opportunityOptions>;

export interface Opportunities {
  /** False if the search ran out of budget, so that better cycles may exist. */
  complete: boolean;
  cycles: Cycle[];
}

export function findOpportunities(model: Model, options: OpportunityOptions): Opportunities {
  const { through: name, maxLegs, minGain, limit, budget, at } = parseOrRefuse(opportunityOptions, options);
  const through = name === undefined ? NONE : model.nodes.find(String(name));
  if (name !== undefined && through === NONE) return { complete: true, cycles: [] };

  // Each leg's cost is rounded up by about a unit, so the bound leaves that room and the gain itself decides.
  const below = Math.min(0, Math.ceil(-Math.log1p(minGain) * model.scale) + 2 * maxLegs);
  const accepts = (arcs: readonly number[]): boolean =>
    minGain === 0 || (gainOf(arcs.map((arc) => model.describeArc(arc))) ?? 0) >= minGain;
  const query = { maxLegs, limit, below, through, budget, accepts };
  const { cycles, complete } = new ShortCycleSearch(model.engine, query).run();

  return {
    complete,
    cycles: cycles.map((arcs) => {
      const start = through === NONE ? 0 : arcs.findIndex((arc) => model.graph.tail[arc] === through);
      return model.describeCycle(routeId(model, arcs), rotated(arcs, start), at ?? Number.NaN);
    }),
  };
}

/** Names a cycle by its legs, the same wherever it is entered and whichever of its arcs is held. */
function routeId(model: Model, arcs: readonly number[]): string {
  const legs = arcs.map((arc) => {
    const { from, key } = model.describeArc(arc);
    return key === "" ? encodeURIComponent(from) : `${encodeURIComponent(from)}@${encodeURIComponent(key)}`;
  });
  return rotated(legs, legs.indexOf(legs.toSorted()[0])).join(">");
}

function rotated<T>(items: readonly T[], start: number): T[] {
  return [...items.slice(start), ...items.slice(0, start)];
}
