/**
 * One pass down the selected nodes gives the distances from many origins at once. Each node has a record in `lanes`:
 * a label for each origin, and then their lengths if those are wanted. The loops are written out, so that a whole
 * record stays in registers.
 */
import { sizeOf } from "./ancestors";
import {
  climbed,
  descentCost,
  descentEnd,
  descentFrom,
  descentLength,
  infinite,
  intAt,
  isSeeded,
  label,
  labelLength,
  lanes,
  lengthOfLeast,
  numberAt,
  pairAt,
  selected,
  selectedPlace,
  setInt,
  setNumber,
  setPair,
} from "./arrays";

export function seed(direction: i32, lane: i32, width: i32, withLengths: bool): void {
  for (let i = sizeOf(climbed); i > 0; i--) {
    const rank = intAt(climbed, i);
    const place = intAt(selectedPlace, rank);
    if (place === 0) continue;
    const record = width * place;
    if (intAt(isSeeded, place) === 0)
      for (let cell = 0; cell < width; cell++) setNumber(lanes, record + cell, Infinity);
    setInt(isSeeded, place, 1);
    setNumber(lanes, record + lane, numberAt(label, 2 * rank + direction));
    if (withLengths) setNumber(lanes, record + width / 2 + lane, numberAt(labelLength, 2 * rank + direction));
  }
}

/** The record that a node's labels start from. Record 0 stands for all that have no seed, which saves clearing them. */
function takeSeed(place: i32): i32 {
  const start = intAt(isSeeded, place) * place;
  setInt(isSeeded, place, 0);
  return start;
}

function clearRecordZero(pairs: i32): void {
  for (let pair = 0; pair < pairs; pair++) setPair(lanes, pair, infinite());
}

function splatAt(array: usize, index: i32): v128 {
  return v128.load64_splat(array + (usize(index) << 3));
}

export function descendPair(): void {
  const records = lanes;
  const above = descentFrom;
  const costs = descentCost;
  clearRecordZero(1);
  for (let place = 1, last = sizeOf(selected), i = 0; place <= last; place++) {
    let least = pairAt(records, takeSeed(place));
    for (const end = intAt(descentEnd, place); i < end; i++)
      least = f64x2.pmin(least, f64x2.add(pairAt(records, intAt(above, i)), splatAt(costs, i)));
    setPair(records, place, least);
  }
}

function recordAt(records: usize, place: i32): usize {
  return records + (usize(place) << 7);
}

export function descend(): void {
  const records = lanes;
  const above = descentFrom;
  const costs = descentCost;
  clearRecordZero(8);
  for (let place = 1, last = sizeOf(selected), i = 0; place <= last; place++) {
    const start = recordAt(records, takeSeed(place));
    let a = v128.load(start, 0);
    let b = v128.load(start, 16);
    let c = v128.load(start, 32);
    let d = v128.load(start, 48);
    let e = v128.load(start, 64);
    let f = v128.load(start, 80);
    let g = v128.load(start, 96);
    let h = v128.load(start, 112);
    for (const end = intAt(descentEnd, place); i < end; i++) {
      const from = recordAt(records, intAt(above, i));
      const step = splatAt(costs, i);
      a = f64x2.pmin(a, f64x2.add(step, v128.load(from, 0)));
      b = f64x2.pmin(b, f64x2.add(step, v128.load(from, 16)));
      c = f64x2.pmin(c, f64x2.add(step, v128.load(from, 32)));
      d = f64x2.pmin(d, f64x2.add(step, v128.load(from, 48)));
      e = f64x2.pmin(e, f64x2.add(step, v128.load(from, 64)));
      f = f64x2.pmin(f, f64x2.add(step, v128.load(from, 80)));
      g = f64x2.pmin(g, f64x2.add(step, v128.load(from, 96)));
      h = f64x2.pmin(h, f64x2.add(step, v128.load(from, 112)));
    }
    const own = recordAt(records, place);
    v128.store(own, a, 0);
    v128.store(own, b, 16);
    v128.store(own, c, 32);
    v128.store(own, d, 48);
    v128.store(own, e, 64);
    v128.store(own, f, 80);
    v128.store(own, g, 96);
    v128.store(own, h, 112);
  }
}

export function descendWithLengths(): void {
  const records = lanes;
  const above = descentFrom;
  const costs = descentCost;
  const lengths = descentLength;
  clearRecordZero(8);
  for (let place = 1, last = sizeOf(selected), i = 0; place <= last; place++) {
    const start = recordAt(records, takeSeed(place));
    let a = v128.load(start, 0);
    let b = v128.load(start, 16);
    let c = v128.load(start, 32);
    let d = v128.load(start, 48);
    let aLength = v128.load(start, 64);
    let bLength = v128.load(start, 80);
    let cLength = v128.load(start, 96);
    let dLength = v128.load(start, 112);
    for (const end = intAt(descentEnd, place); i < end; i++) {
      const from = recordAt(records, intAt(above, i));
      const step = splatAt(costs, i);
      const stepLength = splatAt(lengths, i);
      const aSum = f64x2.add(step, v128.load(from, 0));
      aLength = lengthOfLeast(a, aLength, aSum, f64x2.add(stepLength, v128.load(from, 64)));
      a = f64x2.pmin(a, aSum);
      const bSum = f64x2.add(step, v128.load(from, 16));
      bLength = lengthOfLeast(b, bLength, bSum, f64x2.add(stepLength, v128.load(from, 80)));
      b = f64x2.pmin(b, bSum);
      const cSum = f64x2.add(step, v128.load(from, 32));
      cLength = lengthOfLeast(c, cLength, cSum, f64x2.add(stepLength, v128.load(from, 96)));
      c = f64x2.pmin(c, cSum);
      const dSum = f64x2.add(step, v128.load(from, 48));
      dLength = lengthOfLeast(d, dLength, dSum, f64x2.add(stepLength, v128.load(from, 112)));
      d = f64x2.pmin(d, dSum);
    }
    const own = recordAt(records, place);
    v128.store(own, a, 0);
    v128.store(own, b, 16);
    v128.store(own, c, 32);
    v128.store(own, d, 48);
    v128.store(own, aLength, 64);
    v128.store(own, bLength, 80);
    v128.store(own, cLength, 96);
    v128.store(own, dLength, 112);
  }
}
