import { LIMITS } from "../events/limits.js";
import { limitRefusal } from "../events/refusal.js";

/** How large an entry would leave its network. */
export interface Sizes {
  nodes: number;
  arcs: number;
  sources: number;
  nodeCharacters: number;
  keyCharacters: number;
  /** Sources that publish every node. */
  untargeted: number;
  targets: number;
  targetCharacters: number;
}

const SPLIT = "delete some, or split the network";
const NARROW = "give the sources targets, or remove some";

/** Throws a refusal that names the first limit exceeded. */
export function checkSizes(sizes: Sizes): void {
  const { nodes, arcs, sources, untargeted, nodeCharacters } = sizes;
  check("nodes", nodes, "nodes", SPLIT);
  check("arcs", arcs, "arcs", SPLIT);
  check("sources", sources, "sources", SPLIT);
  check("nameCharacters", nodeCharacters + sizes.keyCharacters, "characters of names", "shorten them");
  check("treeNodes", nodes * sources, "nodes × sources", "remove sources, or split the network");
  check("publishedDistances", untargeted * nodes + sizes.targets, "distances to publish", NARROW);
  const characters = untargeted * nodeCharacters + sizes.targetCharacters;
  check("publishedCharacters", characters, "characters of names to publish", NARROW);
}

function check(limit: keyof typeof LIMITS, size: number, noun: string, fix: string): void {
  if (size > LIMITS[limit]) throw limitRefusal(limit, `entry: would make ${size} ${noun}`, fix);
}
