/**
 * A road's shape, and the short text that it is stored as. The text is part of the stored format:
 *
 *     FLAGS [WAY] (LON LAT [NODE])… [" " STREET]
 *
 * Each number is a step from the last of its kind, in letters of five bits. The positions are in their way's order,
 * so that a street's two directions differ in one letter and compress together.
 */
import { type Position, STEPS_PER_DEGREE } from "./line.js";

export interface Shape {
  /** In the order of travel. */
  line: Position[];
  /** The OpenStreetMap node at each position. */
  nodes?: number[];
  way?: number;
  /** The road runs against the order of its way. */
  isBackward: boolean;
  /** Empty if it has no name. */
  street: string;
}

const [BACKWARD, HAS_NODES, HAS_WAY] = [1, 2, 4];
const LETTERS = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_";
const VALUES = Int8Array.from({ length: 128 }, (_, code) => LETTERS.indexOf(String.fromCharCode(code)));
/** A letter of this value or more says that another follows. */
const MORE = 32;
const SPACE = 32;
/** For the step between any two safe integers. */
const MOST_LETTERS = 12;
const KEPT_NUMBERS = 4096;

export function packShape({ line, nodes, way, isBackward, street }: Shape): string {
  const letters = Buffer.allocUnsafe(MOST_LETTERS * (2 + 3 * line.length));
  let at = write(
    letters,
    0,
    (isBackward ? BACKWARD : 0) + (nodes ? HAS_NODES : 0) + (way === undefined ? 0 : HAS_WAY),
  );
  if (way !== undefined) at = write(letters, at, way);
  for (let count = 0, lastLon = 0, lastLat = 0, lastNode = 0; count < line.length; count++) {
    const i = isBackward ? line.length - 1 - count : count;
    const lon = Math.round(line[i][0] * STEPS_PER_DEGREE);
    const lat = Math.round(line[i][1] * STEPS_PER_DEGREE);
    at = write(letters, at, lon - lastLon);
    at = write(letters, at, lat - lastLat);
    lastLon = lon;
    lastLat = lat;
    if (nodes === undefined) continue;
    at = write(letters, at, nodes[i] - lastNode);
    lastNode = nodes[i];
  }
  return letters.toString("latin1", 0, at) + (street === "" ? "" : ` ${street}`);
}

/** The packed shape of the same road, travelled the other way. */
export function reversed(packed: string): string {
  return LETTERS[VALUES[packed.charCodeAt(0)] ^ (2 * BACKWARD)] + packed.slice(1);
}

/** Unpacks one shape after another into the same arrays, for loops that have no time to make an object of each position. */
export class ShapeReader {
  /** How many positions the arrays have. They are in the order of travel. */
  length = 0;
  lons: Float64Array = new Float64Array(0);
  lats: Float64Array = new Float64Array(0);
  nodes: Float64Array = new Float64Array(0);
  hasNodes = false;
  way: number | undefined;
  isBackward = false;
  private numbers: Float64Array = new Float64Array(0);

  /** Text that is no shape gives one with NaN in it, or with too short a line. */
  read(text: string): this {
    // What one long text has grown is let go at the next.
    if (text.length + 2 > this.numbers.length || this.numbers.length > KEPT_NUMBERS)
      this.reserve(text.length + 2);
    const { numbers, lons, lats, nodes } = this;
    const count = readNumbers(text, numbers);
    const flags = numbers[0];
    const first = flags & HAS_WAY ? 2 : 1;
    const stride = flags & HAS_NODES ? 3 : 2;
    const length = Math.max(0, Math.ceil((count - first) / stride));
    this.length = length;
    this.way = flags & HAS_WAY ? numbers[1] : undefined;
    this.hasNodes = stride === 3;
    this.isBackward = (flags & BACKWARD) !== 0;
    for (let i = 0, at = first, lon = 0, lat = 0, node = 0; i < length; i++, at += stride) {
      const place = flags & BACKWARD ? length - 1 - i : i;
      lon += numbers[at];
      lat += numbers[at + 1];
      if (stride === 3) node += numbers[at + 2];
      lons[place] = lon / STEPS_PER_DEGREE;
      lats[place] = lat / STEPS_PER_DEGREE;
      nodes[place] = node;
    }
    return this;
  }

  private reserve(count: number): void {
    const length = Math.max(count, KEPT_NUMBERS);
    [this.numbers, this.lons, this.lats, this.nodes] = Array.from(
      { length: 4 },
      () => new Float64Array(length),
    );
  }
}

/** Shared, since nothing that it gives outlasts a call. */
const reader = new ShapeReader();

export function unpackLine(text: string): Position[] {
  const { length, lons, lats } = reader.read(text);
  const line: Position[] = new Array(length);
  for (let i = 0; i < length; i++) line[i] = [lons[i], lats[i]];
  return line;
}

export function unpackShape(text: string): Shape {
  const line = unpackLine(text);
  const { hasNodes, way, isBackward } = reader;
  const nodes: number[] | undefined = hasNodes ? [] : undefined;
  for (let i = 0; nodes !== undefined && i < line.length; i++) nodes.push(reader.nodes[i]);
  return { line, nodes, way, isBackward, street: streetOf(text) };
}

/** Reads the name alone, which is much quicker than unpacking. */
export function streetOf(text: string): string {
  const space = text.indexOf(" ");
  return space < 0 ? "" : text.slice(space + 1);
}

/** Returns where it stopped. The sign goes in the lowest bit. It uses arithmetic, since ids are too large for bit operations. */
function write(letters: Buffer, start: number, value: number): number {
  let at = start;
  let zigzag = value < 0 ? -2 * value - 1 : 2 * value;
  while (zigzag >= MORE) {
    const rest = Math.floor(zigzag / MORE);
    letters[at++] = LETTERS.charCodeAt(MORE + (zigzag - rest * MORE));
    zigzag = rest;
  }
  letters[at] = LETTERS.charCodeAt(zigzag);
  return at + 1;
}

/** Reads the numbers before the street, and returns how many there are. NaN follows them, and stands for any that is damaged. */
function readNumbers(text: string, numbers: Float64Array): number {
  let count = 0;
  for (let at = 0; at < text.length && (text.charCodeAt(at) !== SPACE || at === text.length - 1); ) {
    let value = VALUES[text.charCodeAt(at++)];
    const sign = value & 1;
    let half = (value & (MORE - 1)) >> 1;
    for (let weight = MORE / 2; value >= MORE; weight *= MORE) {
      value = at < text.length ? VALUES[text.charCodeAt(at++)] : -1;
      half += (value & (MORE - 1)) * weight;
    }
    // The sign is as good as random, so a branch on it would often be mispredicted.
    numbers[count++] = value >= 0 ? half - sign * (2 * half + 1) : Number.NaN;
  }
  numbers[count] = numbers[count + 1] = Number.NaN;
  return count;
}
