/** A page of a long list, and its count. */
import { z } from "zod";
import type { LiveNetwork } from "../live.js";
import { spend } from "./work.js";

const NOT_A_COUNT = "is not a whole number of 0 or more";
const count = z.number(NOT_A_COUNT).int(NOT_A_COUNT).min(0, NOT_A_COUNT).optional();

export const pageOptions = z.object({
  offset: count.describe("How many to skip. With this or limit, the answer has total."),
  limit: count.describe("The most to list. With 0 they are only counted."),
});

export const rulePageOptions = pageOptions.extend({
  firingOffset: count.describe("How many of each rule's firing to skip."),
  firingLimit: count.describe("The most of each rule's firing to list."),
});

export type PageOptions = z.input<typeof rulePageOptions>;

export interface Page<Item> {
  items: Item[];
  /** How many the whole list has. */
  total: number;
}

export function isPaged({ offset, limit, firingOffset, firingLimit }: PageOptions): boolean {
  return (offset ?? limit ?? firingOffset ?? firingLimit) !== undefined;
}

/** `all` has `total` items, and is read only as far as the page goes. */
export function pageOf<Key, Item>(
  live: LiveNetwork,
  all: Iterable<Key>,
  total: number,
  { offset = 0, limit = Infinity }: PageOptions,
  describe: (key: Key) => Item,
): Page<Item> {
  const length = Math.max(0, Math.min(limit, total - offset));
  const items: Item[] = [];
  if (length === 0) return { items, total };
  spend(live, offset, "name");
  spend(live, length, "item");
  let skipped = 0;
  for (const key of all) if (skipped++ >= offset && items.push(describe(key)) === length) break;
  return { items, total };
}
