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
  isOpen,
  label,
  labelEdge,
  labelLength,
  length,
  lengthOfLeast,
  pairAt,
  setPair,
  settled,
  settledPlace,
  swapped,
} from "./arrays";

export function forgetClimb(): void {
  clear(climbed, climbedPlace);
  clear(settled, settledPlace);
}

function include(rank: i32, withLengths: bool): void {
  for (
    let place = addAncestors(climbed, climbedPlace, rank), last = sizeOf(climbed);
    place <= last;
    place++
  ) {
    setPair(label, intAt(climbed, place), infinite());
    setPair(labelEdge, intAt(climbed, place), i32x4.splat(-1));
    if (withLengths) setPair(labelLength, intAt(climbed, place), infinite());
  }
}

function inLane(direction: i32, value: f64): v128 {
  return direction === 0 ? f64x2(value, Infinity) : f64x2(Infinity, value);
}

function lowerWithLength(rank: i32, sum: v128, sumLength: v128): void {
  const least = pairAt(label, rank);
  setPair(labelLength, rank, lengthOfLeast(least, pairAt(labelLength, rank), sum, sumLength));
  setPair(label, rank, f64x2.pmin(least, sum));
}

export function enter(rank: i32, direction: i32, offset: f64, offsetLength: f64, withLengths: bool): void {
  include(rank, withLengths);
  lowerWithLength(rank, inLane(direction, offset), inLane(direction, offsetLength));
}

/** Of equals the lowest edge and the lowest top win, so no route goes round a cycle that costs nothing. */
export function climb(slack: f64, withEdges: bool): i32 {
  const labels = label;
  const edges = labelEdge;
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
      const least = pairAt(labels, above);
      const offer = f64x2.add(own, pairAt(costs, edge));
      if (withEdges)
        setPair(
          edges,
          above,
          v128.bitselect(i32x4.splat(edge), pairAt(edges, above), f64x2.lt(offer, least)),
        );
      setPair(labels, above, f64x2.pmin(least, offer));
    }
  }
  count(examined);
  return top;
}

export function climbWithLengths(): void {
  for (let place = sizeOf(climbed); place > 0; place--) {
    const rank = intAt(climbed, place);
    const own = pairAt(label, rank);
    if (!isOpen(own)) continue;
    const ownLength = pairAt(labelLength, rank);
    const end = intAt(firstUp, rank + 1);
    let edge = intAt(firstUp, rank);
    for (count(end - edge); edge < end; edge++)
      lowerWithLength(
        intAt(head, edge),
        f64x2.add(own, pairAt(cost, edge)),
        f64x2.add(ownLength, pairAt(length, edge)),
      );
  }
}

/** Comes down from the ancestors whose distances are known already (Strasser and Zeitz's lazy RPHAST). */
export function settle(node: i32, withLengths: bool): void {
  const labels = label;
  const heads = head;
  const costs = cost;
  include(node, withLengths);
  for (
    let place = addAncestors(settled, settledPlace, node), last = sizeOf(settled);
    place <= last;
    place++
  ) {
    const rank = intAt(settled, place);
    const end = intAt(firstUp, rank + 1);
    let least = pairAt(labels, rank);
    let leastLength = withLengths ? pairAt(labelLength, rank) : least;
    let edge = intAt(firstUp, rank);
    for (count(end - edge); edge < end; edge++) {
      const above = intAt(heads, edge);
      const sum = f64x2.add(pairAt(labels, above), swapped(pairAt(costs, edge)));
      if (withLengths) {
        const sumLength = f64x2.add(pairAt(labelLength, above), swapped(pairAt(length, edge)));
        leastLength = lengthOfLeast(least, leastLength, sum, sumLength);
      }
      least = f64x2.pmin(least, sum);
    }
    setPair(labels, rank, least);
    if (withLengths) setPair(labelLength, rank, leastLength);
  }
}
