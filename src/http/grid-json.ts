/** Writes a grid's JSON straight into bytes, several times as fast as JSON.stringify writes its rows. */
import { type Grid, UNBOUNDED } from "../network/queries/grid.js";

const CHUNK_BYTES = 2 ** 16;
/** The longest number, with its brackets and what a write of four digits may spill. */
const CELL_BYTES = 40;
const [OPEN, CLOSE, COMMA, POINT, ZERO] = Buffer.from("[],.0");
/** A number below this with six decimal places has at most 15 digits, so no shorter text reads back as it. */
const LARGEST = 1e9;

/** For each number below 10,000, its four digits as the bytes of a little-endian word. */
const DIGITS = Int32Array.from({ length: 1e4 }, (_, value) =>
  Buffer.from(String(value).padStart(4, "0"), "latin1").readInt32LE(),
);

export function* gridChunks({ cells, rows }: Grid): Generator<Buffer> {
  const width = cells.length / rows;
  let chunk = new Chunk();
  chunk.put(OPEN);
  for (let row = 0, cell = 0; row < rows; row++) {
    if (row > 0) chunk.put(COMMA);
    chunk.put(OPEN);
    const end = cell + width;
    do {
      cell = chunk.putCells(cells, cell, end);
      if (chunk.length < CHUNK_BYTES) continue;
      yield chunk.written;
      chunk = new Chunk();
    } while (cell < end);
    chunk.put(CLOSE);
  }
  chunk.put(CLOSE);
  yield chunk.written;
}

class Chunk {
  length = 0;
  private readonly bytes = Buffer.allocUnsafeSlow(CHUNK_BYTES + CELL_BYTES);
  private readonly view = new DataView(this.bytes.buffer);

  get written(): Buffer {
    return this.bytes.subarray(0, this.length);
  }

  put(byte: number): void {
    this.bytes[this.length++] = byte;
  }

  /** Stops at `end`, which ends the row, or when it is full. Returns the next cell. */
  putCells(cells: Float64Array, start: number, end: number): number {
    const { bytes, view } = this;
    let at = this.length;
    let cell = start;
    while (cell < end && at < CHUNK_BYTES) {
      const value = cells[cell++];
      const millionths = Math.floor(value * 1e6 + 0.5);
      if (value >= 0 && value < LARGEST && millionths / 1e6 === value) {
        const whole = value | 0;
        at = writeFraction(view, writeWhole(view, at, whole), (millionths - whole * 1e6) | 0);
      } else at += bytes.write(JSON.stringify(value === -Infinity ? UNBOUNDED : value), at, "latin1");
      if (cell < end) bytes[at++] = COMMA;
    }
    this.length = at;
    return cell;
  }
}

/** This and the next return where they stopped. */
function writeWhole(view: DataView, start: number, whole: number): number {
  const high = (whole / 1e4) | 0;
  const at = high === 0 ? start : writeWhole(view, start, high);
  const zeros = +(whole < 10) + +(whole < 100) + +(whole < 1000);
  view.setInt32(at, DIGITS[whole - high * 1e4] >> (8 * zeros), true);
  return at + 4 - zeros;
}

function writeFraction(view: DataView, start: number, millionths: number): number {
  if (millionths === 0) return start;
  view.setUint8(start, POINT);
  let at = start + 1;
  for (let rest = millionths; rest !== 0; at++) {
    const digit = (rest / 1e5) | 0;
    view.setUint8(at, ZERO + digit);
    rest = (rest - digit * 1e5) * 10;
  }
  return at;
}
