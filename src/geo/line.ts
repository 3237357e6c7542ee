/** Lines on the globe. A line is made of straight pieces, and a share is a fraction of its length. */

/** In GeoJSON's order. */
export type Position = [lon: number, lat: number];
export type Line = readonly Position[];
/** Each position's longitude and then its latitude, for a line too long to make an array of each. */
export type FlatLine = number[];
export type Box = [west: number, south: number, east: number, north: number];

export const RADIANS = Math.PI / 180;
export const EARTH_METRES = 6_371_008.8;
export const METRES_PER_DEGREE = EARTH_METRES * RADIANS;
export const KMH_PER_METRE_A_SECOND = 3.6;
/** OpenStreetMap gives degrees to seven decimal places, which is about a centimetre. */
export const STEPS_PER_DEGREE = 1e7;
/** A position this near to a line's end is at that end. It allows for coordinates rounded to six places. */
const END_METRES = 0.1;

/** A longitude or an angle, brought within ±180. */
export function wrapped(degrees: number): number {
  return Math.abs(degrees) <= 180
    ? degrees
    : Number((degrees - 360 * Math.round(degrees / 360)).toPrecision(12));
}

/** How much shorter a degree of longitude is at this latitude. */
export function narrowing(lat: number): number {
  return Math.cos(lat * RADIANS);
}

export function metresBetween(one: Position, other: Position): number {
  const north = Math.sin(((other[1] - one[1]) * RADIANS) / 2);
  const east = Math.sin(((other[0] - one[0]) * RADIANS) / 2);
  const haversine = north * north + narrowing(one[1]) * narrowing(other[1]) * east * east;
  return 2 * EARTH_METRES * Math.asin(Math.min(1, Math.sqrt(haversine)));
}

/** In degrees clockwise from north, from 0 up to 360. */
export function bearingOf([lon, lat]: Position, [otherLon, otherLat]: Position): number {
  const east = wrapped(otherLon - lon) * narrowing((lat + otherLat) / 2);
  return (Math.atan2(east, otherLat - lat) / RADIANS + 360) % 360;
}

/** The metres from the start of the line to each of its positions. */
export function metresAlong(line: Line): number[] {
  const along = [0];
  for (let i = 1; i < line.length; i++) along.push(along[i - 1] + metresBetween(line[i - 1], line[i]));
  return along;
}

/** The share at each of the line's positions. On a line of no length, each piece has an equal share. */
export function sharesAlong(line: Line): number[] {
  const along = metresAlong(line);
  const total = along[along.length - 1];
  return along.map((metres, i) => (total === 0 ? i / (along.length - 1) : metres / total));
}

export function between([lon, lat]: Position, [otherLon, otherLat]: Position, fraction: number): Position {
  if (fraction === 0) return [lon, lat];
  if (fraction === 1) return [otherLon, otherLat];
  return [wrapped(lon + fraction * wrapped(otherLon - lon)), lat + fraction * (otherLat - lat)];
}

export function rounded([lon, lat]: Position, steps = STEPS_PER_DEGREE): Position {
  return [Math.round(lon * steps) / steps + 0, Math.round(lat * steps) / steps + 0];
}

/** The part of one of a line's pieces that lies between two shares. */
export interface Piece {
  /** It runs from the line's position at this index to the next. */
  index: number;
  start: Position;
  end: Position;
  /** Of the whole line. */
  share: number;
}

export function piecesBetween(line: Line, from: number, to: number): Piece[] {
  const shares = sharesAlong(line);
  const pieces: Piece[] = [];
  for (let index = 0; index < line.length - 1; index++) {
    const [first, last] = [shares[index], shares[index + 1]];
    const [start, end] = [Math.max(from, first), Math.min(to, last)];
    // A piece of no length is kept, since it joins two of the map's nodes.
    if (start > end || (start === end && first < last)) continue;
    const at = (share: number): Position =>
      rounded(between(line[index], line[index + 1], (share - first) / (last - first) || 0));
    pieces.push({ index, start: at(start), end: at(end), share: end - start });
  }
  return pieces;
}

/** The position on a line that is nearest to another. */
export interface Projection {
  position: Position;
  /** From the position that was projected. */
  metres: number;
  share: number;
  /** The index of the piece that it is on. */
  piece: number;
  bearing: number;
}

/** Where a position meets an arc's line. */
export interface Snap extends Projection {
  arc: number;
  /** The name of what is there, if it has one. */
  owner?: string;
}

export function project(line: Line, origin: Position): Projection {
  let { piece, fraction } = nearestPiece(line, origin);
  const shares = sharesAlong(line);
  const foot = between(line[piece], line[piece + 1], fraction);
  const [toFirst, toLast] = [line[0], line[line.length - 1]].map((end) => metresBetween(foot, end));
  if (toFirst <= Math.min(toLast, END_METRES)) [piece, fraction] = [0, 0];
  else if (toLast <= END_METRES) [piece, fraction] = [line.length - 2, 1];
  const position = between(line[piece], line[piece + 1], fraction);
  return {
    position,
    metres: metresBetween(origin, position),
    share: (1 - fraction) * shares[piece] + fraction * shares[piece + 1],
    piece,
    bearing: bearingOf(line[piece], line[piece + 1]),
  };
}

/** It works on a flat map that is true to scale around `origin`. */
function nearestPiece(line: Line, [lon, lat]: Position): { piece: number; fraction: number } {
  const scale = narrowing(lat);
  const nearest = { piece: 0, fraction: 0 };
  for (let piece = 0, least = Infinity; piece < line.length - 1; piece++) {
    const [start, end] = [line[piece], line[piece + 1]];
    const [x, y] = [wrapped(start[0] - lon) * scale, start[1] - lat];
    const [east, north] = [wrapped(end[0] - start[0]) * scale, end[1] - start[1]];
    const fraction = Math.max(0, Math.min(1, -(x * east + y * north) / (east * east + north * north) || 0));
    const squared = (x + fraction * east) ** 2 + (y + fraction * north) ** 2;
    if (squared >= least) continue;
    least = squared;
    nearest.piece = piece;
    nearest.fraction = fraction;
  }
  return nearest;
}

/** A line that crosses the date line gets a box that goes right round. */
export function boxOf(line: Line): Box {
  const box: Box = [Infinity, Infinity, -Infinity, -Infinity];
  for (const [lon, lat] of line) {
    box[0] = Math.min(box[0], lon);
    box[1] = Math.min(box[1], lat);
    box[2] = Math.max(box[2], lon);
    box[3] = Math.max(box[3], lat);
  }
  return box[2] - box[0] > 180 ? [-180, box[1], 180, box[3]] : box;
}
