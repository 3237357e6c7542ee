import { z } from "zod";
import { DEFAULT_LEGS } from "../../events/decode-rules.js";
import { readNames } from "../../events/fields.js";
import { LIMITS } from "../../events/limits.js";
import { parseOrRefuse } from "../../events/refusal.js";
import { through } from "../../events/schema.js";
import type { CycleQuery } from "../../market/short-cycles.js";
import { TooLong } from "../../routing/work.js";
import type { LiveNetwork } from "../live.js";
import type { Cycle } from "../outputs.js";
import { CycleFilter } from "../standing/cycle-filter.js";
import { spend, WORK } from "./work.js";

const upTo = (most: number): z.ZodInt => {
  const error = `is not a whole number from 1 to ${most}`;
  return z.int(error).min(1, error).max(most, error);
};

const opportunityOptions = z.object({
  /** Only cycles through this node, or any of these. Each then starts at the first of them that it holds. */
  through: z.union([z.string(), through], "is not a node's name, or an array of them").optional(),
  maxLegs: upTo(LIMITS.opportunityLegs).default(DEFAULT_LEGS),
  /** Only cycles of rates that gain at least this fraction; 0.001 is 0.1%. */
  minGain: z.number("is not a number").min(0, "is negative; for 0.1% give 0.001").default(0),
  /** Only cycles of quotes with sizes that make at least this much of their first asset. */
  minProfit: z.number("is not a number").min(0, "is negative; give 0 or more").default(0),
  limit: upTo(LIMITS.opportunities).default(100),
  /** Arcs that the search may examine before it gives up. */
  budget: upTo(Number.MAX_SAFE_INTEGER).default(10_000_000),
  /** The time in milliseconds, for the legs' ages. */
  at: z.number("is not a time in milliseconds").optional(),
});

export type OpportunityOptions = z.input<typeof opportunityOptions>;

export interface Opportunities {
  /** False if the search ran out of budget, so that better cycles may exist. */
  complete: boolean;
  cycles: Cycle[];
}

export function findOpportunities(live: LiveNetwork, options: OpportunityOptions): Opportunities {
  const { model } = live;
  const {
    through: names,
    limit,
    budget,
    at = live.now(),
    ...terms
  } = parseOrRefuse(opportunityOptions, options);
  const filter = new CycleFilter(model, {
    ...terms,
    through: names === undefined ? undefined : readNames([names].flat()),
  });
  let best: { arcs: number[]; cost: number }[] = [];
  const keepBest = (): void => {
    best = best.sort((a, b) => a.cost - b.cost || a.arcs.length - b.arcs.length).slice(0, limit);
    if (best.length === limit) query.below = best[limit - 1].cost;
  };
  const query = filter.query(budget, (arcs) => {
    if (best.push({ arcs, cost: model.graph.costOf(arcs) }) >= 2 * limit) keepBest();
  });
  searchWithinBudget(live, query);
  keepBest();
  spend(live, best.length * terms.maxLegs, "item");
  return { complete: query.budget >= 0, cycles: best.map(({ arcs }) => filter.describe(arcs, at)) };
}

/** A search cannot be thrown out of, so one that is too long is first ended by its own budget. */
function searchWithinBudget(live: LiveNetwork, query: CycleQuery): void {
  const { shortCycles, planner } = live;
  spend(live, live.size.cycles, "name");
  const { budget: wanted, take } = query;
  // Half is for the arcs that it examines, and half for the cycles that it finds.
  const half = Math.floor(planner.budget.left / 2);
  let cyclesLeft = half / WORK.item;
  query.budget = Math.min(wanted, half);
  query.take = (arcs) => {
    if (--cyclesLeft < 0) query.budget = -1;
    else take(arcs);
  };
  shortCycles.search(query);
  if (cyclesLeft < 0 || (query.budget < 0 && half < wanted)) throw new TooLong();
}
