/** The nodes and shortcuts that a descent to some targets must pass (Delling, Goldberg and Werneck's RPHAST). */
import { addAncestors, clear, sizeOf } from "./ancestors";
import {
  cost,
  count,
  descentCost,
  descentEnd,
  descentFrom,
  descentLength,
  firstUp,
  head,
  intAt,
  isNeeded,
  length,
  numberAt,
  selected,
  selectedPlace,
  setInt,
  setNumber,
} from "./arrays";

export function forgetSelection(): void {
  clear(selected, selectedPlace);
}

export function addTarget(rank: i32): void {
  addAncestors(selected, selectedPlace, rank);
  setInt(isNeeded, rank, 1);
}

function isOpenShortcut(shortcut: i32): i32 {
  return i32(numberAt(cost, shortcut) < Infinity);
}

/** With turns, most edges are open only one way, and many ancestors lead to no target. */
function markNeeded(direction: i32): void {
  for (let place = sizeOf(selected); place > 0; place--) {
    const rank = intAt(selected, place);
    if (intAt(isNeeded, rank) === 0) continue;
    for (let edge = intAt(firstUp, rank), end = intAt(firstUp, rank + 1); edge < end; edge++) {
      const above = intAt(head, edge);
      setInt(isNeeded, above, intAt(isNeeded, above) | isOpenShortcut(2 * edge + direction));
    }
  }
}

export function gather(direction: i32, withLengths: bool): i32 {
  let places = 0;
  let listed = 0;
  markNeeded(direction);
  for (let place = 1, last = sizeOf(selected); place <= last; place++) {
    const rank = intAt(selected, place);
    setInt(selectedPlace, rank, 0);
    if (intAt(isNeeded, rank) === 0) continue;
    setInt(isNeeded, rank, 0);
    setInt(selected, ++places, rank);
    setInt(selectedPlace, rank, places);
    const end = intAt(firstUp, rank + 1);
    let edge = intAt(firstUp, rank);
    for (count(2 * (end - edge)); edge < end; edge++) {
      const shortcut = 2 * edge + direction;
      setInt(descentFrom, listed, intAt(selectedPlace, intAt(head, edge)));
      setNumber(descentCost, listed, numberAt(cost, shortcut));
      if (withLengths) setNumber(descentLength, listed, numberAt(length, shortcut));
      listed += isOpenShortcut(shortcut);
    }
    setInt(descentEnd, places, listed);
  }
  setInt(selected, 0, places);
  return listed;
}
