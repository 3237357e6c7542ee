/**
 * Dijkstra's method from both ends of a path at once, in order of slack. It stops when the two frontiers together
 * are as far out as the best path found, so near nodes cost next to nothing. It suits any network.
 */
import { IdList, IdSet, NONE } from "../collections/arrays.js";
import { Heap } from "../collections/heap.js";
import { Multimap } from "../collections/multimap.js";
import { canonicalPath, tightArcsTo } from "../graph/canonical-path.js";
import type { Graph } from "../graph/graph.js";
import { LoopEraser, NO_PATH, type Path, pathAlong, type Terminals } from "../graph/path.js";
import { arcsTo, HORIZON, Labels, type Relaxer } from "./relaxation.js";

class Side extends Labels {
  readonly heap = new Heap();
  readonly labelled = new IdList();
  /** The nodes that a second arc has offered the label that they had. */
  readonly tied = new IdSet();
  work = 0;
  /** Against the arcs, the potential counts with the opposite sign. */
  readonly sign: number;

  constructor(
    private readonly graph: Graph,
    isInbound: boolean,
  ) {
    super(Infinity, isInbound);
    this.sign = isInbound ? -1 : 1;
  }

  /** The work done so far, and in scanning the next node. */
  get nextWork(): number {
    return this.work + this.graph.ahead(this.isInbound).degree[this.heap.least];
  }

  label(node: number, label: number, arc: number, potential: Float64Array): void {
    if (this.value[node] === Infinity) this.labelled.push(node);
    this.value[node] = label;
    this.via[node] = arc;
    this.heap.lower(node, label - this.sign * potential[node]);
  }

  defer(node: number, potential: Float64Array): void {
    if (this.heap.remove(node)) this.heap.lower(node, this.value[node] - this.sign * potential[node] + 0.5);
  }

  /** Adds the arcs of this side's shortest paths to `nodes` to `arcsByHead`. Returns the terminals where they begin. */
  trace(
    nodes: Iterable<number>,
    { nodes: terminals, offsets }: Terminals,
    arcsByHead: Multimap<number, number>,
  ): number[] {
    const { graph, via, value } = this;
    const { far } = graph.behind(this.isInbound);
    const reached = new Set(nodes);
    for (const node of reached) {
      // Only a tie makes it read all of a node's arcs.
      for (const arc of this.tied.has(node) ? tightArcsTo(graph, this, node) : [via[node]]) {
        if (arc === NONE) continue;
        reached.add(far[arc]);
        arcsByHead.add(graph.head[arc], arc);
      }
    }
    return terminals.filter((node, i) => reached.has(node) && value[node] === offsets[i]);
  }

  clear(): void {
    const { items, length } = this.labelled;
    for (let i = 0; i < length; i++) this.value[items[i]] = Infinity;
    this.labelled.clear();
    this.tied.clear();
    this.heap.clear();
    this.work = 0;
  }
}

export class BidirectionalSearch {
  private readonly forward: Side;
  private readonly backward: Side;
  private readonly loops: LoopEraser;
  private best = Infinity;
  private meeting = NONE;

  /** `potential` must be feasible whenever a search is made. */
  constructor(
    private readonly graph: Graph,
    private readonly relaxer: Relaxer,
    private readonly potential: Labels,
  ) {
    this.forward = new Side(graph, false);
    this.backward = new Side(graph, true);
    this.loops = new LoopEraser(graph);
  }

  /**
   * Any shortest path, unless it has examined more than `mostArcs` by the time it returns. The sides take turns by nodes
   * alone, so that a what-if breaks ties as the entry would.
   */
  anyPath(from: Terminals, to: Terminals, mostArcs = Infinity): Path {
    const { forward, backward } = this;
    this.start(from, to, Infinity);
    while (this.reach < this.best && forward.work + backward.work <= mostArcs)
      this.scan(forward.labelled.length <= backward.labelled.length);
    return this.finish(this.pathThroughMeeting());
  }

