/**
 * The shortcuts' costs, and their lengths if those are wanted. A triangle is two edges from one node, `near` and then `far`, and the edge `top` between their
 * heads. Each lane of `via` holds the `near` and `far` that gave its shortcut's cost, or NONE twice if an arc did.
 */
import {
  arcCost,
  arcLength,
  below,
  cost,
  count,
  edgeTo,
  firstBelow,
  firstUp,
  head,
  infinite,
  intAt,
  isOpen,
  isStale,
  length,
  lengthOfLeast,
  pairAt,
  parent,
  queue,
  setInt,
  setPair,
  steps,
  swapped,
  tail,
  via,
} from "./arrays";

const NONE = -1;

/** How many bits of `queue` are set. */
let queued = 0;
/** No word of `queue` below this has a bit set. */
let lowestWord = 0;

/** The first index from `low` up to `high` whose item is at least `value`. */
function lowerBound(array: usize, low: i32, high: i32, value: i32): i32 {
  while (low < high) {
    const middle = (low + high) >>> 1;
    const isBelow = intAt(array, middle) < value;
    low = select(middle + 1, low, isBelow);
    high = select(high, middle, isBelow);
  }
  return low;
}

export function edgeBetween(lower: i32, upper: i32): i32 {
  const end = intAt(firstUp, lower + 1);
  const edge = lowerBound(head, intAt(firstUp, lower), end, upper);
  return edge < end && intAt(head, edge) === upper ? edge : NONE;
}

function triangle(near: i32, far: i32): v128 {
  return i64x2.splat((i64(far) << 32) | i64(near));
}

/** Up, a triangle goes down `near` and up `far`. Down, it goes the other way. */
function sumOf(near: v128, far: v128): v128 {
  return f64x2.add(swapped(near), far);
}

export function customizeNodes(from: i32, to: i32, mostSteps: f64, withLengths: bool): i32 {
  const lastStep = steps + mostSteps;
  let rank = from;
  for (; rank < to && steps < lastStep; rank++) {
    if (intAt(isStale, rank) === 0) continue;
    setInt(isStale, rank, 0);
    if (intAt(parent, rank) >= 0) setInt(isStale, intAt(parent, rank), 1);
    const start = intAt(firstUp, rank);
    const end = intAt(firstUp, rank + 1);
    for (let edge = start; edge < end; edge++) {
      setInt(edgeTo, intAt(head, edge), edge);
      setPair(cost, edge, pairAt(arcCost, edge));
      setPair(via, edge, i32x4.splat(NONE));
      if (withLengths) setPair(length, edge, pairAt(arcLength, edge));
    }
    let examined = 4 * (end - start + 1);
    for (let i = intAt(firstBelow, rank), last = intAt(firstBelow, rank + 1); i < last; i++)
      examined += relaxTriangles(intAt(below, i), withLengths);
    count(examined);
  }
  return rank;
}

/** All that have this `near`. `edgeTo` must hold the edges of its head. Returns how many there are. */
function relaxTriangles(near: i32, withLengths: bool): i32 {
  const costs = cost;
  const lengths = length;
  const vias = via;
  const heads = head;
  const tops = edgeTo;
  const toNear = swapped(pairAt(costs, near));
  // With turns, many edges can be travelled in neither direction.
  if (!isOpen(toNear)) return 0;
  const end = intAt(firstUp, intAt(tail, near) + 1);
  const toNearLength = withLengths ? swapped(pairAt(lengths, near)) : toNear;
  const nextFar = i32x4(0, 1, 0, 1);
  let through = triangle(near, near);
  for (let far = near + 1; far < end; far++) {
    const top = intAt(tops, intAt(heads, far));
    const sum = f64x2.add(toNear, pairAt(costs, far));
    const least = pairAt(costs, top);
    through = i32x4.add(through, nextFar);
    setPair(vias, top, v128.bitselect(through, pairAt(vias, top), f64x2.lt(sum, least)));
    setPair(costs, top, f64x2.pmin(least, sum));
    if (!withLengths) continue;
    const sumLength = f64x2.add(toNearLength, pairAt(lengths, far));
    setPair(lengths, top, lengthOfLeast(least, pairAt(lengths, top), sum, sumLength));
  }
  return end - near;
}

