/**
 * Finds few links that divide a piece evenly, by Schild and Sommer's inertial flow: the junctions at the two ends of
 * an axis are sources and sinks, and a maximum flow between them shows the narrowest cut.
 */
import { type Job, SLICE } from "../work.js";
import type { Junctions } from "./junctions.js";
import type { Remainder } from "./remainder.js";

/** Each goes so far east and north. The cuts of smaller pieces matter less, so each axis is for pieces of some size. */
const AXES = [
  { east: 1, north: 0, leastPiece: 0 },
  { east: 0, north: 1, leastPiece: 128 },
  { east: 1, north: 1, leastPiece: 4096 },
  { east: 1, north: -1, leastPiece: 4096 },
];
/** This share of the junctions are sources, and as many are sinks. */
const SHARE = 0.25;
const SAMPLES = 255;
/** Sets apart the junctions that are level on an axis. */
const NUDGE = 2 ** -36;
/** What it costs to pass over one junction and its darts. */
export const JUNCTION_WORK = 1 / 2;

/** In `arrivedBy`, beside the darts. */
const [UNREACHED, SOURCE, SINK] = [-1, -2, -3];

export interface Cut {
  /** They lead from the smaller side to the larger. */
  darts: number[];
  smallerSide: number;
}

const NO_CUT: Cut = { darts: [], smallerSide: 0 };

interface Plane {
  x: Float64Array;
  y: Float64Array;
}

export class Cutter {
  /** Since it last stopped. */
  private work = 0;
  /** By junction: stand-ins for places, and the position along the axis in hand. */
  private readonly layout: Plane;
  private readonly key: Float64Array;
  private readonly sample = new Float64Array(SAMPLES);
  /** By dart: how much more may flow along it. */
  private readonly room: Int8Array;
  private readonly arrivedBy: Int32Array;
  /** Begins with the `border` sources that have a link to some other junction. The last search `reached` so far in it. */
  private readonly queue: Int32Array;
  private sources = 0;
  private border = 0;
  private reached = 0;

  constructor(
    private readonly junctions: Junctions,
    private readonly remainder: Remainder,
  ) {
    const { length } = junctions.x;
    this.layout = { x: new Float64Array(length), y: new Float64Array(length) };
    this.key = new Float64Array(length);
    this.room = new Int8Array(junctions.far.length);
    this.arrivedBy = new Int32Array(length);
    this.queue = new Int32Array(length);
  }

  /** The piece must have two junctions or more, in the order of a search. */
  *cut(piece: Int32Array): Job<Cut> {
    const { junctions, layout } = this;
    const hasTwoAxes = piece.length >= AXES[1].leastPiece;
    const isPlaced = hasTwoAxes && piece.every((junction) => !Number.isNaN(junctions.x[junction]));
    const byPlaces = isPlaced ? yield* this.cutIn(junctions, piece, NO_CUT) : NO_CUT;
    // A wider cut than a full grid has shows that the places say little of the links.
    if (isPlaced && byPlaces.darts.length ** 2 <= 2 * byPlaces.smallerSide) return byPlaces;
    // One axis then runs between two junctions that are far apart, and a second across it.
    const side = yield* this.layOut(piece, piece[piece.length - 1], layout.x);
    if (hasTwoAxes) yield* this.layOut(piece, side, layout.y);
    return yield* this.cutIn(layout, piece, byPlaces);
  }

  /** The cut with the fewest links for the size of its smaller side. */
  private *cutIn(plane: Plane, piece: Int32Array, earlier: Cut): Job<Cut> {
    let best = earlier;
    for (let axis = 0; axis < AXES.length && piece.length >= AXES[axis].leastPiece; axis++) {
      this.project(piece, plane, AXES[axis]);
      this.chooseEnds(piece);
      do if (this.work >= SLICE) yield this.takeWork();
      while (this.augment());
      const cut = this.narrowest(piece.length);
      if (cut.darts.length * best.smallerSide <= best.darts.length * cut.smallerSide) best = cut;
    }
    return best;
  }

  private takeWork(): number {
    const { work } = this;
    this.work = 0;
    return work;
  }

