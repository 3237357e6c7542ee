/** Reading the distance hashes as of one commit, though they change while they are scanned. */
import type { Keys } from "../keys.js";
import type { Connection } from "../server/connection.js";
import { scanHash } from "../server/scan.js";
import { Follower, type Mark, readMark, ThreadLost } from "./follow.js";

export async function readDistances(
  connection: Connection,
  keys: Keys,
  source: string,
): Promise<Map<string, number>> {
  const stored = await scanHash(connection, keys.distances(source));
  return new Map(Array.from(stored, ([node, text]) => [node, text === "" ? Number.NaN : Number(text)]));
}

/**
 * Scans the sources' hashes, and then asks `pick` for a commit. Changes are absolute, so replaying those up to
 * that commit sets the scan right. Throws `ThreadLost` if they have been trimmed.
 */
export async function readPublished<Picked extends { seq: number }>(
  connection: Connection,
  keys: Keys,
  sources: () => Promise<readonly string[]>,
  pick: () => Promise<Picked>,
): Promise<{ picked: Picked; published: Map<string, Map<string, number>> }> {
  const start: Mark = await readMark(connection, keys);
  const published = new Map<string, Map<string, number>>();
  for (const source of await sources()) published.set(source, await readDistances(connection, keys, source));
  const picked = await pick();
  if (picked.seq < start.seq) throw new ThreadLost();
  const follower = new Follower(connection, keys, start, false);
  for (let reached = start.seq; reached < picked.seq; ) {
    for (const { seq, changes } of (await follower.next(false)).commits) {
      reached = seq;
      for (const { source, distances } of seq <= picked.seq ? changes : []) {
        const known = published.get(source);
        for (const [node, distance] of known === undefined ? [] : distances) {
          if (distance === null) known?.delete(node);
          else known?.set(node, distance);
        }
      }
    }
  }
  return { picked, published };
}
