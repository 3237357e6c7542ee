/**
 * Keeps a source's shortest-path tree current after a batch of weight changes (Ramalingam and Reps;
 * Buriol, Resende and Thorup). First every label that has become too low is lifted to the length of some
 * real path. Then only the changed arcs and the arcs into lifted nodes can be tense, and Ford's method
 * does the rest.
 */
import { type IdSet, NONE, withRoom } from "./arrays.js";
import type { Graph } from "./graph.js";
import { Heap } from "./heap.js";
import { Moves } from "./moves.js";
import type { Potential } from "./potential.js";
import { HORIZON, type Relaxer, type WorkQueue } from "./relaxation.js";
import type { Tree } from "./tree.js";
import type { Trial } from "./trial.js";

/**
 * Dijkstra's order with a shortcut: a node lowered through the arc it already hangs from is moving with
 * its parent, so it is scanned at once and skips the heap. Each node gets the shortcut only once in a
 * repair, which keeps Dijkstra's bound.
 */
class SubtreeFirstQueue implements WorkQueue {
  via: Int32Array = new Int32Array(0);
  value: Float64Array = new Float64Array(0);
  potential: Float64Array = new Float64Array(0);
  /** Against the arcs, the potential counts with the opposite sign. */
  sign = 1;
  /** A stack, with room for every node. */
  following: Int32Array = new Int32Array(0);
  private followingCount = 0;
  private readonly heap = new Heap();

  constructor(private readonly moved: Moves) {}

  offer(node: number, label: number, arc: number): boolean {
    const isFirst = this.moved.lower(node, this.value[node]);
    if (isFirst && this.via[node] === arc) this.following[this.followingCount++] = node;
    else this.heap.lower(node, label - this.sign * this.potential[node]);
    return true;
  }

  take(): number {
    return this.followingCount > 0 ? this.following[--this.followingCount] : this.heap.pop();
  }
}

export class TreeKeeper {
  /** Those of the last repair or rebuild. */
  readonly moved = new Moves();
  private readonly queue = new SubtreeFirstQueue(this.moved);

  constructor(
    private readonly graph: Graph,
    private readonly relaxer: Relaxer,
    private readonly potential: Potential,
    private readonly trial: Trial,
  ) {}

  /** Whether the changed arcs are neither in the tree nor tense. It is far quicker to ask than to repair nothing. */
  spares({ value, via, isInbound }: Tree, changedArcs: IdSet): boolean {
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

  repair(tree: Tree, changedArcs: IdSet): void {
    const { graph, relaxer, queue, moved } = this;
    tree.reserve(graph.nodeSpan);
    moved.restart(graph.nodeSpan);
    relaxer.pastHorizon.clear();
    if (queue.following.length < graph.nodeSpan) queue.following = withRoom(queue.following, graph.nodeSpan);
    queue.via = tree.via;
    queue.value = tree.value;
    queue.potential = this.potential.labels.value;
    queue.sign = tree.isInbound ? -1 : 1;
    if (this.trial.isOn) moved.via = tree.via;

    const head = graph.ahead(tree.isInbound).far;
    for (let i = 0; i < changedArcs.length; i++) {
      const arc = changedArcs.items[i];
      if (tree.via[head[arc]] === arc) this.lift(tree, arc);
    }
    if (tree.roots.length > 1) this.replant(tree);
    relaxer.relaxInto(tree, queue, moved.nodes, moved.length);
    relaxer.relaxEach(tree, queue, changedArcs);
    relaxer.drain(tree, queue);
    if (this.trial.isOn) this.rememberMoved(tree);
  }

  rebuild(tree: Tree, queue: WorkQueue): void {
    const { nodeSpan } = this.graph;
    tree.reserve(nodeSpan);
    this.beforeRewrite(tree, true);
    this.moved.compare(tree.value, nodeSpan, () => this.relaxer.solve(tree, queue, tree.roots));
  }

  /** Gives up the tree's arcs, and all its distances but those to `nodes`, which are now `units`. */
  adopt(tree: Tree, nodes: Int32Array, units: Float64Array): void {
    const { moved } = this;
    tree.reserve(this.graph.nodeSpan);
    moved.restart(this.graph.nodeSpan);
    this.relaxer.pastHorizon.clear();
    if (tree.isWhole) {
      this.beforeRewrite(tree, false);
      const kept = Float64Array.from(nodes, (node) => tree.value[node]);
      tree.reset(this.graph.nodeSpan);
      for (let i = 0; i < nodes.length; i++) tree.value[nodes[i]] = kept[i];
    }
    if (this.trial.isOn) moved.via = tree.via;
    const { value } = tree;
    for (let i = 0; i < nodes.length; i++) {
      if (value[nodes[i]] === units[i]) continue;
      moved.touch(nodes[i], value[nodes[i]]);
      value[nodes[i]] = units[i];
    }
    if (this.trial.isOn) this.rememberMoved(tree);
  }

  private beforeRewrite(tree: Tree, willBeWhole: boolean): void {
    if (this.trial.isOn) {
      const former = {
        value: tree.value.slice(),
        via: tree.via.slice(),
        isWhole: tree.isWhole,
        regret: tree.regret,
      };
      this.trial.onUndo(() => Object.assign(tree, former));
    }
    if (tree.isWhole !== willBeWhole) tree.regret = 0;
    tree.isWhole = willBeWhole;
  }

  /** A root hangs from another while that makes it negative. Lifted past zero, it stands by itself again. */
  private replant(tree: Tree): void {
    const { nodes, length } = this.moved;
    for (let i = 0; i < length; i++) {
      if (tree.value[nodes[i]] > 0 && tree.places.has(nodes[i]))
        this.relaxer.lower(tree, this.queue, nodes[i], 0, NONE);
    }
  }

  private rememberMoved(tree: Tree): void {
    const { moved } = this;
    const nodes = moved.nodes.slice(0, moved.length);
    const values = moved.before.slice(0, moved.length);
    const vias = moved.viaBefore.splice(0);
    moved.via = undefined;
    this.trial.onUndo(() => {
      for (let i = 0; i < nodes.length; i++) {
        tree.value[nodes[i]] = values[i];
        tree.via[nodes[i]] = vias[i];
      }
    });
  }

  /**
   * Moves the subtree under a raised tree arc up with it. A node that a second arc would lift again is
   * cut loose instead, so that raises nested along one path cannot make this quadratic.
   */
  private lift(tree: Tree, raised: number): void {
    const { graph } = this;
    const { first, next, far: head } = graph.ahead(tree.isInbound);
    const { far: tail } = graph.behind(tree.isInbound);
    const { weight } = graph;
    const { value, via } = tree;
    const { moved } = this;
    // Borrowed: nothing is queued until the lifting is over.
    const stack = this.queue.following;
    let relaxations = 0;
    stack[0] = raised;
    for (let pending = 1; pending > 0; ) {
      const arc = stack[--pending];
      const node = head[arc];
      const label = value[tail[arc]] + weight[arc];
      if (label <= value[node]) continue;
      if (moved.touch(node, value[node]) && label <= HORIZON) value[node] = label;
      else {
        value[node] = Infinity;
        via[node] = NONE;
      }
      for (let child = first[node]; child >= 0; child = next[child]) {
        if (via[head[child]] === child) stack[pending++] = child;
        relaxations++;
      }
    }
    this.relaxer.relaxations += relaxations;
  }
}
