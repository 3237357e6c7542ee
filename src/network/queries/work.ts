/** What it costs to make the parts of an answer and their JSON, in the planner's units of work. */
import { LIMITS } from "../../events/limits.js";
import { countOf, type Operation } from "../../events/operations.js";
import { TooLong } from "../../routing/work.js";
import type { LiveNetwork } from "../live.js";

export const WORK = {
  /** Something that is looked at, and not given. */
  glance: 1,
  cell: 2,
  /** A name in a list, perhaps with a number. */
  name: 10,
  /** An object of a few fields, such as a place or a leg. */
  item: 40,
  /** A road whose shape is unpacked and drawn. */
  road: 80,
  /** One of the many roads that are nearest to a point. */
  snap: 400,
  /** Tracing one area on its grid. */
  area: 80_000,
} as const;

type Kind = keyof typeof WORK;

/** It is the answer's size that is too much, so no index would make the question short. */
export class TooLarge extends TooLong {}

/** Call it before the work, at a point where it is safe to stop. */
export function spend(live: LiveNetwork, count: number, kind: Kind): void {
  expect(live, count, kind);
  live.planner.budget.spend(count * WORK[kind]);
}

function expect({ planner }: LiveNetwork, count: number, kind: Kind): void {
  if (count * WORK[kind] > planner.budget.left) throw new TooLarge();
}

/** For a table with this many rows and columns together. Its cells are paid for later, once its ends are found. */
export function expectTable(live: LiveNetwork, ends: number, cells: number): void {
  spend(live, ends, "item");
  expect(live, cells, "cell");
}

/** At worst each event and each standing question searches the whole network, and all that is published changes. */
export function spendOnWhatIf(live: LiveNetwork, operations: readonly Operation[], routes: number): void {
  const { sources, rules, roads, positions } = live;
  let searches =
    1 + routes + live.size.sources + live.size.cycles + sources.totals.stops + rules.counts.rules;
  let arcs = live.size.arcs;
  let hasCycleRule = rules.cycles.declared.size > 0;
  for (const operation of operations) {
    arcs += countOf(operation);
    searches += operation.kind === "source" ? 1 + (operation.scope?.trip?.stops.length ?? 0) : 1;
    hasCycleRule ||= operation.kind === "rule" && operation.cycle !== undefined;
  }
  spend(live, searches * arcs, "name");
  if (roads.hasMap) spend(live, arcs + positions.fixes.size, "road");
  if (hasCycleRule) spend(live, LIMITS.ruleSearch, "glance");
}
