/**
 * Keeps a source's shortest-path tree current after a batch of weight changes (Ramalingam and Reps;
 * Buriol, Resende and Thorup). First every label that has become too low is lifted to the length of some
 * real path. Then only the changed arcs and the arcs into lifted nodes can be tense, and Ford's method
 * does the rest.
 *
 * Nearly all that moves is whole subtrees. So the loops that walk those make no calls, and leave the few arcs that need
 * more in `tense`. They are not the `Relaxer`'s, whose calls slow down once a process has used several kinds of queue.
 */
import { type IdSet, NONE, withRoom } from "../collections/arrays.js";
import { Heap } from "../collections/heap.js";
import { HORIZON, type Labels, type Relaxer } from "../ford/relaxation.js";
import type { Graph } from "../graph/graph.js";
import { LOWERED, type Moves, TOUCHED } from "./moves.js";
import type { Tree } from "./tree.js";

export class TreeRepair {
  /** With room for every node. */
  private stack: Int32Array = new Int32Array(0);
  /** With room for every arc. */
  private tense: Int32Array = new Int32Array(0);
  private readonly heap = new Heap();

  /** Each repair notes what it touches in `moved`. */
  constructor(
    private readonly graph: Graph,
    private readonly relaxer: Relaxer,
    private readonly potential: Labels,
    private readonly moved: Moves,
  ) {}

  /** Whether the changed arcs are neither in the tree nor tense. With many trees, asking first takes a fifth off an update. */
  isNeedless({ value, via, isInbound }: Tree, changedArcs: IdSet): boolean {
    const { graph } = this;
    if (value.length < graph.nodeSpan) return false;
    const head = graph.ahead(isInbound).far;
    const tail = graph.behind(isInbound).far;
    for (let i = 0; i < changedArcs.length; i++) {
      const arc = changedArcs.items[i];
      if (via[head[arc]] === arc || value[tail[arc]] + graph.weight[arc] < value[head[arc]]) return false;
    }
    this.relaxer.relaxations += changedArcs.length;
    return true;
  }

  run(tree: Tree, { items, length }: IdSet, changedRoots?: readonly number[]): void {
    const { graph, heap } = this;
    if (this.stack.length < graph.nodeSpan) this.stack = withRoom(this.stack, graph.nodeSpan);
    if (this.tense.length < graph.arcs.span) this.tense = withRoom(this.tense, graph.arcs.span);
    if (changedRoots !== undefined) for (const root of changedRoots) this.uproot(tree, root);
    const head = graph.ahead(tree.isInbound).far;
    for (let i = 0; i < length; i++) if (tree.via[head[items[i]]] === items[i]) this.lift(tree, items[i]);
    if (tree.places.size > 1 || changedRoots !== undefined) this.restoreRoots(tree);
    if (this.moved.length > 0) this.relax(tree, this.tense, this.scanIntoMoved(tree));
    this.relax(tree, items, length);
    this.relaxer.relaxations += length;
    while (heap.size > 0) this.relax(tree, this.tense, this.scanFrom(tree, heap.pop()));
  }

  /** Cuts loose all that hangs from a node whose offset has risen. */
  private uproot(tree: Tree, root: number): void {
    if (tree.via[root] === NONE && tree.value[root] < tree.offsetOf(root)) this.cutLoose(tree, root);
    else this.moved.touch(root, tree.value[root]);
  }

  /** A root hangs from another while that brings it nearer. Lifted past its offset, it stands by itself again. */
  private restoreRoots(tree: Tree): void {
    for (const node of this.moved.view()) {
      const offset = tree.offsetOf(node);
      if (tree.value[node] > offset) this.lower(tree, node, offset, NONE);
    }
  }

  /**
   * Moves the subtree under a raised tree arc up with it. What a second arc would lift again is
   * cut loose instead, so that raises nested along one path cannot make this quadratic.
   */
  private lift(tree: Tree, raised: number): void {
    // Borrowed: no arc is listed as tense until the lifting is over.
    const { graph, moved, stack, tense: loose } = this;
    const { first, next, far: head } = graph.ahead(tree.isInbound);
    const { value, via } = tree;
    const rise = value[graph.behind(tree.isInbound).far[raised]] + graph.weight[raised] - value[head[raised]];
    if (!(rise > 0)) return;
    const { nodes, before, state } = moved;
    const ceiling = HORIZON - rise;
    // V8 would reload an import at each use.
    const touched = TOUCHED;
    let { length } = moved;
    let looseCount = 0;
    let relaxations = 0;
    stack[0] = head[raised];
    for (let stacked = 1; stacked > 0; ) {
      const node = stack[--stacked];
      const label = value[node];
      if (state[node] >= touched || label > ceiling) {
        loose[looseCount++] = node;
        continue;
      }
      state[node] = touched;
      nodes[length] = node;
      before[length++] = label;
      value[node] = label + rise;
      for (let arc = first[node]; arc >= 0; arc = next[arc]) {
        const child = head[arc];
        if (via[child] === arc) stack[stacked++] = child;
        relaxations++;
      }
    }
    moved.length = length;
    this.relaxer.relaxations += relaxations;
    for (let i = 0; i < looseCount; i++) this.cutLoose(tree, loose[i]);
  }

