/**
 * Finds few links that divide a piece evenly, by Schild and Sommer's inertial flow: the junctions at the two ends of
 * an axis are sources and sinks, and a maximum flow between them shows the narrowest cut.
 */
import { NONE } from "../../engine/collections/arrays.js";
import { type Job, SLICE } from "../work.js";
import type { Junctions } from "./junctions.js";
import type { Remainder } from "./remainder.js";

const AXES = [
  [1, 0],
  [0, 1],
  [1, 1],
  [1, -1],
];
/** This share of the junctions are sources, and as many are sinks. */
const SHARE = 0.3;
/** The cut of a piece that is smaller than this matters little, so only one axis is tried. */
const SMALL_PIECE = 128;
const SAMPLES = 255;
/** Sets apart the junctions that are level on an axis. */
const NUDGE = 2 ** -36;
/** What it costs to pass over one junction and its darts. */
const JUNCTION_WORK = 1 / 2;

/** In `arrivedBy`, beside the darts. */
const [UNREACHED, SOURCE, SINK] = [NONE, -2, -3];

export interface Cut {
  /** They lead from the smaller side to the larger. */
  darts: number[];
  smallerSide: number;
}

export class Cutter {
  /** Since it last stopped. */
  private work = 0;
  /** By junction: stand-ins for places, and the position along the axis in hand. */
  private readonly x: Float64Array;
  private readonly y: Float64Array;
  private readonly key: Float64Array;
  private readonly sample = new Float64Array(SAMPLES);
  /** By dart: how much more may flow along it. */
  private readonly room: Int8Array;
  private readonly arrivedBy: Int32Array;
  private readonly queue: Int32Array;
  private reached = 0;

  constructor(
    private readonly junctions: Junctions,
    private readonly remainder: Remainder,
  ) {
    const { length } = junctions.x;
    [this.x, this.y, this.key] = [0, 1, 2].map(() => new Float64Array(length));
    this.room = new Int8Array(junctions.far.length);
    this.arrivedBy = new Int32Array(length);
    this.queue = new Int32Array(length);
  }

  /** The piece must have two junctions or more, in the order of a search. */
  *cut(piece: Int32Array): Job<Cut> {
    const isPlaced = piece.every((junction) => !Number.isNaN(this.junctions.x[junction]));
    const isSmall = piece.length < SMALL_PIECE;
    const { x, y } = isPlaced && !isSmall ? this.junctions : this.layOut(piece, isSmall);
    let best: Cut = { darts: [], smallerSide: 0 };
    for (const [east, north] of isSmall ? AXES.slice(0, 1) : AXES) {
      const sample = this.begin(piece, x, east, y, north);
      const place = Math.floor(SHARE * sample.length);
      while (this.augment(piece, sample[place], sample[sample.length - 1 - place]))
        if (this.work >= SLICE) yield this.takeWork();
      const cut = this.narrowest(piece);
      if (cut.darts.length * best.smallerSide <= best.darts.length * cut.smallerSide) best = cut;
    }
    if (this.work >= SLICE) yield this.takeWork();
    return best;
  }

  private takeWork(): number {
    const { work } = this;
    this.work = 0;
    return work;
  }

  /** With no places, an axis runs between two junctions that are far apart, and a second across that. */
  private layOut(piece: Int32Array, isOneEnough: boolean): { x: Float64Array; y: Float64Array } {
    const { x, y } = this;
    const side = this.measure(piece, piece[piece.length - 1], x);
    if (!isOneEnough) this.measure(piece, side, y);
    return { x, y };
  }

  /** Gives each junction how much nearer it is to `start` than to the farthest. Returns one that is far from both. */
  private measure(piece: Int32Array, start: number, axis: Float64Array): number {
    const { remainder } = this;
    const { hops } = remainder;
    const finish = remainder.search(piece, start);
    for (let i = 0; i < piece.length; i++) axis[piece[i]] = hops[piece[i]];
    remainder.search(piece, finish);
    let [side, farthest] = [start, 0];
    for (let i = 0; i < piece.length; i++) {
      const junction = piece[i];
      const nearer = Math.min(axis[junction], hops[junction]);
      if (nearer > farthest) {
        side = junction;
        farthest = nearer;
      }
      axis[junction] -= hops[junction];
    }
    this.work += 2 * JUNCTION_WORK * piece.length;
    return side;
  }

  /** Starts a flow along an axis. Returns a sample of the positions on it, in order. */
  private begin(
    piece: Int32Array,
    x: Float64Array,
    east: number,
    y: Float64Array,
    north: number,
  ): Float64Array {
    const { key, room } = this;
    const { first, end, darts } = this.remainder;
    for (let i = 0; i < piece.length; i++) {
      const junction = piece[i];
      key[junction] = east * x[junction] + north * y[junction] + i * NUDGE;
      for (let at = first[junction]; at < end[junction]; at++) room[darts[at]] = 1;
    }
    const sample = this.sample.subarray(0, Math.min(SAMPLES, piece.length));
    for (let i = 0; i < sample.length; i++)
      sample[i] = key[piece[Math.floor((i * piece.length) / sample.length)]];
    this.work += JUNCTION_WORK * (16 + piece.length);
    return sample.sort();
  }

  /** One search from all the sources, which sends a unit along each path to a sink that still has room. Returns whether any had. */
  private augment(piece: Int32Array, lastSource: number, firstSink: number): boolean {
    const { key, room, arrivedBy, queue } = this;
    const { first, end, darts, far } = this.remainder;
    let count = 0;
    for (let i = 0; i < piece.length; i++) {
      const junction = piece[i];
      arrivedBy[junction] =
        key[junction] <= lastSource ? SOURCE : key[junction] >= firstSink ? SINK : UNREACHED;
      if (key[junction] <= lastSource) queue[count++] = junction;
    }
    let hasSent = false;
    for (let i = 0; i < count; i++) {
      for (let at = first[queue[i]], last = end[queue[i]]; at < last; at++) {
        const dart = darts[at];
        const next = far[dart];
        if (room[dart] === 0) continue;
        if (arrivedBy[next] === SINK) hasSent = this.send(dart) || hasSent;
        else if (arrivedBy[next] === UNREACHED) {
          arrivedBy[next] = dart;
          queue[count++] = next;
        }
      }
    }
    this.reached = count;
    this.work += JUNCTION_WORK * count;
    return hasSent;
  }

  private send(last: number): boolean {
    const { room, arrivedBy } = this;
    const { far } = this.remainder;
    for (let dart = last; dart >= 0; dart = arrivedBy[far[dart ^ 1]]) if (room[dart] === 0) return false;
    for (let dart = last; dart >= 0; dart = arrivedBy[far[dart ^ 1]]) {
      room[dart]--;
      room[dart ^ 1]++;
    }
    return true;
  }

  /** Once no more can flow: the links that lead out of what the last search reached. */
  private narrowest({ length }: Int32Array): Cut {
    const { arrivedBy, queue, reached } = this;
    const { first, end, darts, far } = this.remainder;
    const isLarger = Number(2 * reached > length);
    const cut: number[] = [];
    for (let i = 0; i < reached; i++) {
      for (let at = first[queue[i]]; at < end[queue[i]]; at++) {
        const mark = arrivedBy[far[darts[at]]];
        if (mark === UNREACHED || mark === SINK) cut.push(darts[at] ^ isLarger);
      }
    }
    this.work += JUNCTION_WORK * reached;
    return { darts: cut, smallerSide: Math.min(reached, length - reached) };
  }
}