  /** The canonical shortest path, if it costs less than `below`. If `takesAny`, any path that does. */
  canonicalPath(from: Terminals, to: Terminals, below = Infinity, takesAny = false): Path {
    const { forward, backward } = this;
    // Counting the next node's arcs beforehand leaves a hub until the other side has done as much.
    const scanCheaperSide = (): void => this.scan(forward.nextWork <= backward.nextWork);
    this.start(from, to, below);
    while (this.reach < this.best && !(takesAny && this.meeting !== NONE)) scanCheaperSide();
    if (this.meeting === NONE || takesAny) return this.finish(this.pathThroughMeeting());
    // Paths that tie may still lie between the frontiers, unless the meeting is all that is left of both. It is
    // often a hub, so it is put half a unit farther from each side, and is scanned only if it must be.
    for (const side of [forward, backward]) side.defer(this.meeting, this.potential.value);
    while (this.reach < this.best + 1) scanCheaperSide();
    return this.finish(this.canonicalAmongTies(from, to));
  }

  /** No path that is yet to be found costs less than this. */
  private get reach(): number {
    return this.forward.heap.leastPriority + this.backward.heap.leastPriority;
  }

  private start(from: Terminals, to: Terminals, below: number): void {
    const { graph, forward, backward, potential } = this;
    for (const labels of [forward, backward, potential]) labels.reserve(graph.nodeSpan);
    this.best = below;
    this.meeting = NONE;
    for (const [i, node] of from.nodes.entries()) forward.label(node, from.offsets[i], NONE, potential.value);
    for (const [i, node] of to.nodes.entries()) {
      backward.label(node, to.offsets[i], NONE, potential.value);
      this.meet(node, forward.value[node] + to.offsets[i]);
    }
  }

  private meet(node: number, units: number): void {
    if (units >= this.best) return;
    this.best = units;
    this.meeting = node;
  }

  private finish(path: Path): Path {
    const { forward, backward } = this;
    this.relaxer.relaxations += forward.work + backward.work;
    forward.clear();
    backward.clear();
    return path;
  }

  private pathThroughMeeting(): Path {
    const { graph, forward, backward, meeting } = this;
    if (meeting === NONE) return NO_PATH;
    const walk = arcsTo(graph, forward, meeting).concat(arcsTo(graph, backward, meeting));
    const { start } = pathAlong(graph, this.best, walk, meeting);
    return { units: this.best, start, arcs: this.loops.erase(walk) };
  }

  /** Every shortest path passes a node that both sides have labelled. */
  private canonicalAmongTies(from: Terminals, to: Terminals): Path {
    const { forward, backward, best } = this;
    const meetings = forward.labelled
      .view()
      .filter((node) => forward.value[node] + backward.value[node] === best);
    const arcsByHead = new Multimap<number, number>();
    const roots = new Set(forward.trace(meetings, from, arcsByHead));
    return canonicalPath(this.graph, {
      units: best,
      goals: backward.trace(meetings, to, arcsByHead),
      isRoot: (node) => roots.has(node),
      arcsTo: (node) => [...arcsByHead.get(node)],
    });
  }

  private scan(isForward: boolean): void {
    const side = isForward ? this.forward : this.backward;
    const other = isForward ? this.backward : this.forward;
    const { first, next, far, degree } = this.graph.ahead(side.isInbound);
    const { weight } = this.graph;
    const { value } = side;
    const node = side.heap.pop();
    const base = value[node];
    side.work += degree[node];
    for (let arc = first[node]; arc >= 0; arc = next[arc]) {
      const neighbour = far[arc];
      const label = base + weight[arc];
      if (label > value[neighbour] || label > HORIZON) continue;
      if (label === value[neighbour]) side.tied.add(neighbour);
      else side.label(neighbour, label, arc, this.potential.value);
      this.meet(neighbour, label + other.value[neighbour]);
    }
  }
}
