/** Routes and rows read off a whole tree. */
import { NONE } from "../../engine/collections/arrays.js";
import { arcsTo, HORIZON, type Labels } from "../../engine/ford/relaxation.js";
import { canonicalPathBy } from "../../engine/graph/canonical-path.js";
import type { Graph } from "../../engine/graph/graph.js";
import { NO_PATH, type Path, pathAlong, type Terminals } from "../../engine/graph/path.js";
import { hasOutOfRange } from "../../engine/graph/range.js";
import type { Tree } from "../../engine/trees/tree.js";
import type { End, Measure, Row, Targets } from "../end.js";

/** Between the tree's roots and `other`. */
export function distanceInTree(tree: Labels, { nodes, offsets }: Terminals): number {
  let least = Infinity;
  for (let i = 0; i < nodes.length; i++) least = Math.min(least, tree.distanceOf(nodes[i]) + offsets[i]);
  return least;
}

/** Only an outbound tree can give the canonical path. */
export function pathInTree(graph: Graph, tree: Tree, other: Terminals, isCanonical: boolean): Path {
  const units = distanceInTree(tree, other);
  if (units === Infinity) return NO_PATH;
  if (isCanonical) return canonicalPathBy(graph, tree, other, units);
  const nearest = other.nodes.find((node, i) => tree.distanceOf(node) + other.offsets[i] === units) as number;
  return pathAlong(graph, units, arcsTo(graph, tree, nearest), nearest);
}

/** From the tree's roots, which are `origin`. It is valid until the targets are next used. */
export function rowInTree(graph: Graph, tree: Tree, origin: End, targets: Targets, measure?: Measure): Row {
  const distances = Float64Array.from(targets.nodes, (node) => tree.distanceOf(node));
  const lengths = measure && lengthsInTree(graph, tree, origin, targets.nodes, measure);
  // A node that lies beyond one that is out of range can look out of reach, so it is given as out of range too.
  const isDoubtful = distances.includes(Infinity) && hasOutOfRange(tree.value);
  return targets.rowOf(isDoubtful ? distances.map((units) => Math.min(units, HORIZON)) : distances, lengths);
}

function lengthsInTree(
  graph: Graph,
  tree: Tree,
  origin: End,
  nodes: Int32Array,
  measure: Measure,
): Float64Array {
  const { far: back } = graph.behind(tree.isInbound);
  const known = new Map(
    origin.nodes.flatMap((node, i) => (tree.via[node] === NONE ? [[node, origin.lengths?.[i] ?? 0]] : [])),
  );
  return Float64Array.from(nodes, (target) => {
    if (tree.distanceOf(target) === Infinity) return Infinity;
    const unknown: number[] = [];
    let node = target;
    for (; !known.has(node); node = back[tree.via[node]]) unknown.push(node);
    let length = known.get(node) as number;
    for (const below of unknown.reverse()) {
      length += measure(tree.via[below]);
      known.set(below, length);
    }
    return length;
  });
}
