import { NONE, withRoom } from "./arrays.js";

/**
 * The arcs on one side of each node (leaving it, or entering it), as doubly linked lists in flat arrays:
 *
 *     for (let arc = first[node]; arc !== NONE; arc = next[arc]) visit(far[arc]);
 */
export class Adjacency {
  first: Int32Array = new Int32Array(0);
  degree: Int32Array = new Int32Array(0);
  next: Int32Array = new Int32Array(0);
  /** The arc's other end. */
  far: Int32Array = new Int32Array(0);
  private previous: Int32Array = new Int32Array(0);

  reserveNodes(span: number): void {
    this.first = withRoom(this.first, span, NONE);
    this.degree = withRoom(this.degree, span);
  }

  reserveArcs(span: number): void {
    this.next = withRoom(this.next, span);
    this.far = withRoom(this.far, span);
    this.previous = withRoom(this.previous, span);
  }

  unlinkAll(): void {
    this.first.fill(NONE);
    this.degree.fill(0);
  }

  link(arc: number, node: number, far: number): void {
    const next = this.first[node];
    this.far[arc] = far;
    this.next[arc] = next;
    this.previous[arc] = NONE;
    if (next !== NONE) this.previous[next] = arc;
    this.first[node] = arc;
    this.degree[node]++;
  }

  unlink(arc: number, node: number): void {
    const next = this.next[arc];
    const previous = this.previous[arc];
    if (previous === NONE) this.first[node] = next;
    else this.next[previous] = next;
    if (next !== NONE) this.previous[next] = previous;
    this.degree[node]--;
  }
}
