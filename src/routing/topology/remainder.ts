/** The junctions and the links that no separator has cut yet. A piece is a list of junctions that those links join. */
import { NONE } from "../../engine/collections/arrays.js";
import type { Junctions } from "./junctions.js";

export class Remainder {
  /** A junction's darts are `darts[first[junction]]` up to `darts[end[junction]]`. */
  readonly first: Int32Array;
  readonly end: Int32Array;
  readonly darts: Int32Array;
  readonly far: Int32Array;
  /** As the last `search` left them: the junctions in the order in which it met them, and how many links away each is. */
  readonly met: Int32Array;
  readonly hops: Int32Array;

  constructor(private readonly junctions: Junctions) {
    ({ first: this.first, items: this.darts } = junctions.darts);
    this.end = this.first.slice(1);
    this.far = junctions.far;
    this.met = new Int32Array(this.end.length);
    this.hops = new Int32Array(this.end.length).fill(NONE);
  }

  /** Drops the piece's links that touch a node which has a rank. */
  prune(piece: Int32Array, ranks: Int32Array): void {
    const { first, end, darts } = this;
    const { node } = this.junctions;
    for (let i = 0; i < piece.length; i++) {
      const junction = piece[i];
      let kept = first[junction];
      for (let at = kept; at < end[junction]; at++)
        if (ranks[node[darts[at]]] < 0 && ranks[node[darts[at] ^ 1]] < 0) darts[kept++] = darts[at];
      end[junction] = kept;
    }
  }

  /** Rearranges a list so that each of its pieces is one run. Returns where each run ends. */
  split(list: Int32Array): number[] {
    this.forget(list);
    const ends = this.spreadAll(list);
    list.set(this.met.subarray(0, list.length));
    return ends;
  }

  /** Breadth first through a piece. Returns a junction that is as far from `start` as any. */
  search(piece: Int32Array, start: number): number {
    this.forget(piece);
    return this.met[this.spread(start, 0) - 1];
  }

  private forget(list: Int32Array): void {
    for (let i = 0; i < list.length; i++) this.hops[list[i]] = NONE;
  }

  /** See "Loops that stand alone" in docs/architecture.md. */
  private spreadAll(list: Int32Array): number[] {
    const ends: number[] = [];
    for (let i = 0; i < list.length; i++)
      if (this.hops[list[i]] < 0) ends.push(this.spread(list[i], ends.at(-1) ?? 0));
    return ends;
  }

  private spread(start: number, from: number): number {
    const { first, end, darts, far, met, hops } = this;
    let count = from;
    met[count++] = start;
    hops[start] = 0;
    for (let i = from; i < count; i++) {
      const junction = met[i];
      for (let at = first[junction]; at < end[junction]; at++) {
        const next = far[darts[at]];
        if (hops[next] >= 0) continue;
        hops[next] = hops[junction] + 1;
        met[count++] = next;
      }
    }
    return count;
  }
}
