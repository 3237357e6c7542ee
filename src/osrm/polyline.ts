import type { FlatLine } from "../geo/line.js";

const FIRST_LETTER = 63;
/** A letter of this value or more says that another follows. */
const MORE = 32;
const MOST_LETTERS = 6;

/** Google's encoded polyline. The library that decodes them took longer to encode one than it takes to find the route. */
export function polylineOf(line: FlatLine, places: 5 | 6): string {
  const scale = 10 ** places;
  const letters = Buffer.allocUnsafe(MOST_LETTERS * line.length);
  let length = 0;
  for (let i = 0, lastLat = 0, lastLon = 0; i < line.length; i += 2) {
    const lat = stepsIn(line[i + 1], scale);
    const lon = stepsIn(line[i], scale);
    length = write(letters, write(letters, length, lat - lastLat), lon - lastLon);
    lastLat = lat;
    lastLon = lon;
  }
  return letters.toString("latin1", 0, length);
}

/** Halves are rounded away from zero. */
function stepsIn(degrees: number, scale: number): number {
  return (degrees * scale + (degrees < 0 ? -0.5 : 0.5)) | 0;
}

/** Returns where it stopped. */
function write(letters: Buffer, start: number, step: number): number {
  let at = start;
  let zigzag = (step << 1) ^ (step >> 31);
  for (; zigzag >= MORE; zigzag >>= 5) letters[at++] = FIRST_LETTER + MORE + (zigzag & (MORE - 1));
  letters[at] = FIRST_LETTER + zigzag;
  return at + 1;
}