  /** Gives each junction how much nearer it is to `start` than to the farthest. Returns one that is far from both. */
  private *layOut(piece: Int32Array, start: number, axis: Float64Array): Job<number> {
    const { remainder } = this;
    const { hops } = remainder;
    const finish = remainder.search(piece, start);
    for (let i = 0; i < piece.length; i++) axis[piece[i]] = hops[piece[i]];
    this.work += JUNCTION_WORK * piece.length;
    if (this.work >= SLICE) yield this.takeWork();
    remainder.search(piece, finish);
    let side = start;
    for (let i = 0, farthest = 0; i < piece.length; i++) {
      const junction = piece[i];
      const nearer = Math.min(axis[junction], hops[junction]);
      if (nearer > farthest) side = junction;
      farthest = Math.max(farthest, nearer);
      axis[junction] -= hops[junction];
    }
    this.work += JUNCTION_WORK * piece.length;
    if (this.work >= SLICE) yield this.takeWork();
    return side;
  }

  private project(piece: Int32Array, { x, y }: Plane, { east, north }: (typeof AXES)[number]): void {
    for (let i = 0; i < piece.length; i++)
      this.key[piece[i]] = east * x[piece[i]] + north * y[piece[i]] + i * NUDGE;
  }

  /** Marks the sources and the sinks, and starts with no flow. */
  private chooseEnds(piece: Int32Array): void {
    const { key, room, arrivedBy, queue } = this;
    const { first, end, darts, far } = this.remainder;
    const sample = this.sample.subarray(0, Math.min(SAMPLES, piece.length));
    for (let i = 0; i < sample.length; i++)
      sample[i] = key[piece[Math.floor((i * piece.length) / sample.length)]];
    sample.sort();
    const lastSource = sample[Math.floor(SHARE * sample.length)];
    const firstSink = sample[sample.length - 1 - Math.floor(SHARE * sample.length)];
    this.sources = this.border = 0;
    for (let i = 0; i < piece.length; i++) {
      const junction = piece[i];
      const isSource = key[junction] <= lastSource;
      let isBorder = false;
      arrivedBy[junction] = isSource ? SOURCE : key[junction] >= firstSink ? SINK : UNREACHED;
      for (let at = first[junction]; at < end[junction]; at++) {
        room[darts[at]] = 1;
        isBorder ||= isSource && key[far[darts[at]]] > lastSource;
      }
      if (isSource) this.sources++;
      if (isBorder) queue[this.border++] = junction;
    }
    this.reached = this.border;
    this.work += JUNCTION_WORK * (64 + 2 * piece.length);
  }

  /** One search from all the sources, which sends a unit along each path to a sink that still has room. Returns whether any had. */
  private augment(): boolean {
    const { room, arrivedBy, queue } = this;
    const { first, end, darts, far } = this.remainder;
    for (let i = this.border; i < this.reached; i++) arrivedBy[queue[i]] = UNREACHED;
    let count = this.border;
    let hasSent = false;
    for (let i = 0; i < count; i++) {
      for (let at = first[queue[i]], last = end[queue[i]]; at < last; at++) {
        const dart = darts[at];
        const mark = arrivedBy[far[dart]];
        if (mark === UNREACHED && room[dart] > 0) {
          arrivedBy[far[dart]] = dart;
          queue[count++] = far[dart];
        } else if (mark === SINK) hasSent = this.send(dart) || hasSent;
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
  private narrowest(size: number): Cut {
    const { arrivedBy, queue, reached } = this;
    const { first, end, darts, far } = this.remainder;
    const sourceSide = this.sources + reached - this.border;
    const reversal = Number(2 * sourceSide > size);
    const cut: number[] = [];
    for (let i = 0; i < reached; i++) {
      for (let at = first[queue[i]]; at < end[queue[i]]; at++) {
        const mark = arrivedBy[far[darts[at]]];
        if (mark === UNREACHED || mark === SINK) cut.push(darts[at] ^ reversal);
      }
    }
    this.work += JUNCTION_WORK * reached;
    return { darts: cut, smallerSide: Math.min(sourceSide, size - sourceSide) };
  }
}
