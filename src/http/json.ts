/** JSON of any size, made a piece at a time so that no one string holds it all. */
import { batches } from "../engine/collections/batches.js";
import { Grid } from "../network/queries/grid.js";
import { gridChunks } from "./grid-json.js";

/** Some of the JSON, as text or as its bytes. */
export type Piece = string | Buffer;

const PIECE_CHARACTERS = 2 ** 16;
const CHARACTERS_PER_VALUE = 8;
/** Pointers, headers and boxed numbers make a value about this much larger on the heap than as JSON. */
const BYTES_PER_CHARACTER = 3;

/** Estimates how many bytes plain data takes on the heap. */
export function heapBytesOf(value: unknown): number {
  return BYTES_PER_CHARACTER * sizeOf(value);
}

/** Estimates how many characters a value's JSON takes. Counting stops once it has passed `enough`. */
export function sizeOf(value: unknown, enough = Infinity): number {
  if (typeof value === "string") return CHARACTERS_PER_VALUE + value.length;
  let size = CHARACTERS_PER_VALUE;
  if (typeof value !== "object" || value === null) return size;
  if (value instanceof Grid) return size * (value.rows + value.cells.length);
  for (const part of Array.isArray(value) ? value : Object.values(value)) {
    size += sizeOf(part, enough - size);
    if (size > enough) break;
  }
  return size;
}

/** The text that JSON.stringify gives for plain data and grids, in pieces. */
export function* jsonPieces(value: unknown): Generator<Piece> {
  if (typeof value !== "object" || value === null || sizeOf(value, PIECE_CHARACTERS) <= PIECE_CHARACTERS)
    yield JSON.stringify(value);
  else if (value instanceof Grid) yield* gridChunks(value);
  else if (Array.isArray(value)) {
    yield "[";
    yield* itemPieces(value);
    yield "]";
  } else {
    let separator = "";
    yield "{";
    for (const [field, part] of Object.entries(value)) {
      if (part === undefined) continue;
      yield `${separator}${JSON.stringify(field)}:`;
      yield* jsonPieces(part);
      separator = ",";
    }
    yield "}";
  }
}

/** Writes a list without its brackets. Small items share a piece, and a large item is split into several. */
export function* itemPieces(items: Iterable<unknown>): Generator<Piece> {
  let separator = "";
  const measure = (item: unknown): number => sizeOf(item, PIECE_CHARACTERS);
  for (const batch of batches(items, PIECE_CHARACTERS, measure)) {
    yield separator;
    if (measure(batch[0]) > PIECE_CHARACTERS) yield* jsonPieces(batch[0]);
    else yield JSON.stringify(batch).slice(1, -1);
    separator = ",";
  }
}

/** The pieces as bytes. Small ones are joined, to be written at once. Large ones may be shared, so they are not copied. */
export function* encoded(pieces: Iterable<Piece>): Generator<Buffer> {
  const bytesOf = (piece: Piece): Buffer => (typeof piece === "string" ? Buffer.from(piece) : piece);
  for (const batch of batches(pieces, PIECE_CHARACTERS, ({ length }) => length))
    yield batch.length === 1 ? bytesOf(batch[0]) : Buffer.concat(batch.map(bytesOf));
}
