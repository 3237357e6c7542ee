/** A copy of the arcs' ends. Building takes many slices, and works on this so that the graph may change meanwhile. */
import type { Graph } from "../../engine/graph/graph.js";
import { inSlices, type Job, PASS_WORK } from "../work.js";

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
export function* groupBy(keys: Int32Array, span: number): Job<Groups> {
  // Each key's count starts two places on. Summed it is one on, and after the filling it is in its own place.
  const first = new Int32Array(span + 2);
  yield* inSlices(keys.length, PASS_WORK, (from, to) => {
    for (let i = from; i < to; i++) if (keys[i] >= 0) first[keys[i] + 2]++;
  });
  yield* inSlices(span, PASS_WORK, (from, to) => {
    for (let key = from; key < to; key++) first[key + 2] += first[key + 1];
  });
  const items = new Int32Array(first[span + 1]);
  yield* inSlices(keys.length, PASS_WORK, (from, to) => {
    for (let i = from; i < to; i++) if (keys[i] >= 0) items[first[keys[i] + 1]++] = i;
  });
  return { first: first.subarray(0, span + 1), items };
}
