/** The junctions and the links that no separator has cut yet. A piece is a list of junctions that those links join. */
import { NONE } from "../../engine/collections/arrays.js";
import type { Junctions } from "./junctions.js";

/** A hub has at least this many links, and this many times the mean. */
const [HUB_LINKS, HUB_FACTOR] = [16, 4];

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

  /** The junctions that have far more links than the rest of the piece, if they are few. They bring all else so near that no axis can be found. */
  hubsOf(piece: Int32Array): number[] {
    const { first, end } = this;
    let [total, most] = [0, 0];
    for (let i = 0; i < piece.length; i++) {
      total += end[piece[i]] - first[piece[i]];
      most = Math.max(most, end[piece[i]] - first[piece[i]]);
    }
    const least = Math.max(HUB_LINKS, (HUB_FACTOR * total) / piece.length, most / 2);
    const hubs =
      most < least ? [] : [...piece.filter((junction) => end[junction] - first[junction] >= least)];
    return hubs.length ** 2 <= piece.length ? hubs : [];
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

  /** Rearranges a list so that each of its pieces is one run, and returns those. */
  piecesOf(list: Int32Array): Int32Array[] {
    this.forget(list);
    const ends = this.spreadAll(list);
    list.set(this.met.subarray(0, list.length));
    return ends.map((end, i) => list.subarray(i === 0 ? 0 : ends[i - 1], end));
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
