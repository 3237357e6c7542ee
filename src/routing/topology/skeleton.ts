/** A copy of the arcs' ends. Building takes many slices, and works on this so that the graph may change meanwhile. */
import type { Graph } from "../../engine/graph/graph.js";

/** By arc. A free id is a loop, which joins nothing. */
export interface Skeleton {
  nodes: number;
  tail: Int32Array;
  head: Int32Array;
}

/** It has `spare` more nodes than the graph, for those that come later. */
export function skeletonOf(graph: Graph, spare: number): Skeleton {
  const [tail, head] = [graph.tail, graph.head].map((ends) => ends.slice(0, graph.arcs.span));
  for (const arc of graph.arcs.freeIds()) tail[arc] = head[arc] = 0;
  return { nodes: graph.nodeSpan + spare, tail, head };
}

/** The items with one key are `items[first[key]]` up to `items[first[key + 1]]`, lowest first. */
export interface Groups {
  first: Int32Array;
  items: Int32Array;
}

/** A counting sort of the indexes of `keys`. Those whose key is negative are left out. */
export function groupBy(keys: Int32Array, span: number): Groups {
  const first = new Int32Array(span + 1);
  for (let i = 0; i < keys.length; i++) if (keys[i] >= 0) first[keys[i]]++;
  for (let key = 0; key < span; key++) first[key + 1] += first[key];
  const items = new Int32Array(first[span]);
  for (let i = keys.length - 1; i >= 0; i--) if (keys[i] >= 0) items[--first[keys[i]]] = i;
  return { first, items };
}
