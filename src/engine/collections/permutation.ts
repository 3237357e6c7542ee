import { NONE, type NumberArray } from "./arrays.js";

/** The new id for each old one. */
export class Permutation {
  readonly of: Int32Array;
  private assigned = 0;
  private scratch: Float64Array | undefined;

  constructor(span: number) {
    this.of = new Int32Array(span).fill(NONE);
  }

  /** Gives `id` the next new id, unless it has one. */
  assign(id: number): void {
    if (this.of[id] === NONE) this.of[id] = this.assigned++;
  }

  /** The old ids, in the order of their new ones. */
  inOrder(): Int32Array {
    const { of } = this;
    const ids = new Int32Array(of.length);
    for (let id = 0; id < of.length; id++) ids[of[id]] = id;
    return ids;
  }

  /** Moves each item of an array that is indexed by these ids to its new place. */
  move(items: NumberArray): void {
    const { of } = this;
    this.scratch ??= new Float64Array(of.length);
    for (let id = 0; id < of.length; id++) this.scratch[of[id]] = items[id];
    items.set(this.scratch);
  }

  /** Replaces each of the ids that an array holds. */
  rename(ids: Int32Array): void {
    for (let i = 0; i < ids.length; i++) if (ids[i] !== NONE) ids[i] = this.of[ids[i]];
  }
}

export interface Renumbering {
  nodes: Permutation;
  arcs: Permutation;
}