  /** Takes the labels from a node and all that hangs from it. */
  private cutLoose(tree: Tree, top: number): void {
    const { moved, stack } = this;
    const { first, next, far: head } = this.graph.ahead(tree.isInbound);
    const { value, via } = tree;
    let relaxations = 0;
    stack[0] = top;
    for (let stacked = 1; stacked > 0; ) {
      const node = stack[--stacked];
      moved.touch(node, value[node]);
      moved.hang(via, node, NONE);
      value[node] = Infinity;
      for (let arc = first[node]; arc >= 0; arc = next[arc]) {
        if (via[head[arc]] === arc) stack[stacked++] = head[arc];
        relaxations++;
      }
    }
    this.relaxer.relaxations += relaxations;
  }

  /** Puts the best tense arc into each lifted node in `tense`, and returns how many there are. */
  private scanIntoMoved({ value, isInbound }: Tree): number {
    const { tense, graph } = this;
    const { first, next, far: tail } = graph.behind(isInbound);
    const { weight } = graph;
    const { nodes, length } = this.moved;
    let count = 0;
    let relaxations = 0;
    for (let i = 0; i < length; i++) {
      const node = nodes[i];
      let least = value[node];
      let best = -1;
      for (let arc = first[node]; arc >= 0; arc = next[arc]) {
        const label = value[tail[arc]] + weight[arc];
        if (label < least) {
          least = label;
          best = arc;
        }
        relaxations++;
      }
      if (best >= 0) tense[count++] = best;
    }
    this.relaxer.relaxations += relaxations;
    return count;
  }

  /**
   * Dijkstra's scan, with an exception: what hangs from a lowered node moves down with it at once, and skips the heap. Each
   * node may do that only once in a repair, which keeps Dijkstra's bound. Returns how many other arcs it has put in `tense`.
   */
  private scanFrom({ value, via, isInbound }: Tree, top: number): number {
    const { graph, moved, stack, tense } = this;
    const { first, next, far: head } = graph.ahead(isInbound);
    const { weight } = graph;
    const { nodes, before, state } = moved;
    const touched = TOUCHED;
    const lowered = LOWERED;
    let { length } = moved;
    let count = 0;
    let relaxations = 0;
    stack[0] = top;
    for (let stacked = 1; stacked > 0; ) {
      const node = stack[--stacked];
      const base = value[node];
      for (let arc = first[node]; arc >= 0; arc = next[arc]) {
        const child = head[arc];
        const label = base + weight[arc];
        const former = value[child];
        relaxations++;
        if (label >= former) continue;
        if (via[child] !== arc || state[child] === lowered) {
          tense[count++] = arc;
          continue;
        }
        if (state[child] !== touched) {
          nodes[length] = child;
          before[length++] = former;
        }
        state[child] = lowered;
        value[child] = label;
        stack[stacked++] = child;
      }
    }
    moved.length = length;
    this.relaxer.relaxations += relaxations;
    return count;
  }

  private relax(tree: Tree, arcs: Int32Array, count: number): void {
    const { graph } = this;
    const head = graph.ahead(tree.isInbound).far;
    const tail = graph.behind(tree.isInbound).far;
    const { value } = tree;
    for (let i = 0; i < count; i++) {
      const arc = arcs[i];
      const label = value[tail[arc]] + graph.weight[arc];
      if (label < value[head[arc]]) this.lower(tree, head[arc], label, arc);
    }
  }

  private lower(tree: Tree, node: number, label: number, arc: number): void {
    if (label > HORIZON) {
      tree.pastHorizon.push(node);
      return;
    }
    const { moved } = this;
    moved.touch(node, tree.value[node]);
    moved.state[node] = LOWERED;
    moved.hang(tree.via, node, arc);
    tree.value[node] = label;
    // Against the arcs, the potential counts with the opposite sign.
    const potential = this.potential.value[node];
    this.heap.lower(node, tree.isInbound ? label + potential : label - potential);
  }
}
