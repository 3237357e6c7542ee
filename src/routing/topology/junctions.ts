/**
 * The small, undirected graph in which cuts are looked for. Where turns are arcs, a junction is several nodes at one
 * place, and a good cut never runs through it (Buchhold, Wagner, Zeitz and Zündorf). Elsewhere a junction is one node.
 *
 * A link joins two nodes of different junctions. It has a dart each way: `2 × link` along its arc, and the next against.
 */
import { NONE } from "../../engine/collections/arrays.js";
import { type Job, PASS_WORK, SLICE } from "../work.js";
import { type Groups, groupBy, type Skeleton } from "./skeleton.js";

/** More nodes than this at one place are no junction. */
const MOST_NODES = 64;
const LOCATING_WORK = 8;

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
  const passWork = PASS_WORK * (skeleton.nodes + skeleton.tail.length);
  const places = yield* placesOf(skeleton, locate);
  const { lon, lat } = places;
  const junctionOf = merge(skeleton, places);
  yield 2 * passWork;
  const count = junctionOf.reduce((most, junction) => Math.max(most, junction + 1), 0);
  const members = groupBy(junctionOf, count);
  const [x, y] = [new Float64Array(count), new Float64Array(count)];
  for (let junction = 0; junction < count; junction++) {
    const node = members.items[members.first[junction]];
    x[junction] = lon[node];
    y[junction] = Math.asinh(Math.tan((lat[node] * Math.PI) / 180.0001)) * (180 / Math.PI);
  }
  yield passWork;
  const node = linksOf(skeleton, junctionOf);
  yield 3 * passWork;
  const near = node.map((one) => junctionOf[one]);
  return { members, x, y, darts: groupBy(near, count), node, far: near.map((_, dart) => near[dart ^ 1]) };
}

function* placesOf({ nodes, tail, head }: Skeleton, locate: Locator): Job<Places> {
  const hasLine = new Uint8Array(tail.length);
  const [lon, lat] = [0, 1].map(() => new Float64Array(nodes).fill(Number.NaN));
  const place = (node: number, position: readonly number[]): void => {
    lon[node] = position[0];
    lat[node] = position[1];
  };
  for (let arc = 0, work = 0; arc < tail.length; arc++) {
    const line = tail[arc] === head[arc] ? undefined : locate(arc);
    work += line === undefined ? PASS_WORK : LOCATING_WORK;
    if (line !== undefined) {
      hasLine[arc] = 1;
      place(tail[arc], line[0]);
      place(head[arc], line[line.length - 1]);
    }
    if (work < SLICE) continue;
    yield work;
    work = 0;
  }
  return { lon, lat, hasLine };
}

/** Each node's junction. A turn is an arc with no line, between two nodes at the same place. */
function merge({ nodes, tail, head }: Skeleton, { lon, lat, hasLine }: Places): Int32Array {
  /** Toward a lower node of the same junction. The lowest has minus the junction's size. */
  const link = new Int32Array(nodes).fill(-1);
  const lowestWith = (node: number): number => (link[node] < 0 ? node : lowestWith(link[node]));
  for (let arc = 0; arc < tail.length; arc++) {
    if (hasLine[arc] === 1 || lon[tail[arc]] !== lon[head[arc]] || lat[tail[arc]] !== lat[head[arc]])
      continue;
    const [one, other] = [lowestWith(tail[arc]), lowestWith(head[arc])];
    const size = -link[one] - link[other];
    if (one === other || size > MOST_NODES) continue;
    link[Math.min(one, other)] = -size;
    link[Math.max(one, other)] = Math.min(one, other);
  }
  for (let node = 0, count = 0; node < nodes; node++)
    link[node] = link[node] < 0 ? count++ : link[link[node]];
  return link;
}

/** The two ends of each link. All the arcs between two nodes make one. */
function linksOf({ nodes, tail, head }: Skeleton, junctionOf: Int32Array): Int32Array {
  const lower = new Int32Array(tail.length);
  for (let arc = 0; arc < tail.length; arc++)
    lower[arc] = junctionOf[tail[arc]] === junctionOf[head[arc]] ? NONE : Math.min(tail[arc], head[arc]);
  const { items: arcs } = groupBy(lower, nodes);
  const lastLinked = new Int32Array(nodes).fill(NONE);
  const ends = new Int32Array(2 * arcs.length);
  let count = 0;
  for (let i = 0; i < arcs.length; i++) {
    const arc = arcs[i];
    const upper = Math.max(tail[arc], head[arc]);
    if (lastLinked[upper] === lower[arc]) continue;
    lastLinked[upper] = lower[arc];
    ends[count++] = tail[arc];
    ends[count++] = head[arc];
  }
  return ends.subarray(0, count);
}
