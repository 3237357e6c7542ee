import { totalmem } from "node:os";
import { LIMITS } from "../../events/limits.js";
import { HEAP_BYTES, memoryRefusal } from "../../events/memory.js";
import { limitRefusal, Refusal } from "../../events/refusal.js";
import type { Incidents } from "../map/incidents.js";
import type { Positions } from "../map/positions.js";
import type { Rules } from "../standing/rules.js";
import type { Sources } from "../standing/sources.js";
import type { Trips } from "../standing/trips.js";
import type { AsOfIndex } from "../state/as-of.js";
import type { Model } from "../state/model.js";
import type { Places } from "../state/places.js";
import type { Speeds } from "../state/speeds.js";

/** The parts of a network that entries add to. */
export interface Parts {
  model: Model;
  sources: Sources;
  places: Places;
  speeds: Speeds;
  positions: Positions;
  incidents: Incidents;
  trips: Trips;
  asOf: AsOfIndex;
  rules: Rules;
}

const SPLIT = "delete some, or split the network";
const NARROW = "give the sources targets, or remove some";

/**
 * For each limit on a network's size: what it counts, how to get under it, and the bytes that each takes at the peak
 * of a batch, on the heap and in typed arrays.
 */
const MEASURES = {
  nodes: { noun: "nodes", fix: SPLIT, heap: 80, arrays: 100 },
  arcs: { noun: "arcs", fix: SPLIT, heap: 0, arrays: 80 },
  sources: { noun: "sources", fix: SPLIT, heap: 1600, arrays: 0 },
  groupNodes: { noun: "nodes in groups", fix: "remove some", heap: 120, arrays: 0 },
  places: { noun: "places", fix: "remove some", heap: 300, arrays: 0 },
  marks: {
    noun: "arcs with an asOf",
    fix: "send fewer with one, or split the network",
    heap: 250,
    arrays: 8,
  },
  shapeCharacters: { noun: "characters of shapes", fix: SPLIT, heap: 3, arrays: 4 },
  speeds: { noun: "speeds", fix: "send fewer, or split the network", heap: 300, arrays: 100 },
  positions: { noun: "positions", fix: "remove some", heap: 1200, arrays: 0 },
  tripStops: { noun: "stops", fix: "remove some trips", heap: 4000, arrays: 0 },
  incidents: { noun: "incidents", fix: "remove some", heap: 600, arrays: 0 },
  incidentCharacters: {
    noun: "characters of incidents",
    fix: "remove some, or simplify their areas",
    heap: 10,
    arrays: 3,
  },
  routeRules: { noun: "route rules", fix: "remove some", heap: 1800, arrays: 0 },
  cycleRules: { noun: "cycle rules", fix: "remove some", heap: 1800, arrays: 0 },
  nameCharacters: { noun: "characters of names", fix: "shorten them", heap: 2, arrays: 0 },
  treeNodes: { noun: "nodes × sources", fix: "remove sources, or split the network", heap: 0, arrays: 12 },
  publishedDistances: { noun: "distances to publish", fix: NARROW, heap: 160, arrays: 0 },
  publishedCharacters: { noun: "characters of names to publish", fix: NARROW, heap: 3, arrays: 0 },
} as const;

/** What the program itself keeps on the heap. */
const PROGRAM_BYTES = 48 * 2 ** 20;
/** A container's limit, if there is one. */
const MACHINE_BYTES = Math.min(totalmem(), process.constrainedMemory() || Infinity);

/** Each follows from what the network holds, and not from how it came to. */
export type Sizes = Record<keyof typeof MEASURES, number>;

const NAMES = Object.keys(MEASURES) as (keyof Sizes)[];

export function sizesOf({
  model,
  sources,
  places,
  speeds,
  positions,
  incidents,
  trips,
  asOf,
  rules,
}: Parts): Sizes {
  const { nodes, keys, arcCount, columns } = model;
  const { declared, totals } = sources;
  return {
    nodes: nodes.inUse.names,
    arcs: arcCount,
    sources: declared.size,
    groupNodes: totals.members,
    places: places.size,
    marks: asOf.size,
    shapeCharacters: columns.shape.characters,
    speeds: speeds.size,
    positions: positions.size,
    tripStops: totals.stops,
    incidents: incidents.size,
    incidentCharacters: incidents.characters,
    routeRules: rules.routes.declared.size,
    cycleRules: rules.cycles.declared.size,
    nameCharacters: nodes.inUse.characters + keys.inUse.characters + places.characters,
    treeNodes: nodes.inUse.names * (declared.size - trips.declared.size),
    publishedDistances: totals.untargeted * nodes.onArcs.names + totals.targets,
    publishedCharacters: totals.untargeted * nodes.onArcs.characters + totals.targetCharacters,
  };
}

/** Refuses growth past a limit, or past the memory that there is. A network that is already past one can still shrink. */
export function checkGrowth(before: Sizes, after: Sizes): void {
  for (const limit of NAMES) {
    if (after[limit] <= Math.max(LIMITS[limit], before[limit])) continue;
    const { noun, fix } = MEASURES[limit];
    throw limitRefusal(limit, `entry: would make ${after[limit]} ${noun}`, fix);
  }
  const onHeap = chiefExcess(before, after, "heap", Math.max(HEAP_BYTES / 2, HEAP_BYTES - PROGRAM_BYTES));
  if (onHeap !== undefined)
    throw memoryRefusal(`entry: ${after[onHeap]} ${MEASURES[onHeap].noun}`, MEASURES[onHeap].fix);
  const inArrays = chiefExcess(before, after, "arrays", MACHINE_BYTES);
  if (inArrays === undefined) return;
  const { noun, fix } = MEASURES[inArrays];
  const megabytes = Math.round(MACHINE_BYTES / 2 ** 20);
  throw new Refusal(
    `entry: ${after[inArrays]} ${noun} would not fit in this machine's ${megabytes} MB; ${fix}`,
  );
}

/** If the network grows past `room`, the measure that has grown by the most bytes. */
function chiefExcess(
  before: Sizes,
  after: Sizes,
  place: "heap" | "arrays",
  room: number,
): keyof Sizes | undefined {
  let total = 0;
  for (const name of NAMES) total += after[name] * MEASURES[name][place];
  if (total <= room) return undefined;
  const growth = (name: keyof Sizes): number => (after[name] - before[name]) * MEASURES[name][place];
  const hasGrown = NAMES.reduce((sum, name) => sum + growth(name), 0) > 0;
  return hasGrown ? NAMES.reduce((chief, name) => (growth(name) > growth(chief) ? name : chief)) : undefined;
}
