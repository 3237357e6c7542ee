import { withRoom } from "../collections/arrays.js";

const UNTOUCHED = 0;
export const TOUCHED = 1;
export const LOWERED = 2;

/**
 * The nodes that one update of a tree has touched, with their former distances. Room for every node is
 * reserved beforehand: a list that might grow puts a call in the inner loops, which slows them by a tenth.
 */
export class Moves {
  length = 0;
  /** The tree was built afresh, so nodes that have not moved may hang from other arcs too. */
  isRebuilt = false;
  nodes: Int32Array = new Int32Array(0);
  /** `before[i]` belongs to `nodes[i]`. */
  before: Float64Array = new Float64Array(0);
  /** If it is set, each node that is hung from another arc is added, with its former one. */
  rehung: [node: number, arc: number][] | undefined;
  /** By node. */
  state: Uint8Array = new Uint8Array(0);

  /** It is valid until the next update. */
  view(): Int32Array {
    return this.nodes.subarray(0, this.length);
  }

  restart(nodeSpan: number): void {
    const { nodes, state, length } = this;
    for (let i = 0; i < length; i++) state[nodes[i]] = UNTOUCHED;
    this.length = 0;
    this.isRebuilt = false;
    if (nodeSpan > state.length) this.reserve(nodeSpan);
  }

  /** Takes in the moves of a later update. */
  append(later: Moves): void {
    this.reserve(later.state.length);
    for (let i = 0; i < later.length; i++) this.touch(later.nodes[i], later.before[i]);
    this.isRebuilt ||= later.isRebuilt;
  }

  touch(node: number, distance: number): void {
    if (this.state[node] !== UNTOUCHED) return;
    this.state[node] = TOUCHED;
    this.nodes[this.length] = node;
    this.before[this.length++] = distance;
  }

  /** Hangs a node of a tree from another arc. */
  hang(via: Int32Array, node: number, arc: number): void {
    this.rehung?.push([node, via[node]]);
    via[node] = arc;
  }

  /** Finds the moves by comparison, for a `change` that rewrites all of `distances`. */
  compare(distances: Float64Array, nodeSpan: number, change: () => void): void {
    this.restart(nodeSpan);
    const { before } = this;
    before.set(distances.subarray(0, nodeSpan));
    change();
    this.isRebuilt = true;
    for (let node = 0; node < nodeSpan; node++) {
      if (distances[node] !== before[node]) this.touch(node, before[node]);
    }
  }

  /** Lists the same moves in the order of `all`, which has every node. */
  sortAs(all: Int32Array): void {
    const { nodes, before, state } = this;
    const byNode = new Float64Array(all.length);
    for (let i = 0; i < this.length; i++) byNode[nodes[i]] = before[i];
    for (let i = 0, count = 0; i < all.length; i++) {
      if (state[all[i]] === UNTOUCHED) continue;
      nodes[count] = all[i];
      before[count++] = byNode[all[i]];
    }
  }

  private reserve(nodeSpan: number): void {
    this.nodes = withRoom(this.nodes, nodeSpan);
    this.before = withRoom(this.before, nodeSpan);
    this.state = withRoom(this.state, nodeSpan);
  }
}
