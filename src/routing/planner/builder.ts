/** Builds a topology for the graph as it now is, in an order that it has had before if that is still good. */
import type { Graph } from "../../engine/graph/graph.js";
import type { Locator } from "../topology/junctions.js";
import { dissect, extend } from "../topology/order.js";
import { skeletonOf } from "../topology/skeleton.js";
import { Topology } from "../topology/topology.js";
import type { Job } from "../work.js";

/** Past either of these for each arc and node, a hierarchy would be too slow to keep current, or too large. */
const MOST_TRIANGLES = 256;
const MOST_EDGES = 8;
const CROWDED_DEGREE = 24;
/** So many nodes can come before the topology must be built again. */
const SPARE_NODES = 128;
/** An order is kept until its triangles have grown by this factor, or the arcs have shrunk by it. */
const MOST_GROWTH = 1.25;

export interface Order {
  /** By node. A node that it does not have is at Infinity, or past the end. */
  ranks: ArrayLike<number>;
  /** How many arcs there were when it was new, and how many triangles it gave. */
  arcs: number;
  triangles: number;
}

/** What the owner of a graph knows of it beyond its arcs. */
export interface Atlas {
  readonly locate: Locator;
  /** A street map is there to be asked for routes, so it is worth building for before any question comes. */
  isStreetMap(): boolean;
  storedOrder(): Order | undefined;
  onNewOrder(order: Order): void;
}

export interface OrderedTopology {
  topology: Topology;
  order: Order;
}

/** Gives up, with nothing, if the network does not suit. The graph may change meanwhile. */
export function* build(
  graph: Graph,
  last: Order | undefined,
  atlas: Atlas,
): Job<OrderedTopology | undefined> {
  if (isCrowded(graph)) return undefined;
  const skeleton = skeletonOf(graph, SPARE_NODES);
  const arcs = graph.arcs.size;
  const size = graph.nodeSpan + arcs;
  const most = { edges: MOST_EDGES * size, triangles: MOST_TRIANGLES * size };
  const earlier = last ?? atlas.storedOrder();
  if (earlier !== undefined && earlier.arcs <= MOST_GROWTH * arcs) {
    const ranks = yield* extend(earlier.ranks, skeleton.nodes);
    const triangles = Math.min(most.triangles, MOST_GROWTH * earlier.triangles);
    const topology = yield* Topology.of(skeleton, ranks, { ...most, triangles });
    if (topology !== undefined) return { topology, order: { ...earlier, ranks } };
  }
  const ranks = yield* dissect(skeleton, atlas.locate, most.triangles);
  const topology = ranks && (yield* Topology.of(skeleton, ranks, most));
  if (topology === undefined) return undefined;
  const order = { ranks: topology.ranks, arcs, triangles: topology.triangles };
  atlas.onNewOrder(order);
  return { topology, order };
}

/** No road network has so many arcs at most of its nodes, and this is known before any memory is taken. */
function isCrowded({ out, nodeSpan }: Graph): boolean {
  let crowded = 0;
  for (let node = 0; node < nodeSpan; node++) if (out.degree[node] > CROWDED_DEGREE) crowded++;
  return 2 * crowded > nodeSpan;
}
