/** The output streams and distance hashes: how they are written, and how they read back. */
import { z } from "zod";
import { formatDecimal } from "../../events/decimal.js";
import type { Alert, Change } from "../../network/outputs.js";
import type { Keys } from "../keys.js";
import type { Connection } from "../server/connection.js";
import { Script } from "../server/script.js";
import type { Commit } from "../state/commit.js";
import { fieldsOf } from "../stream-id.js";

const DISTANCES_PER_ENTRY = 10_000;

const cursor = z.string().describe("An id in the events stream.");

export const changesEntry = z.object({
  seq: z.string().describe("1, 2, 3… with no gap."),
  cursor,
  source: z.string(),
  distances: z.string().describe("JSON: [[node, distance or null], …]."),
  last: z.enum(["0", "1"]).describe("1 on the final entry of a commit."),
});

export const alertsEntry = z.object({
  type: z.string(),
  cursor,
  data: z.string().describe("JSON: a Cycle, or an object with a message."),
  serial: z.string().describe("1, 2, 3… with no gap."),
});

export const rejectedEntry = z.object({
  cursor,
  reason: z.string(),
  entry: z.string().describe("JSON: the fields as sent."),
});

export type PublishedChange = Change & { id: string; seq: number; cursor: string; last: boolean };
export type PublishedAlert = Alert & { id: string; serial: number; cursor: string };

export interface Rejection {
  cursor: string;
  reason: string;
  entry: Record<string, string>;
}

export function publishChanges(
  { writes, status, lease: { keys } }: Commit,
  changes: readonly Change[],
): void {
  for (const change of changes) {
    const { source, distances } = change;
    const hash = writes.hash(keys.distances(source));
    for (const [node, distance] of distances)
      hash.put(node, distance === null ? undefined : formatDecimal(distance));
    hash.finish();
    for (let start = 0; start < distances.length; start += DISTANCES_PER_ENTRY) {
      const end = start + DISTANCES_PER_ENTRY;
      const fields: z.input<typeof changesEntry> = {
        seq: String(++status.seq),
        cursor: status.cursor,
        source,
        distances: JSON.stringify(distances.slice(start, end)),
        last: change === changes.at(-1) && end >= distances.length ? "1" : "0",
      };
      writes.append(keys.changes, fields);
    }
  }
}

export function publishAlert({ writes, status, lease }: Commit, { type, data }: Alert, cursor: string): void {
  const fields: z.input<typeof alertsEntry> = {
    type,
    cursor,
    data: JSON.stringify(data),
    serial: String(++status.serial),
  };
  writes.append(lease.keys.alerts, fields);
}

export function publishRejection(
  { writes, status, lease }: Commit,
  { cursor, reason, entry }: Rejection,
): void {
  const fields: z.input<typeof rejectedEntry> = {
    cursor,
    reason: reason.toWellFormed(),
    entry: JSON.stringify(entry),
  };
  status.rejections++;
  writes.append(lease.keys.rejected, fields);
}

export type StreamEntry = [id: string, fields: string[]];

export function parseChange([id, fields]: StreamEntry): PublishedChange {
  const { seq, cursor, source, distances, last } = fieldsOf(fields);
  return { id, seq: Number(seq), cursor, source, distances: JSON.parse(distances), last: last === "1" };
}

export function parseAlert([id, fields]: StreamEntry): PublishedAlert {
  const { type, cursor, data, serial } = fieldsOf(fields);
  return { id, serial: Number(serial), cursor, type, data: JSON.parse(data) } as PublishedAlert;
}

/** With only the start of `entry`. */
export type RejectionSummary = z.output<typeof rejectedEntry>;

/** KEYS rejected; ARGV how many → the latest, cut short here since each may be as large as an entry. */
const rejectionsScript = new Script<StreamEntry[]>(`#!lua flags=no-writes
local entries, from = {}, '+'
for n = 1, tonumber(ARGV[1]) do
  local entry = redis.call('XREVRANGE', KEYS[1], from, '-', 'COUNT', 1)[1]
  if not entry then break end
  for i, field in ipairs(entry[2]) do entry[2][i] = string.sub(field, 1, 500) end
  entries[n], from = entry, '(' .. entry[1]
end
return entries`);

export async function readLatestRejections(
  connection: Connection,
  keys: Keys,
  count: number,
): Promise<RejectionSummary[]> {
  return (await rejectionsScript.run(connection, [keys.rejected], [count])).map(([, fields]) =>
    rejectedEntry.parse(fieldsOf(fields)),
  );
}
