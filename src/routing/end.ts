/** What every question to the planner is about. */
import type { Terminals } from "../engine/graph/path.js";
import type { Moves } from "../engine/trees/moves.js";
import type { Tree } from "../engine/trees/tree.js";

/** One end of a route. With no terminals it is out of everything's reach. It is valid until the names next change. */
export interface End extends Terminals {
  /** A tree from this end, or to it, that is kept current. */
  readonly kept?: KeptTree;
  /** What each terminal adds to a route's length, if any does. */
  readonly lengths?: readonly number[];
}

/** Gives an arc's length. It is summed along routes, and never chooses one. */
export type Measure = (arc: number) => number;

export interface KeptTree {
  readonly tree: Tree;
  /** Only some distances are wanted of it, so sweeps may keep those in place of the tree. */
  readonly canBeSwept: boolean;
  /** While they do. */
  swept?: Swept;
  /** How much work the other way of keeping it would have saved of late. */
  regret: number;
  /** Collects what moves while it is brought up to date in the middle of a batch. */
  batchMoves?: Moves;
}

/** The distances to some nodes. It is never changed, only replaced. */
export interface Swept {
  readonly nodes: Int32Array;
  readonly units: Float64Array;
}

export const NOWHERE: End = { nodes: [], offsets: [] };

const NO_OFFSET = [0];

export function endAt(node: number): End {
  return { nodes: [node], offsets: NO_OFFSET };
}

export function isSameEnd(one: End, other: End): boolean {
  return (
    one.nodes.length === other.nodes.length &&
    one.nodes.every(
      (node, i) =>
        node === other.nodes[i] &&
        one.offsets[i] === other.offsets[i] &&
        one.lengths?.[i] === other.lengths?.[i],
    )
  );
}

/** The ends that rows lead to, laid out as one list of their terminals. */
export class Targets {
  readonly nodes: Int32Array;
  /** By terminal: the index of its end, and what it adds to a distance and to a length. */
  private readonly owners: Int32Array;
  private readonly offsets: Float64Array;
  private readonly lengths: Float64Array;
  /** Whether every end is one node that adds nothing. */
  private readonly isPlain: boolean;
  private readonly row: Float64Array;
  private readonly lengthRow: Float64Array;

  constructor(readonly ends: readonly End[]) {
    const count = ends.reduce((sum, { nodes }) => sum + nodes.length, 0);
    [this.nodes, this.owners] = [new Int32Array(count), new Int32Array(count)];
    [this.offsets, this.lengths] = [new Float64Array(count), new Float64Array(count)];
    for (let owner = 0, terminal = 0; owner < ends.length; owner++) {
      const { nodes, offsets, lengths } = ends[owner];
      for (let i = 0; i < nodes.length; i++, terminal++) {
        this.nodes[terminal] = nodes[i];
        this.owners[terminal] = owner;
        this.offsets[terminal] = offsets[i];
        this.lengths[terminal] = lengths?.[i] ?? 0;
      }
    }
    this.isPlain = ends.every(({ offsets, lengths }) => offsets.length === 1 && offsets[0] === 0 && !lengths);
    [this.row, this.lengthRow] = [0, 1].map(() => new Float64Array(this.isPlain ? 0 : ends.length));
  }

  /** The row of the ends, given that of `nodes`. It is valid until the next call. */
  rowOf(distances: Float64Array, lengths?: Float64Array): Row {
    const { owners, offsets, row, lengthRow } = this;
    if (this.isPlain) return [distances, lengths];
    row.fill(Infinity);
    if (lengths !== undefined) lengthRow.fill(Infinity);
    for (let terminal = 0; terminal < owners.length; terminal++) {
      const units = distances[terminal] + offsets[terminal];
      if (!(units < row[owners[terminal]])) continue;
      row[owners[terminal]] = units;
      if (lengths !== undefined) lengthRow[owners[terminal]] = lengths[terminal] + this.lengths[terminal];
    }
    return [row, lengths && lengthRow];
  }
}

/** A distance for each target, and its route's length if lengths were asked for. Both are Infinity where there is no route. */
export type Row = [distances: Float64Array, lengths: Float64Array | undefined];

/** Takes the row of the origin at `index`. It is valid only during the call, which may ask nothing more. */
export type RowTaker = (index: number, ...row: Row) => void;

/** A question for many rows. Inbound, the distances are from the targets to each origin. */
export interface Rows {
  origins: readonly End[];
  targets: Targets;
  isInbound: boolean;
  /** Given if lengths are wanted. */
  measure?: Measure;
}
