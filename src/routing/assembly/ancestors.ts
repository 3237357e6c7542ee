/**
 * A list of some nodes with all their ancestors, in which a parent comes before its children. Places count from 1.
 * Item 0 of the list is its length, and `places` gives each rank's place, or 0.
 */
import { intAt, parent, setInt } from "./arrays";

export function sizeOf(list: usize): i32 {
  return intAt(list, 0);
}

/** Appends the node and those of its ancestors that are not listed yet. Returns the first new place. */
export function addAncestors(list: usize, places: usize, node: i32): i32 {
  const first = sizeOf(list) + 1;
  let last = first - 1;
  for (let rank = node; rank >= 0 && intAt(places, rank) === 0; rank = intAt(parent, rank)) last++;
  setInt(list, 0, last);
  for (let place = last, rank = node; place >= first; place--, rank = intAt(parent, rank)) {
    setInt(list, place, rank);
    setInt(places, rank, place);
  }
  return first;
}

export function clear(list: usize, places: usize): void {
  for (let place = sizeOf(list); place > 0; place--) setInt(places, intAt(list, place), 0);
  setInt(list, 0, 0);
}
