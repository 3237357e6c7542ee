/**
 * Dijkstra's method from both ends of a route at once, in order of slack. It stops when the two frontiers together
 * are as far out as the best route found, so near nodes cost next to nothing. It suits any network.
 */
import { IdList, NONE } from "./arrays.js";
import type { Graph } from "./graph.js";
import { Heap } from "./heap.js";
import { HORIZON, Labels, pathTo, type Relaxer } from "./relaxation.js";
import { LoopEraser, type Way } from "./simple-path.js";

class Side extends Labels {
  readonly heap = new Heap();
  readonly labelled = new IdList();
  work = 0;
  /** Against the arcs, the potential counts with the opposite sign. */
  readonly sign: number;

  constructor(isInbound: boolean) {
    super(Infinity, isInbound);
    this.sign = isInbound ? -1 : 1;
  }

  label(node: number, label: number, arc: number, potential: Float64Array): void {
    if (this.value[node] === Infinity) this.labelled.push(node);
    this.value[node] = label;
    this.via[node] = arc;
    this.heap.lower(node, label - this.sign * potential[node]);
  }

  clear(): void {
    const { items, length } = this.labelled;
    for (let i = 0; i < length; i++) this.value[items[i]] = Infinity;
    this.labelled.clear();
    this.heap.clear();
    this.work = 0;
  }
}

export class BothEnds {
  private readonly forward = new Side(false);
  private readonly backward = new Side(true);
  private readonly loops: LoopEraser;
  private best = Infinity;
  private meeting = NONE;

  /** `potential` must be feasible whenever a search is made. */
  constructor(
    private readonly graph: Graph,
    private readonly relaxer: Relaxer,
    private readonly potential: Labels,
  ) {
    this.loops = new LoopEraser(graph);
  }

  /** The sides take turns by nodes alone, so a tie is broken the same way whatever closed or deleted arcs there are. */
  route(from: number, to: number): Way {
    const { forward, backward } = this;
    return this.search(from, to, Infinity, false, () => forward.labelled.length <= backward.labelled.length);
  }

  /** The shortest way round that makes the arc's cost a negative cycle, or if `isHasty` the first that it meets. */
  wayRound(arc: number, isHasty: boolean): Way {
    const { forward, backward } = this;
    const { head, tail, cost, out, in: into } = this.graph;
    // Counting the next node's arcs beforehand leaves a hub until the other side has done as much.
    const isForwardsTurn = (): boolean =>
      forward.work + out.degree[forward.heap.least] <= backward.work + into.degree[backward.heap.least];
    return this.search(head[arc], tail[arc], -cost[arc], isHasty, isForwardsTurn);
  }

  private search(
    from: number,
    to: number,
    below: number,
    isHasty: boolean,
    isForwardsTurn: () => boolean,
  ): Way {
    const { graph, forward, backward, potential } = this;
    for (const labels of [forward, backward, potential]) labels.reserve(graph.nodeSpan);
    forward.label(from, 0, NONE, potential.value);
    backward.label(to, 0, NONE, potential.value);
    this.meeting = from === to && below > 0 ? from : NONE;
    this.best = this.meeting === NONE ? below : 0;
    while (forward.heap.leastPriority + backward.heap.leastPriority < this.best) {
      if (isHasty && this.meeting !== NONE) break;
      if (isForwardsTurn()) this.scan(forward, backward);
      else this.scan(backward, forward);
    }
    const { meeting } = this;
    const walk =
      meeting === NONE ? [] : pathTo(graph, forward, meeting).concat(pathTo(graph, backward, meeting));
    this.relaxer.relaxations += forward.work + backward.work;
    forward.clear();
    backward.clear();
    return { units: meeting === NONE ? Infinity : this.best, arcs: this.loops.erase(walk) };
  }

  private scan(side: Side, other: Side): void {
    const { first, next, far, degree } = this.graph.ahead(side.isInbound);
    const { weight } = this.graph;
    const { value } = side;
    const node = side.heap.pop();
    const base = value[node];
    side.work += degree[node];
    for (let arc = first[node]; arc >= 0; arc = next[arc]) {
      const neighbour = far[arc];
      const label = base + weight[arc];
      if (label >= value[neighbour] || label > HORIZON) continue;
      side.label(neighbour, label, arc, this.potential.value);
      if (label + other.value[neighbour] >= this.best) continue;
      this.best = label + other.value[neighbour];
      this.meeting = neighbour;
    }
  }
}
