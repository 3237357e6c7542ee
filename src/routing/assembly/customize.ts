/**
 * The shortcuts' costs. A triangle is two edges from one node, `near` and then `far`, and the edge `top` between their
 * heads. Each lane of `via` holds the `near` and `far` that gave its shortcut's cost, or NONE twice if an arc did.
 */
import {
  arcCost,
  below,
  cost,
  count,
  edgeTo,
  firstBelow,
  firstUp,
  head,
  infinite,
  intAt,
  length,
  numberAt,
  pairAt,
  queue,
  setInt,
  setNumber,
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

function costThrough(near: i32, far: i32): v128 {
  return f64x2.add(swapped(pairAt(cost, near)), pairAt(cost, far));
}

export function customizeNodes(from: i32, to: i32, mostSteps: f64): i32 {
  const lastStep = steps + mostSteps;
  let rank = from;
  for (; rank < to && steps < lastStep; rank++) {
    const start = intAt(firstUp, rank);
    const end = intAt(firstUp, rank + 1);
    for (let edge = start; edge < end; edge++) {
      setInt(edgeTo, intAt(head, edge), edge);
      setPair(cost, edge, pairAt(arcCost, edge));
      setPair(via, edge, i32x4.splat(NONE));
    }
    let examined = 4 * (end - start + 1);
    for (let i = intAt(firstBelow, rank), last = intAt(firstBelow, rank + 1); i < last; i++)
      examined += relaxTriangles(intAt(below, i));
    count(examined);
  }
  return rank;
}

/** All that have this `near`. `edgeTo` must hold the edges of its head. Returns how many there are. */
function relaxTriangles(near: i32): i32 {
  const costs = cost;
  const vias = via;
  const heads = head;
  const tops = edgeTo;
  const toNear = swapped(pairAt(costs, near));
  // With turns, many edges can be travelled in neither direction.
  if (i64x2.all_true(f64x2.eq(toNear, infinite()))) return 0;
  const end = intAt(firstUp, intAt(tail, near) + 1);
  const nextFar = i32x4(0, 1, 0, 1);
  let through = triangle(near, near);
  for (let far = near + 1; far < end; far++) {
    const top = intAt(tops, intAt(heads, far));
    const sum = f64x2.add(toNear, pairAt(costs, far));
    const least = pairAt(costs, top);
    through = i32x4.add(through, nextFar);
    setPair(vias, top, v128.bitselect(through, pairAt(vias, top), f64x2.lt(sum, least)));
    setPair(costs, top, f64x2.pmin(least, sum));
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

export function unqueueAll(): void {
  while (queued > 0) dequeue();
}

export function customizeQueued(mostSteps: f64): void {
  for (const lastStep = steps + mostSteps; queued > 0 && steps < lastStep; ) {
    const edge = dequeue();
    const former = pairAt(cost, edge);
    customizeEdge(edge);
    if (v128.any_true(f64x2.ne(pairAt(cost, edge), former))) enqueueAbove(edge);
  }
}

function customizeEdge(top: i32): void {
  const lower = intAt(tail, top);
  const upper = intAt(head, top);
  const nearEnd = intAt(firstBelow, lower + 1);
  const farEnd = intAt(firstBelow, upper + 1);
  const nearStart = intAt(firstBelow, lower);
  let least = pairAt(arcCost, top);
  let through = i32x4.splat(NONE);
  if (nearStart < nearEnd) {
    // Both lists run from the lowest tail up, and a tail that is in both makes a triangle. `top` itself is in the second.
    let j = lowerBound(below, intAt(firstBelow, upper), farEnd, intAt(below, nearStart));
    for (let i = nearStart; i < nearEnd; i++) {
      const near = intAt(below, i);
      while (intAt(below, j) < near) j++;
      const far = intAt(below, j);
      if (intAt(tail, far) !== intAt(tail, near)) continue;
      const sum = costThrough(near, far);
      through = v128.bitselect(triangle(near, far), through, f64x2.lt(sum, least));
      least = f64x2.pmin(least, sum);
    }
  }
  setPair(cost, top, least);
  setPair(via, top, through);
  count(1 + nearEnd - nearStart);
}

/** The edge and each of its siblings are two sides of a triangle. */
function enqueueAbove(edge: i32): void {
  const upper = intAt(head, edge);
  const start = intAt(firstUp, intAt(tail, edge));
  const end = intAt(firstUp, intAt(tail, edge) + 1);
  for (let near = start; near < edge; near++)
    enqueueIfAffected(edgeBetween(intAt(head, near), upper), near, edge);
  for (let far = edge + 1, top = intAt(firstUp, upper); far < end; far++) {
    while (intAt(head, top) !== intAt(head, far)) top++;
    enqueueIfAffected(top, edge, far);
  }
  count(end - start);
}

/** A triangle matters if it gave the cost and now gives another, or else if it is now at least as good. */
function enqueueIfAffected(top: i32, near: i32, far: i32): void {
  const sum = costThrough(near, far);
  const least = pairAt(cost, top);
  const isUsed = i64x2.eq(pairAt(via, top), triangle(near, far));
  const isAsGood = v128.and(f64x2.le(sum, least), f64x2.lt(sum, infinite()));
  if (v128.any_true(v128.bitselect(f64x2.ne(sum, least), isAsGood, isUsed))) enqueue(top);
}

/** A shortcut is made of lower ones, so one pass from the bottom gives every length. */
export function measure(edges: i32): void {
  for (let shortcut = 0; shortcut < 2 * edges; shortcut++) {
    const near = intAt(via, 2 * shortcut);
    if (near === NONE) continue;
    const far = intAt(via, 2 * shortcut + 1);
    const lane = shortcut & 1;
    setNumber(length, shortcut, numberAt(length, 2 * near + 1 - lane) + numberAt(length, 2 * far + lane));
  }
  count(2 * edges);
}
