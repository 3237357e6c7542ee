/**
 * Finds ids by their boxes on the globe. It is a quadtree of the boxes' centres, in which each branch knows the box
 * around all that has been put in it. Ids come and go one at a time, so it can be built in slices and never rebuilt.
 */
import { NONE, withRoom } from "../engine/collections/arrays.js";
import { type Box, EARTH_METRES, narrowing, type Position, RADIANS } from "./line.js";

const LEAF_IDS = 24;
/** A cell this deep is under a metre wide, so it is not split however many boxes share it. */
const DEEPEST = 26;
const NO_BOX: Box = [Infinity, Infinity, -Infinity, -Infinity];
/** It covers rounding, so that a box never seems further off than something in it. */
const SLACK_METRES = 1e-4;

interface Cell {
  /** A leaf's ids. Or the cell in each of a branch's quarters, which may be NONE. */
  entries: number[];
  /** Four numbers for each entry. */
  boxes: number[];
  isLeaf: boolean;
}

export class BoxTree {
  /** The first is the root. */
  private readonly cells: Cell[] = [{ entries: [], boxes: [], isLeaf: true }];
  private leafOf: Int32Array = new Int32Array(0);

  /** With no box, it removes the id. */
  set(id: number, box: Box | undefined): void {
    if (id < this.leafOf.length && this.leafOf[id] !== NONE) {
      const { entries, boxes } = this.cells[this.leafOf[id]];
      const place = entries.indexOf(id);
      entries.splice(place, 1);
      boxes.splice(4 * place, 4);
      this.leafOf[id] = NONE;
    }
    if (box === undefined) return;
    this.leafOf = withRoom(this.leafOf, id + 1, NONE);
    this.insert(id, box, 0, 0);
  }

  /** The ids whose boxes touch this one, in no order. */
  touching(box: Box, cell = 0, found: number[] = []): number[] {
    const { entries, boxes, isLeaf } = this.cells[cell];
    for (let i = 0, at = 0; i < entries.length; i++, at += 4) {
      if (boxes[at] > box[2] || boxes[at + 1] > box[3] || boxes[at + 2] < box[0] || boxes[at + 3] < box[1])
        continue;
      if (isLeaf) found.push(entries[i]);
      else this.touching(box, entries[i], found);
    }
    return found;
  }

  /** Visits every id whose box is within the radius, the nearer ones mostly first. Each visit returns the radius from then on. */
  around([lon, lat]: Position, metres: number, visit: (id: number) => number): void {
    const scale = narrowing(lat);
    let limit = haversineOf(metres);
    const search = ({ entries, boxes, isLeaf }: Cell): void => {
      const bounds: number[] = new Array(entries.length);
      for (let i = 0; i < entries.length; i++)
        bounds[i] = entries[i] === NONE ? Infinity : leastHaversine(lon, lat, scale, boxes, 4 * i);
      for (let i = placeOfLeast(bounds); bounds[i] <= limit; i = placeOfLeast(bounds)) {
        bounds[i] = Infinity;
        if (isLeaf) limit = haversineOf(visit(entries[i]));
        else search(this.cells[entries[i]]);
      }
    };
    search(this.cells[0]);
  }

  private insert(id: number, box: Box, start: number, startDepth: number): void {
    const { cells } = this;
    // The centre's column and row among the deepest cells. Each level goes by one bit of both.
    const column = (((box[0] + box[2]) / 2 + 180) / 361) * 2 ** DEEPEST;
    const row = (((box[1] + box[3]) / 2 + 180) / 361) * 2 ** DEEPEST;
    let at = start;
    let depth = startDepth;
    while (!cells[at].isLeaf) {
      const { entries, boxes } = cells[at];
      const bit = DEEPEST - ++depth;
      const quarter = ((column >> bit) & 1) + 2 * ((row >> bit) & 1);
      if (entries[quarter] === NONE)
        entries[quarter] = cells.push({ entries: [], boxes: [], isLeaf: true }) - 1;
      widen(boxes, 4 * quarter, box);
      at = entries[quarter];
    }
    const { entries, boxes } = cells[at];
    this.leafOf[id] = at;
    entries.push(id);
    boxes.push(box[0], box[1], box[2], box[3]);
    if (entries.length <= LEAF_IDS || depth === DEEPEST) return;
    cells[at] = {
      entries: [NONE, NONE, NONE, NONE],
      boxes: NO_BOX.concat(NO_BOX, NO_BOX, NO_BOX),
      isLeaf: false,
    };
    for (let i = 0; i < entries.length; i++)
      this.insert(entries[i], boxes.slice(4 * i, 4 * i + 4) as Box, at, depth);
  }
}

function widen(boxes: number[], at: number, box: Box): void {
  if (box[0] < boxes[at]) boxes[at] = box[0];
  if (box[1] < boxes[at + 1]) boxes[at + 1] = box[1];
  if (box[2] > boxes[at + 2]) boxes[at + 2] = box[2];
  if (box[3] > boxes[at + 3]) boxes[at + 3] = box[3];
}

function placeOfLeast(values: readonly number[]): number {
  let place = 0;
  for (let i = 1; i < values.length; i++) if (values[i] < values[place]) place = i;
  return place;
}

/** Distances are compared as the haversines of their angles, which need no root or arcsine. */
function haversineOf(metres: number): number {
  return Math.sin(Math.min((metres + SLACK_METRES) / EARTH_METRES, Math.PI) / 2) ** 2;
}

/** No more than the haversine from a position to anywhere in a box. `scale` is the narrowing at the position. */
function leastHaversine(
  lon: number,
  lat: number,
  scale: number,
  boxes: readonly number[],
  at: number,
): number {
  const west = boxes[at] - lon;
  const east = lon - boxes[at + 2];
  const south = boxes[at + 1];
  const north = boxes[at + 3];
  // The shorter way may be across the date line.
  const across = sineAtLeast(Math.max(0, Math.min(Math.max(west, east), 360 + Math.min(west, east))) / 2);
  const up = sineAtLeast(Math.max(0, south - lat, lat - north) / 2);
  return up * up + scale * sineAtLeast(90 - Math.max(north, -south)) * across * across;
}

/** For an angle up to a right one. These terms of the sine's series fall just short of it, and take a fraction of its time. */
function sineAtLeast(degrees: number): number {
  const angle = degrees * RADIANS;
  const square = angle * angle;
  return angle * (1 - square * (1 / 6 - square * (1 / 120 - square * (1 / 5040))));
}
