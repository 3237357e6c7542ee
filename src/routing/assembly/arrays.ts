/** Where each array begins, and how its items are read. */
export declare const parent: usize;
export declare const firstUp: usize;
export declare const firstBelow: usize;
export declare const head: usize;
export declare const tail: usize;
export declare const below: usize;
export declare const arcCost: usize;
export declare const arcLength: usize;
export declare const cost: usize;
export declare const via: usize;
export declare const length: usize;
export declare const queue: usize;
export declare const isStale: usize;
export declare const edgeTo: usize;
export declare const label: usize;
export declare const labelLength: usize;
export declare const labelEdge: usize;
export declare const climbed: usize;
export declare const climbedPlace: usize;
export declare const settled: usize;
export declare const settledPlace: usize;
export declare const selected: usize;
export declare const selectedPlace: usize;
export declare const isNeeded: usize;
export declare const isSeeded: usize;
export declare const descentEnd: usize;
export declare const descentFrom: usize;
export declare const descentCost: usize;
export declare const descentLength: usize;
export declare const lanes: usize;

/** Counts the edges and triangles examined. */
export let steps: f64 = 0;

export function stepsTaken(): f64 {
  return steps;
}

export function count(more: i32): void {
  steps += f64(more);
}

export function intAt(array: usize, index: i32): i32 {
  return load<i32>(array + (usize(index) << 2));
}

export function setInt(array: usize, index: i32, value: i32): void {
  store<i32>(array + (usize(index) << 2), value);
}

export function numberAt(array: usize, index: i32): f64 {
  return load<f64>(array + (usize(index) << 3));
}

export function setNumber(array: usize, index: i32, value: f64): void {
  store<f64>(array + (usize(index) << 3), value);
}

export function pairAt(array: usize, index: i32): v128 {
  return v128.load(array + (usize(index) << 4));
}

export function setPair(array: usize, index: i32, value: v128): void {
  v128.store(array + (usize(index) << 4), value);
}

export function swapped(pair: v128): v128 {
  return v128.shuffle<f64>(pair, pair, 1, 0);
}

export function infinite(): v128 {
  return f64x2.splat(Infinity);
}

export function isOpen(costs: v128): bool {
  return v128.any_true(f64x2.lt(costs, infinite()));
}

/**
 * The length that goes with the lesser of two costs, and on a tie the lesser length. Any other rule could count the
 * length of a cycle that costs nothing. Where the costs differ, the mask makes a NaN, which `pmin` passes over.
 */
export function lengthOfLeast(least: v128, leastLength: v128, sum: v128, sumLength: v128): v128 {
  const chosen = v128.bitselect(sumLength, leastLength, f64x2.lt(sum, least));
  return f64x2.pmin(chosen, v128.or(sumLength, f64x2.ne(sum, least)));
}
