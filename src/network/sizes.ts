import { LIMITS } from "../events/limits.js";
import { limitRefusal } from "../events/refusal.js";

const SPLIT = "delete some, or split the network";
const NARROW = "give the sources targets, or remove some";

/** For each limit on a network's size, what it counts and how to get under it. */
const MEASURES = {
  nodes: ["nodes", SPLIT],
  arcs: ["arcs", SPLIT],
  sources: ["sources", SPLIT],
  nameCharacters: ["characters of names", "shorten them"],
  treeNodes: ["nodes × sources", "remove sources, or split the network"],
  publishedDistances: ["distances to publish", NARROW],
  publishedCharacters: ["characters of names to publish", NARROW],
} as const;

/** Each follows from what the network holds, and not from how it came to. */
export type Sizes = Record<keyof typeof MEASURES, number>;

const NAMES = Object.keys(MEASURES) as (keyof Sizes)[];

/** Refuses growth past a limit. A network that is already past one can still shrink. */
export function checkGrowth(before: Sizes, after: Sizes): void {
  for (const limit of NAMES) {
    if (after[limit] <= Math.max(LIMITS[limit], before[limit])) continue;
    const [noun, fix] = MEASURES[limit];
    throw limitRefusal(limit, `entry: would make ${after[limit]} ${noun}`, fix);
  }
}
