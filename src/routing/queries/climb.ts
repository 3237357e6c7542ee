/** Labels the ancestors of some ends, and from those any other node. It knows only the arcs that have shortcuts. */
import type { End } from "../end.js";
import type { Direction } from "../kernels.js";
import type { Topology } from "../topology/topology.js";

export function enter(
  { kernels, ranks }: Topology,
  end: End,
  direction: Direction,
  withLengths: boolean,
): void {
  const { nodes, offsets, lengths } = end;
  for (let i = 0; i < nodes.length; i++)
    kernels.enter(ranks[nodes[i]], direction, offsets[i], lengths?.[i] ?? 0, withLengths);
}

/** UP gives the distances from the end, and DOWN those to it. */
export function climbFrom(topology: Topology, end: End, direction: Direction, withLengths: boolean): void {
  const { kernels } = topology;
  kernels.forgetClimb();
  enter(topology, end, direction, withLengths);
  if (withLengths) kernels.climbWithLengths();
  else kernels.climb(0, false);
}

export interface Label {
  units: number;
  /** 0 unless lengths are wanted. */
  length: number;
}

/** After `climbFrom` it is right for any node, and after a route's climb for those on a shortest route. */
export function labelAt(topology: Topology, node: number, direction: Direction, withLengths: boolean): Label {
  const { kernels, arrays, ranks } = topology;
  const place = 2 * ranks[node] + direction;
  kernels.settle(ranks[node], withLengths);
  return { units: arrays.label[place], length: withLengths ? arrays.labelLength[place] : 0 };
}
