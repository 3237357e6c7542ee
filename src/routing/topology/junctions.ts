/**
 * The small, undirected graph in which cuts are looked for. Where turns are arcs, a junction is several nodes at one
 * place, and a good cut never runs through it (Buchhold, Wagner, Zeitz and Zündorf). Elsewhere a junction is one node.
 *
 * A link joins two nodes of different junctions. It has a dart each way: `2 × link` along its arc, and the next against.
 */
import { NONE } from "../../engine/collections/arrays.js";
import { inSlices, type Job, PASS_WORK } from "../work.js";
import { type Groups, groupBy, type Skeleton } from "./skeleton.js";

/** More nodes than this at one place are no junction. */
const MOST_NODES = 64;
const LOCATING_WORK = 2;
const RADIANS = Math.PI / 180;

/** Gives an arc's line on the map, if it has one, as pairs of longitude and latitude. */
export type Locator = (arc: number) => readonly (readonly number[])[] | undefined;

export interface Junctions {
  /** Each one's nodes. */
  members: Groups;
  /** On a flat map, or NaN. */
  x: Float64Array;
  y: Float64Array;
  /** The darts that leave each one. */
  darts: Groups;
  /** By dart: the node that it leaves, and the junction that it enters. */
  node: Int32Array;
  far: Int32Array;
}

interface Places {
  /** By node, or NaN. */
  lon: Float64Array;
  lat: Float64Array;
  /** By arc. */
  hasLine: Uint8Array;
}

export function* junctionsOf(skeleton: Skeleton, locate: Locator): Job<Junctions> {
  const places = yield* placesOf(skeleton, locate);
  const [junctionOf, count] = yield* merge(skeleton, places);
  const members = yield* groupBy(junctionOf, count);
  const [x, y] = [new Float64Array(count), new Float64Array(count)];
  yield* inSlices(count, 1, (from, to) => {
    for (let junction = from; junction < to; junction++) {
      const node = members.items[members.first[junction]];
      x[junction] = places.lon[node];
      // Mercator's map keeps angles.
      y[junction] = Math.asinh(Math.tan(places.lat[node] * RADIANS)) / RADIANS;
    }
  });
  const node = yield* linksOf(skeleton, junctionOf);
  const [near, far] = [new Int32Array(node.length), new Int32Array(node.length)];
  yield* inSlices(node.length, PASS_WORK, (from, to) => {
    for (let dart = from; dart < to; dart++) near[dart] = far[dart ^ 1] = junctionOf[node[dart]];
  });
  return { members, x, y, darts: yield* groupBy(near, count), node, far };
}

function* placesOf({ nodes, tail, head }: Skeleton, locate: Locator): Job<Places> {
  const hasLine = new Uint8Array(tail.length);
  const [lon, lat] = [0, 1].map(() => new Float64Array(nodes).fill(Number.NaN));
  const place = (node: number, position: readonly number[]): void => {
    lon[node] = position[0];
    lat[node] = position[1];
  };
  yield* inSlices(tail.length, LOCATING_WORK, (from, to) => {
    for (let arc = from; arc < to; arc++) {
      const line = tail[arc] === head[arc] ? undefined : locate(arc);
      if (line === undefined) continue;
      hasLine[arc] = 1;
      place(tail[arc], line[0]);
      place(head[arc], line[line.length - 1]);
    }
  });
  return { lon, lat, hasLine };
}

/** Each node's junction, and how many there are. A turn is an arc with no line, between two nodes at the same place. */
function* merge({ nodes, tail, head }: Skeleton, { lon, lat, hasLine }: Places): Job<[Int32Array, number]> {
  /** Toward a lower node of the same junction. The lowest has minus the junction's size. */
  const link = new Int32Array(nodes).fill(-1);
  const lowestWith = (node: number): number => (link[node] < 0 ? node : lowestWith(link[node]));
  yield* inSlices(tail.length, 2 * PASS_WORK, (from, to) => {
    for (let arc = from; arc < to; arc++) {
      if (hasLine[arc] === 1 || lon[tail[arc]] !== lon[head[arc]] || lat[tail[arc]] !== lat[head[arc]])
        continue;
      const one = lowestWith(tail[arc]);
      const other = lowestWith(head[arc]);
      const size = -link[one] - link[other];
      if (one === other || size > MOST_NODES) continue;
      link[Math.min(one, other)] = -size;
      link[Math.max(one, other)] = Math.min(one, other);
    }
  });
  let count = 0;
  yield* inSlices(nodes, PASS_WORK, (from, to) => {
    for (let node = from; node < to; node++) link[node] = link[node] < 0 ? count++ : link[link[node]];
  });
  return [link, count];
}

/** The two ends of each link. All the arcs between two nodes make one. */
function* linksOf({ nodes, tail, head }: Skeleton, junctionOf: Int32Array): Job<Int32Array> {
  const lower = new Int32Array(tail.length);
  yield* inSlices(tail.length, PASS_WORK, (from, to) => {
    for (let arc = from; arc < to; arc++)
      lower[arc] = junctionOf[tail[arc]] === junctionOf[head[arc]] ? NONE : Math.min(tail[arc], head[arc]);
  });
  const { items: arcs } = yield* groupBy(lower, nodes);
  const lastLinked = new Int32Array(nodes).fill(NONE);
  const ends = new Int32Array(2 * arcs.length);
  let count = 0;
  yield* inSlices(arcs.length, PASS_WORK, (from, to) => {
    for (let i = from; i < to; i++) {
      const arc = arcs[i];
      const upper = Math.max(tail[arc], head[arc]);
      if (lastLinked[upper] === lower[arc]) continue;
      lastLinked[upper] = lower[arc];
      ends[count++] = tail[arc];
      ends[count++] = head[arc];
    }
  });
  return ends.subarray(0, count);
}
