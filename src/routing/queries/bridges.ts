/**
 * Routes over arcs that the hierarchy does not have yet. An end that reaches such a bridge gets one more terminal at its
 * far side, and the hierarchy does the rest. Finding those is Ford's method, on the bridges alone.
 */
import type { End, Measure } from "../end.js";
import { type Direction, UP } from "../kernels.js";
import type { Metric } from "../metric.js";
import { climbFrom, type Label, labelAt } from "./climb.js";

/** An end with all the terminals of `before`, and one more beyond each of some bridges. */
export interface Extended extends End {
  before?: Extended;
  /** By the terminal that it leads to. */
  crossed?: Map<number, number>;
}

/** An end that is as far from every node by the hierarchy alone as this one is with the bridges. */
export function overBridges(metric: Metric, end: End, direction: Direction, measure?: Measure): Extended {
  let extended: Extended = end;
  // No shortest path crosses a bridge twice.
  for (let round = 0; round < metric.bridges.size; round++) {
    const further = crossTense(metric, extended, direction, measure);
    if (further === undefined) break;
    extended = further;
  }
  return extended;
}

function crossTense(
  { graph, topology, bridges }: Metric,
  before: Extended,
  direction: Direction,
  measure: Measure | undefined,
): Extended | undefined {
  const [near, far] = direction === UP ? [graph.tail, graph.head] : [graph.head, graph.tail];
  const lowered = new Map<number, Label>();
  const crossed = new Map<number, number>();
  const labelOf = (node: number): Label =>
    lowered.get(node) ?? labelAt(topology, node, direction, measure !== undefined);
  const relax = (arc: number): boolean => {
    const { units, length } = labelOf(near[arc]);
    const label = { units: units + graph.weight[arc], length: length + (measure?.(arc) ?? 0) };
    if (units === Infinity || !isLess(label, labelOf(far[arc]))) return false;
    lowered.set(far[arc], label);
    crossed.set(far[arc], arc);
    return true;
  };
  climbFrom(topology, before, direction, measure !== undefined);
  // A new road is often a chain of bridges, which needs no climb between one and the next.
  for (let pass = 0; pass < bridges.size && [...bridges].filter(relax).length > 0; ) pass++;
  if (crossed.size === 0) return undefined;
  const labels = [...lowered.values()];
  return {
    nodes: [...before.nodes, ...lowered.keys()],
    offsets: [...before.offsets, ...labels.map(({ units }) => units)],
    lengths: [...(before.lengths ?? before.nodes.map(() => 0)), ...labels.map(({ length }) => length)],
    before,
    crossed,
  };
}

function isLess(one: Label, other: Label): boolean {
  return one.units < other.units || (one.units === other.units && one.length < other.length);
}
