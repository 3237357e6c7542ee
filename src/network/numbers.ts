/** Lists of numbers inside JSON. A long one parses several times faster as bytes, and JSON has no Infinity. */

const PLAIN_LENGTH = 32;

/** Narrowest first. The names are part of the stored format, and the bytes are little-endian. */
const KINDS = { i8: Int8Array, i16: Int16Array, i32: Int32Array, f64: Float64Array };
type Kind = keyof typeof KINDS;

/** The numbers themselves, or a kind, a colon and their bytes in base64. */
export type Numbers = number[] | string;

export function packNumbers(numbers: number[] | Float64Array | Int32Array): Numbers {
  if (numbers.length <= PLAIN_LENGTH && numbers.every(Number.isFinite))
    return Array.isArray(numbers) ? numbers : [...numbers];
  let bits = 0;
  let isWhole = true;
  for (let i = 0; i < numbers.length; i++) {
    const number = numbers[i];
    isWhole &&= (number | 0) === number;
    bits |= number < 0 ? ~number : number;
  }
  const kind: Kind = !isWhole ? "f64" : bits < 2 ** 7 ? "i8" : bits < 2 ** 15 ? "i16" : "i32";
  return `${kind}:${Buffer.from(new KINDS[kind](numbers).buffer).toString("base64")}`;
}

/** Reuses one buffer, and gives one kind of array, which keeps its callers' loops quick. */
export class NumberReader {
  private values = new Float64Array(0);

  /** Valid until the next call. */
  read(numbers: Numbers): Float64Array {
    const list = typeof numbers === "string" ? fromBytes(numbers) : numbers;
    if (list.length > this.values.length) this.values = new Float64Array(list.length);
    this.values.set(list);
    return this.values.subarray(0, list.length);
  }
}

function fromBytes(packed: string): ArrayLike<number> {
  const colon = packed.indexOf(":");
  const Kind = KINDS[packed.slice(0, colon) as Kind];
  // Node aligns its buffers to eight bytes.
  const { buffer, byteOffset, length } = Buffer.from(packed.slice(colon + 1), "base64");
  return new Kind(buffer as ArrayBuffer, byteOffset, length / Kind.BYTES_PER_ELEMENT);
}