export function queueLength(): i32 {
  return queued;
}

export function enqueue(edge: i32): void {
  const word = intAt(queue, edge >> 5);
  if (word & (1 << edge)) return;
  setInt(queue, edge >> 5, word | (1 << edge));
  lowestWord = queued++ === 0 ? edge >> 5 : min(lowestWord, edge >> 5);
}

function dequeue(): i32 {
  while (intAt(queue, lowestWord) === 0) lowestWord++;
  const word = intAt(queue, lowestWord);
  setInt(queue, lowestWord, word & (word - 1));
  queued--;
  return (lowestWord << 5) | ctz(word);
}

export function queueToNodes(): void {
  while (queued > 0) setInt(isStale, intAt(tail, dequeue()), 1);
}

export function customizeQueued(mostSteps: f64, withLengths: bool): void {
  for (const lastStep = steps + mostSteps; queued > 0 && steps < lastStep; ) {
    const edge = dequeue();
    const former = pairAt(cost, edge);
    const formerLength = withLengths ? pairAt(length, edge) : former;
    customizeEdge(edge, withLengths);
    let hasMoved = f64x2.ne(pairAt(cost, edge), former);
    if (withLengths) hasMoved = v128.or(hasMoved, f64x2.ne(pairAt(length, edge), formerLength));
    if (v128.any_true(hasMoved))
      enqueueAbove(edge, v128.bitselect(f64x2.pmin(former, pairAt(cost, edge)), infinite(), hasMoved));
  }
}

function customizeEdge(top: i32, withLengths: bool): void {
  const lower = intAt(tail, top);
  const upper = intAt(head, top);
  const nearStart = intAt(firstBelow, lower);
  const nearEnd = intAt(firstBelow, lower + 1);
  let least = pairAt(arcCost, top);
  let leastLength = withLengths ? pairAt(arcLength, top) : least;
  let through = i32x4.splat(NONE);
  // Both lists run from the lowest tail up, and a tail that is in both makes a triangle. `top` itself ends the search.
  let j = lowerBound(below, intAt(firstBelow, upper), intAt(firstBelow, upper + 1), intAt(below, nearStart));
  for (let i = nearStart; i < nearEnd; i++) {
    const near = intAt(below, i);
    while (intAt(below, j) < near) j++;
    const far = intAt(below, j);
    if (intAt(tail, far) !== intAt(tail, near)) continue;
    const sum = sumOf(pairAt(cost, near), pairAt(cost, far));
    if (withLengths)
      leastLength = lengthOfLeast(least, leastLength, sum, sumOf(pairAt(length, near), pairAt(length, far)));
    through = v128.bitselect(triangle(near, far), through, f64x2.lt(sum, least));
    least = f64x2.pmin(least, sum);
  }
  setPair(cost, top, least);
  setPair(via, top, through);
  if (withLengths) setPair(length, top, leastLength);
  count(1 + nearEnd - nearStart);
}

/**
 * The edge and each of its siblings are two sides of a triangle, which matters if it was the cheapest or now is. So
 * `lesser` has the lesser of the edge's former and present costs, and Infinity in a lane that has not moved.
 */
function enqueueAbove(edge: i32, lesser: v128): void {
  const upper = intAt(head, edge);
  const start = intAt(firstUp, intAt(tail, edge));
  const end = intAt(firstUp, intAt(tail, edge) + 1);
  for (let near = start; near < edge; near++) {
    const sum = sumOf(pairAt(cost, near), lesser);
    if (isOpen(sum)) enqueueIfReached(edgeBetween(intAt(head, near), upper), sum);
  }
  for (let far = edge + 1, top = intAt(firstUp, upper); far < end; far++) {
    while (intAt(head, top) !== intAt(head, far)) top++;
    enqueueIfReached(top, sumOf(lesser, pairAt(cost, far)));
  }
  count(end - start);
}

function enqueueIfReached(top: i32, sum: v128): void {
  if (v128.any_true(v128.and(f64x2.le(sum, pairAt(cost, top)), f64x2.lt(sum, infinite())))) enqueue(top);
}
