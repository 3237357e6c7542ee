import { LIMITS } from "../events/limits.js";
import { limitRefusal } from "../events/refusal.js";
import type { Marks } from "./marks.js";
import type { Model } from "./model.js";
import type { Places } from "./places.js";
import type { Rules } from "./rules/rules.js";
import type { Sources } from "./sources.js";

/** All that entries add to. */
export interface Holdings {
  model: Model;
  sources: Sources;
  places: Places;
  marks: Marks;
  rules: Rules;
}

const SPLIT = "delete some, or split the network";
const NARROW = "give the sources targets, or remove some";

/** For each limit on a network's size, what it counts and how to get under it. */
const MEASURES = {
  nodes: ["nodes", SPLIT],
  arcs: ["arcs", SPLIT],
  sources: ["sources", SPLIT],
  groupNodes: ["nodes in groups", "remove some"],
  places: ["places", "remove some"],
  marks: ["arcs with an asOf", "send fewer with one, or split the network"],
  routeRules: ["route rules", "remove some"],
  cycleRules: ["cycle rules", "remove some"],
  nameCharacters: ["characters of names", "shorten them"],
  treeNodes: ["nodes × sources", "remove sources, or split the network"],
  publishedDistances: ["distances to publish", NARROW],
  publishedCharacters: ["characters of names to publish", NARROW],
} as const;

/** Each follows from what the network holds, and not from how it came to. */
export type Sizes = Record<keyof typeof MEASURES, number>;

const NAMES = Object.keys(MEASURES) as (keyof Sizes)[];

export function sizesOf({
  model: { nodes, keys, arcCount },
  sources,
  places,
  marks,
  rules,
}: Holdings): Sizes {
  const { declared, totals } = sources;
  return {
    nodes: nodes.inBeing.names,
    arcs: arcCount,
    sources: declared.size,
    groupNodes: totals.members,
    places: places.size,
    marks: marks.size,
    routeRules: rules.routes.declared.size,
    cycleRules: rules.cycles.declared.size,
    nameCharacters: nodes.inBeing.characters + keys.inBeing.characters + places.characters,
    treeNodes: nodes.inBeing.names * declared.size,
    publishedDistances: totals.untargeted * nodes.onArcs.names + totals.targets,
    publishedCharacters: totals.untargeted * nodes.onArcs.characters + totals.targetCharacters,
  };
}

/** Refuses growth past a limit. A network that is already past one can still shrink. */
export function checkGrowth(before: Sizes, after: Sizes): void {
  for (const limit of NAMES) {
    if (after[limit] <= Math.max(LIMITS[limit], before[limit])) continue;
    const [noun, fix] = MEASURES[limit];
    throw limitRefusal(limit, `entry: would make ${after[limit]} ${noun}`, fix);
  }
}
