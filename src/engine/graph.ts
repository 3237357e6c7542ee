import { Adjacency } from "./adjacency.js";
import { IdPool, NONE, withRoom } from "./arrays.js";
import type { Renumbering } from "./permutation.js";

/**
 * A directed multigraph on integer ids. An arc is identified by its tail, head and key.
 *
 * Each arc has two numbers. `cost` is what the user said. `weight` is what the algorithms see: the cost
 * once the potential has admitted it, and Infinity while the arc is new, held or deleted. Every kind
 * of change is thus a change of weight, and no inner loop has to ask what state an arc is in.
 */
export class Graph {
  readonly out = new Adjacency();
  readonly in = new Adjacency();
  readonly arcs = new IdPool();
  /** Every node id is below this. */
  nodeSpan = 0;
  key: Int32Array = new Int32Array(0);
  /** Infinity for an arc that does not exist, or is deleted and not yet removed. */
  cost: Float64Array = new Float64Array(0);
  weight: Float64Array = new Float64Array(0);
  /** A hash table over (tail, head, key), chained through the arcs. */
  private buckets: Int32Array = new Int32Array(16).fill(NONE);
  private nextInBucket: Int32Array = new Int32Array(0);

  get tail(): Int32Array {
    return this.in.far;
  }

  get head(): Int32Array {
    return this.out.far;
  }

  reserveNodes(span: number): void {
    if (span <= this.nodeSpan) return;
    this.nodeSpan = span;
    this.out.reserveNodes(span);
    this.in.reserveNodes(span);
  }

  reserveArcs(span: number): void {
    if (span > this.buckets.length) this.rehash(2 ** Math.ceil(Math.log2(span)));
    if (span <= this.cost.length) return;
    this.out.reserveArcs(span);
    this.in.reserveArcs(span);
    this.key = withRoom(this.key, span);
    this.cost = withRoom(this.cost, span);
    this.weight = withRoom(this.weight, span);
    this.nextInBucket = withRoom(this.nextInBucket, span);
  }

  find(tail: number, head: number, key: number): number {
    let arc = this.buckets[this.bucketOf(tail, head, key)];
    while (arc !== NONE && (this.head[arc] !== head || this.tail[arc] !== tail || this.key[arc] !== key)) {
      arc = this.nextInBucket[arc];
    }
    return arc;
  }

  /** Adds an arc that `find` does not know, at infinite cost. */
  add(tail: number, head: number, key: number): number {
    this.reserveArcs(this.arcs.size + 1);
    const arc = this.arcs.take();
    this.reserveNodes(Math.max(tail, head) + 1);
    this.key[arc] = key;
    this.cost[arc] = Infinity;
    this.weight[arc] = Infinity;
    this.link(arc, tail, head);
    return arc;
  }

  /** Frees the id of an arc whose cost and weight are infinite. */
  remove(arc: number): void {
    const bucket = this.bucketOf(this.tail[arc], this.head[arc], this.key[arc]);
    let before = this.buckets[bucket];
    if (before === arc) this.buckets[bucket] = this.nextInBucket[arc];
    else {
      while (this.nextInBucket[before] !== arc) before = this.nextInBucket[before];
      this.nextInBucket[before] = this.nextInBucket[arc];
    }
    this.out.unlink(arc, this.tail[arc]);
    this.in.unlink(arc, this.head[arc]);
    this.arcs.release(arc);
  }

  /** The arcs in use must have been given the lowest ids. */
  renumber({ nodes, arcs }: Renumbering): void {
    const { tail, head } = this;
    for (const items of [tail, head, this.key, this.cost, this.weight]) arcs.move(items);
    arcs.rename(this.arcs.freeIds());
    this.out.unlinkAll();
    this.in.unlinkAll();
    this.buckets.fill(NONE);
    // Backward, so that each list runs forward through memory.
    for (let arc = this.arcs.size - 1; arc >= 0; arc--)
      this.link(arc, nodes.of[tail[arc]], nodes.of[head[arc]]);
  }

  costOf(arcs: readonly number[]): number {
    let total = 0;
    for (const arc of arcs) total += this.cost[arc];
    return total;
  }

  private link(arc: number, tail: number, head: number): void {
    this.out.link(arc, tail, head);
    this.in.link(arc, head, tail);
    this.index(arc);
  }

  private index(arc: number): void {
    const bucket = this.bucketOf(this.tail[arc], this.head[arc], this.key[arc]);
    this.nextInBucket[arc] = this.buckets[bucket];
    this.buckets[bucket] = arc;
  }

  private rehash(size: number): void {
    const old = this.buckets;
    this.buckets = new Int32Array(size).fill(NONE);
    for (const first of old) {
      for (let arc = first, next = NONE; arc !== NONE; arc = next) {
        next = this.nextInBucket[arc];
        this.index(arc);
      }
    }
  }

  /** Only the step from tail to head is scrambled, so that arcs which are alike and close share cache lines. */
  private bucketOf(tail: number, head: number, key: number): number {
    const mixed = Math.imul(head - tail, 0x85ebca6b) + Math.imul(key, 0xc2b2ae35);
    const hash = Math.imul(mixed ^ (mixed >>> 15), 0x2c1b3c6d);
    return (tail + (hash ^ (hash >>> 13))) & (this.buckets.length - 1);
  }
}
