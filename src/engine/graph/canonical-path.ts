/**
 * Where shortest paths tie, the canonical one has the fewest arcs, and of those comes first when read backward in the
 * order of arcs. Every method finds that same path, whatever the ids and the potential are.
 */
import { IdSet, NONE } from "../collections/arrays.js";
import type { Graph } from "./graph.js";
import type { Path, Terminals } from "./path.js";

/** All the shortest paths from some roots to some goals. */
export interface TiedPaths {
  units: number;
  goals: readonly number[];
  isRoot(node: number): boolean;
  /** The arcs by which the paths reach the node. */
  arcsTo(node: number): number[];
}

/** A Map in its place would take as long as the rest of the search. */
const seen = new IdSet();

/** A breadth-first search back from the goals. There must be a path. */
export function canonicalPath(graph: Graph, { units, goals, isRoot, arcsTo }: TiedPaths): Path {
  const { tail } = graph;
  seen.clear();
  for (const goal of goals) seen.add(goal);
  const goalCount = seen.length;
  // For each node that is seen after the goals: the arc onward, and the place in `seen` of its head.
  const onward: number[] = [];
  const heads: number[] = [];
  let place = 0;
  for (; place < seen.length && !isRoot(seen.items[place]); place++) {
    const tight = arcsTo(seen.items[place]);
    if (tight.length > 1) tight.sort(graph.order);
    for (const arc of tight) {
      if (!seen.add(tail[arc])) continue;
      onward.push(arc);
      heads.push(place);
    }
  }
  const start = seen.items[place];
  const arcs: number[] = [];
  for (; place >= goalCount; place = heads[place - goalCount]) arcs.push(onward[place - goalCount]);
  return { units, start, arcs };
}

/** Exact distances from some roots, or to them. */
export interface Distances {
  isInbound: boolean;
  distanceOf(node: number): number;
  /** Infinity for a node that is no root. */
  offsetOf(node: number): number;
}

/** As `canonicalPath`, for the paths of cost `units` from the roots to `other`. */
export function canonicalPathBy(graph: Graph, distances: Distances, other: Terminals, units: number): Path {
  return canonicalPath(graph, {
    units,
    goals: other.nodes.filter((node, i) => distances.distanceOf(node) + other.offsets[i] === units),
    // Negative costs can bring a root nearer still to another.
    isRoot: (node) => distances.distanceOf(node) === distances.offsetOf(node),
    arcsTo: (node) => tightArcsTo(graph, distances, node),
  });
}

/** The tight arcs that reach `node` from the roots' side. */
export function tightArcsTo(graph: Graph, distances: Omit<Distances, "offsetOf">, node: number): number[] {
  const { first, next, far } = graph.behind(distances.isInbound);
  const distance = distances.distanceOf(node);
  const arcs: number[] = [];
  for (let arc = first[node]; arc !== NONE; arc = next[arc])
    if (distances.distanceOf(far[arc]) + graph.weight[arc] === distance) arcs.push(arc);
  return arcs;
}
