/**
 * Labels for the ancestors of some terminals. A label is a pair: the distance up from the start of a route, and the
 * distance down to its finish. So where the two climbs share their nodes, they take the time of one.
 */
import { addAncestors, clear, sizeOf } from "./ancestors";
import {
  climbed,
  climbedPlace,
  cost,
  count,
  firstUp,
  head,
  infinite,
  intAt,
  label,
  labelLength,
  length,
  numberAt,
  pairAt,
  setNumber,
  setPair,
  settled,
  settledPlace,
  swapped,
} from "./arrays";
import { edgeBetween } from "./customize";

export function forgetClimb(): void {
  clear(climbed, climbedPlace);
  clear(settled, settledPlace);
}

function include(rank: i32): void {
  for (let place = addAncestors(climbed, climbedPlace, rank), last = sizeOf(climbed); place <= last; place++)
    setPair(label, intAt(climbed, place), infinite());
}

export function enter(rank: i32, direction: i32, offset: f64, offsetLength: f64): void {
  include(rank);
  if (offset >= numberAt(label, 2 * rank + direction)) return;
  setNumber(label, 2 * rank + direction, offset);
  setNumber(labelLength, 2 * rank + direction, offsetLength);
}

export function climb(slack: f64): i32 {
  const labels = label;
  const heads = head;
  const costs = cost;
  let best = Infinity;
  let limit = f64.MAX_VALUE;
  let top = -1;
  let examined = 0;
  for (let place = sizeOf(climbed); place > 0; place--) {
    const rank = intAt(climbed, place);
    const own = pairAt(labels, rank);
    const sum = f64x2.extract_lane(own, 0) + f64x2.extract_lane(own, 1);
    if (sum < best) {
      best = sum;
      limit = sum + slack;
      top = rank;
    }
    if (!v128.any_true(f64x2.le(own, f64x2.splat(limit)))) continue;
    const end = intAt(firstUp, rank + 1);
    let edge = intAt(firstUp, rank);
    for (examined += end - edge; edge < end; edge++) {
      const above = intAt(heads, edge);
      setPair(labels, above, f64x2.pmin(pairAt(labels, above), f64x2.add(own, pairAt(costs, edge))));
    }
  }
  count(examined);
  return top;
}

export function climbWithLengths(): void {
  const labels = label;
  const labelLengths = labelLength;
  const heads = head;
  const costs = cost;
  const lengths = length;
  for (let place = sizeOf(climbed); place > 0; place--) {
    const rank = intAt(climbed, place);
    const own = pairAt(labels, rank);
    if (!v128.any_true(f64x2.lt(own, infinite()))) continue;
    const ownLength = pairAt(labelLengths, rank);
    const end = intAt(firstUp, rank + 1);
    let edge = intAt(firstUp, rank);
    for (count(end - edge); edge < end; edge++) {
      const above = intAt(heads, edge);
      const sum = f64x2.add(own, pairAt(costs, edge));
      const least = pairAt(labels, above);
      const sumLength = f64x2.add(ownLength, pairAt(lengths, edge));
      setPair(
        labelLengths,
        above,
        v128.bitselect(sumLength, pairAt(labelLengths, above), f64x2.lt(sum, least)),
      );
      setPair(labels, above, f64x2.pmin(least, sum));
    }
  }
}

export function tightEdgeTo(rank: i32, direction: i32): i32 {
  const wanted = numberAt(label, 2 * rank + direction);
  for (let place = intAt(climbedPlace, rank) + 1, last = sizeOf(climbed); place <= last; place++) {
    const lower = intAt(climbed, place);
    const base = numberAt(label, 2 * lower + direction);
    if (base === Infinity) continue;
    const edge = edgeBetween(lower, rank);
    if (edge >= 0 && base + numberAt(cost, 2 * edge + direction) === wanted) return edge;
  }
  return -1;
}

/** Comes down from the ancestors whose distances are known already (Strasser and Zeitz's lazy RPHAST). */
export function distanceAt(node: i32, direction: i32): f64 {
  const labels = label;
  const heads = head;
  const costs = cost;
  include(node);
  for (
    let place = addAncestors(settled, settledPlace, node), last = sizeOf(settled);
    place <= last;
    place++
  ) {
    const rank = intAt(settled, place);
    const end = intAt(firstUp, rank + 1);
    let least = pairAt(labels, rank);
    let edge = intAt(firstUp, rank);
    for (count(end - edge); edge < end; edge++)
      least = f64x2.pmin(least, f64x2.add(pairAt(labels, intAt(heads, edge)), swapped(pairAt(costs, edge))));
    setPair(labels, rank, least);
  }
  return numberAt(labels, 2 * node + direction);
}
