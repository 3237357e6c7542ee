/**
 * The order of the nodes, by nested dissection: a few nodes that separate the network get the highest ranks, and then
 * each piece is ordered likewise. Costs play no part.
 */
import { NONE } from "../../engine/collections/arrays.js";
import { inSlices, type Job, PASS_WORK, SLICE } from "../work.js";
import { type Cut, Cutter, JUNCTION_WORK } from "./cutter.js";
import { type Junctions, junctionsOf, type Locator } from "./junctions.js";
import { Remainder } from "./remainder.js";
import { groupBy, type Skeleton } from "./skeleton.js";

/** A separator of k nodes brings at least about this many times k³ triangles, with those of the pieces below it. */
const TRIANGLES_PER_CUBE = 3;

/** Each node's rank. It gives up, with nothing, as soon as it is plain that there would be too many triangles. */
export function* dissect(
  skeleton: Skeleton,
  locate: Locator,
  mostTriangles: number,
): Job<Int32Array | undefined> {
  const junctions = yield* junctionsOf(skeleton, locate);
  const { members } = junctions;
  const remainder = new Remainder(junctions);
  const cutter = new Cutter(junctions, remainder);
  const ranks = new Int32Array(skeleton.nodes).fill(NONE);
  let rank = ranks.length;
  const give = (node: number): void => {
    if (ranks[node] === NONE) ranks[node] = --rank;
  };
  const giveAll = (junction: number): void => {
    for (let i = members.first[junction]; i < members.first[junction + 1]; i++) give(members.items[i]);
  };
  const pieces = remainder.piecesOf(new Int32Array(junctions.x.length).map((_, junction) => junction));
  // Nodes with no arc go last, so that they are lowest when they get one.
  pieces.sort((one, other) => Math.min(one.length, 2) - Math.min(other.length, 2));
  for (let piece = pieces.pop(); piece !== undefined; piece = pieces.pop()) {
    if (piece.length === 1) {
      giveAll(piece[0]);
      continue;
    }
    const passWork = JUNCTION_WORK * piece.length;
    if (passWork >= SLICE) yield passWork;
    const hubs = remainder.hubsOf(piece);
    const separator = hubs.length > 0 ? [] : coverOf(yield* cutter.cut(piece), junctions);
    if (TRIANGLES_PER_CUBE * separator.length ** 3 > mostTriangles) return undefined;
    for (const junction of hubs.length + separator.length > 0 ? hubs : [piece[0]]) giveAll(junction);
    for (const node of separator) give(node);
    remainder.prune(piece, ranks);
    if (passWork >= SLICE) yield passWork;
    for (const part of remainder.piecesOf(piece)) pieces.push(part);
  }
  return ranks;
}

/**
 * An end of each link: the one with more of them, or else the one on the larger side. Those whose arcs cross one way
 * come first. With turns, no path below them joins two that cross the same way, so those edges cost nothing to keep.
 */
function coverOf({ darts }: Cut, { node }: Junctions): number[] {
  const links = new Map<number, number>();
  for (const dart of darts)
    for (const end of [node[dart], node[dart ^ 1]]) links.set(end, (links.get(end) ?? 0) + 1);
  const cover = new Set<number>();
  for (const dart of darts.sort((one, other) => (one & 1) - (other & 1))) {
    const [near, far] = [node[dart], node[dart ^ 1]];
    if (!(cover.has(near) || cover.has(far)))
      cover.add((links.get(near) as number) > (links.get(far) as number) ? near : far);
  }
  return [...cover];
}

/** Ranks for the nodes of now that keep an earlier order. Nodes that it does not have, or has at Infinity, go lowest. */
export function* extend(earlier: ArrayLike<number>, nodes: number): Job<Int32Array> {
  const keys = new Int32Array(nodes);
  let span = 1;
  for (let node = 0; node < nodes; node++) {
    keys[node] = earlier[node] < Infinity ? earlier[node] + 1 : 0;
    span = Math.max(span, keys[node] + 1);
  }
  const { items } = yield* groupBy(keys, span);
  yield* inSlices(nodes, PASS_WORK, (from, to) => {
    for (let rank = from; rank < to; rank++) keys[items[rank]] = rank;
  });
  return keys;
}
