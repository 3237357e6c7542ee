import { formatDecimal } from "../../events/decimal.js";
import { LIMITS } from "../../events/limits.js";

/** A larger buffer is not kept for the next use. */
const KEPT_BYTES = 2 * 2 ** 20;
/** Longer text is quicker to copy natively. */
const SHORT_TEXT = 64;
/** More than the text of any number. */
const NUMBER_BYTES = 32;
/** JSON writes a smaller number with an exponent. */
const LEAST_PLAIN = 1e-6;

const [CR, LF, QUOTE, DOLLAR, COMMA, MINUS, POINT, ZERO, OPEN, BACKSLASH, CLOSE] =
  Buffer.from('\r\n"$,-.0[\\]');

export type Argument = string | number | Buffer;

/**
 * Writes JSON and Redis's protocol straight into bytes. One update can move tens of thousands of distances, and this
 * takes a quarter of the time of making strings, and leaves no garbage.
 */
export class ByteWriter {
  private bytes = Buffer.alloc(0);
  private length = 0;

  /** Returns what has been written, and begins again. */
  take(): Buffer {
    const taken = Buffer.allocUnsafe(this.length);
    this.bytes.copy(taken, 0, 0, this.length);
    if (this.bytes.length > KEPT_BYTES) this.bytes = Buffer.alloc(0);
    this.length = 0;
    return taken;
  }

  /** As `JSON.stringify` would give them. No row is empty. */
  json(rows: readonly (readonly (string | number | null)[])[]): void {
    this.byte(OPEN);
    for (let i = 0; i < rows.length; i++) {
      const row = rows[i];
      if (i > 0) this.byte(COMMA);
      for (let column = 0; column < row.length; column++) {
        this.byte(column === 0 ? OPEN : COMMA);
        this.jsonValue(row[column]);
      }
      this.byte(CLOSE);
    }
    this.byte(CLOSE);
  }

  /** Begins a command, whose name and arguments are `count` in all. */
  command(count: number): void {
    this.text(`*${count}\r\n`);
  }

  /** An argument of a command. It is written as `textOf` would give it. */
  bulk(value: Argument): void {
    // The length comes first, and is nearly always one digit, so room is left for that.
    const start = this.length + 4;
    this.reserve(4);
    this.length = start;
    if (typeof value === "object") this.length += value.copy(this.reserve(value.length), start);
    else if (typeof value === "string" ? !this.plainText(value) : !this.plainDecimal(value))
      this.text(textOf(value));
    const size = this.length - start;
    const bytes = this.reserve(NUMBER_BYTES);
    const width = widthOf(size);
    if (width > 1) bytes.copyWithin(start + width - 1, start, start + size);
    let at = start - 4;
    bytes[at] = DOLLAR;
    at += 1 + width;
    writeDigits(bytes, at, size, width);
    bytes[at] = bytes[at + size + 2] = CR;
    bytes[at + 1] = bytes[at + size + 3] = LF;
    this.length = at + size + 4;
  }

  private jsonValue(value: string | number | null): void {
    if (typeof value === "string") {
      this.byte(QUOTE);
      if (!this.plainText(value)) this.text(JSON.stringify(value).slice(1, -1));
      this.byte(QUOTE);
    } else if (value === null || !this.plainDecimal(value)) this.text(JSON.stringify(value));
  }

  private byte(code: number): void {
    this.reserve(1)[this.length++] = code;
  }

  private text(text: string): void {
    this.length += this.reserve(3 * text.length).write(text, this.length);
  }

  /** Writes it only if it is short ASCII that JSON would not escape, and returns whether it has. */
  private plainText(text: string): boolean {
    if (text.length > SHORT_TEXT) return false;
    const bytes = this.reserve(SHORT_TEXT);
    let at = this.length;
    for (let i = 0; i < text.length; i++) {
      const code = text.charCodeAt(i);
      if (code < 0x20 || code > 0x7e || code === QUOTE || code === BACKSLASH) return false;
      bytes[at++] = code;
    }
    this.length = at;
    return true;
  }

  /** Writes it only if it is a whole number of units in range at some precision, and returns whether it has. */
  private plainDecimal(value: number): boolean {
    const size = Math.abs(value);
    let places = 0;
    let scale = 1;
    for (; Math.round(size * scale) / scale !== size; scale *= 10)
      if (++places > LIMITS.precision || size < LEAST_PLAIN) return false;
    const units = Math.round(size * scale);
    if (units > LIMITS.range) return false;
    const bytes = this.reserve(NUMBER_BYTES);
    if (value < 0) bytes[this.length++] = MINUS;
    const whole = Math.floor(size);
    const width = widthOf(whole);
    this.length += width;
    writeDigits(bytes, this.length, whole, width);
    if (places === 0) return true;
    bytes[this.length] = POINT;
    this.length += 1 + places;
    writeDigits(bytes, this.length, units - whole * scale, places);
    return true;
  }

  private reserve(room: number): Buffer {
    if (this.length + room > this.bytes.length) {
      const larger = Buffer.allocUnsafeSlow(2 * (this.length + room));
      this.bytes.copy(larger);
      this.bytes = larger;
    }
    return this.bytes;
  }
}

export function textOf(value: Argument): string {
  return typeof value === "number" ? formatDecimal(value) : value.toString();
}

function widthOf(whole: number): number {
  let width = 1;
  for (let bound = 10; whole >= bound; bound *= 10) width++;
  return width;
}

/** Writes `width` digits, backward from `end`. */
function writeDigits(bytes: Buffer, end: number, whole: number, width: number): void {
  let at = end;
  let large = whole;
  // Integer division is several times quicker, once the rest fits it.
  for (; large > 0x7fffffff; large = Math.floor(large / 10)) bytes[--at] = ZERO + (large % 10);
  for (let rest = large | 0; at > end - width; ) {
    const tens = (rest / 10) | 0;
    bytes[--at] = ZERO + rest - 10 * tens;
    rest = tens;
  }
}
