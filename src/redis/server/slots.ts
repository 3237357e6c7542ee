import { Cluster } from "ioredis";
import type { Connection } from "./connection.js";

const MOST_KEYS = 1000;

/** Splits things that each belong to a different network into groups that one command can name together. */
export function inGroups<T>(connection: Connection, items: readonly T[]): T[][] {
  const size = connection instanceof Cluster ? 1 : MOST_KEYS;
  return Array.from({ length: Math.ceil(items.length / size) }, (_, i) =>
    items.slice(i * size, (i + 1) * size),
  );
}
