/**
 * New ids that put things which change together next to each other in memory: nodes in the preorder of a
 * shortest-path tree, so that every subtree is one run, and arcs by their tails. On a road network, where
 * a repair otherwise waits on memory at each step, this halves the time of an update.
 */
import { IdList, NONE } from "../collections/arrays.js";
import { Permutation, type Renumbering } from "../collections/permutation.js";
import type { Graph } from "../graph/graph.js";
import type { Tree } from "./tree.js";

/** The tree's nodes in preorder, and then the rest. */
export function preorder(graph: Graph, { via, roots, isInbound }: Tree): Permutation {
  const { first, next, far } = graph.ahead(isInbound);
  const nodes = new Permutation(graph.nodeSpan);
  const pending = new IdList();
  const visit = (root: number): void => {
    for (let node = root; node !== NONE; node = pending.pop()) {
      nodes.assign(node);
      for (let arc = first[node]; arc !== NONE; arc = next[arc])
        if (via[far[arc]] === arc) pending.push(far[arc]);
    }
  };
  for (const root of roots.nodes) if (via[root] === NONE) visit(root);
  for (let node = 0; node < graph.nodeSpan; node++) if (nodes.of[node] === NONE) visit(node);
  return nodes;
}

/** Arcs in use come first, and free ids after them. */
export function layoutAlong(graph: Graph, tree: Tree): Renumbering {
  const { first, next } = graph.out;
  const nodes = preorder(graph, tree);
  const arcs = new Permutation(graph.arcs.span);
  for (const node of nodes.inOrder())
    for (let arc = first[node]; arc !== NONE; arc = next[arc]) arcs.assign(arc);
  for (let arc = 0; arc < graph.arcs.span; arc++) arcs.assign(arc);
  return { nodes, arcs };
}
