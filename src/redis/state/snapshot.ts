/** Writing a snapshot: a page at a time under a temporary key, and then one small script that puts it in place. */
import type { Connection } from "../server/connection.js";
import { Script } from "../server/script.js";
import { LEASE_GONE, type Lease, REDIS_OLDER, Superseded } from "./lease.js";
import { chain, pack, Upload } from "./pages.js";
import { FORMAT, type Snapshot, type Status } from "./status.js";

/** A snapshot is due once the journal has grown by this share of the last one, which bounds a restart's replay. */
const JOURNAL_SHARE = 1 / 4;
const LEAST_JOURNAL_BYTES = 2 ** 20;

/**
 * KEYS status, the upload, snapshot, journal, then format 1's arcs and cycles; ARGV fence, the Snapshot
 * → nothing, or why the writer is superseded
 *
 * The journal is kept from the snapshot before, so that a standby a little behind need not load again.
 */
const adoptScript = new Script<string | null>(`#!lua flags=allow-oom
local fence, format, revision, stored = unpack(redis.call('HMGET', KEYS[1], 'fence', 'format', 'revision', 'snapshot'))
local new, _, old = cjson.decode(ARGV[2]), pcall(cjson.decode, stored)
local before = type(old) == 'table' and tonumber(old.revision) or 0
if fence ~= ARGV[1] then return "${LEASE_GONE}" end
if tonumber(revision) < new.revision then return "${REDIS_OLDER}" end
if before > new.revision then return end
if redis.call('HLEN', KEYS[2]) ~= new.pages then return redis.error_reply('ERR the upload of a snapshot was cut short') end

redis.call('XTRIM', KEYS[4], 'MINID', string.format('%.0f', before + 1))
redis.call('UNLINK', KEYS[3])
redis.call('RENAME', KEYS[2], KEYS[3])
redis.call('PERSIST', KEYS[3])
redis.call('HSET', KEYS[1], 'snapshot', ARGV[2])
if format == '1' then
  redis.call('HSET', KEYS[1], 'format', ${FORMAT}, 'digest', new.digest)
  redis.call('HDEL', KEYS[1], 'slots')
  redis.call('UNLINK', KEYS[5], KEYS[6])
end`);

/** KEYS status; ARGV fence → nothing, or why the writer is superseded. */
const raiseScript = new Script<string | null>(`#!lua flags=allow-oom
if redis.call('HGET', KEYS[1], 'fence') ~= ARGV[1] then return "${LEASE_GONE}" end
redis.call('HSET', KEYS[1], 'format', ${FORMAT})`);

/** Every page of format 2 is a page of this one. Only the number changes, so that an earlier release keeps away. */
export async function raiseFormat(connection: Connection, { keys, fence }: Lease): Promise<void> {
  const refusal = await raiseScript.run(connection, [keys.status], [fence]);
  if (refusal !== null) throw new Superseded(refusal);
}

/** How near the next snapshot is: it is due above 1. */
export function snapshotUrgency({ journalBytes }: Status, last: Snapshot): number {
  return (journalBytes - last.journalBytes) / Math.max(LEAST_JOURNAL_BYTES, last.bytes * JOURNAL_SHARE);
}

/** `pages` show the network at `status`. Commits may go on meanwhile. This also moves a network from format 1 to the current one. */
export async function writeSnapshot(
  connection: Connection,
  { keys, fence }: Lease,
  { revision, digest, journalBytes }: Status,
  pages: Iterable<string> | AsyncIterable<string>,
  signal?: AbortSignal,
): Promise<Snapshot> {
  const snapshot: Snapshot = { revision, digest, journalBytes, pages: 0, checksum: "", bytes: 0 };
  const upload = new Upload(connection, keys, true);
  try {
    for await (const json of pages) {
      signal?.throwIfAborted();
      const page = pack(json);
      await upload.add(page);
      snapshot.pages++;
      snapshot.checksum = chain(snapshot.checksum, [page]);
      snapshot.bytes += json.length;
    }
    const touched = [keys.status, upload.key, keys.snapshot, keys.journal, keys.arcs, keys.cycles];
    const refusal = await adoptScript.run(connection, touched, [fence, JSON.stringify(snapshot)]);
    if (refusal !== null) throw new Superseded(refusal);
    return snapshot;
  } finally {
    await upload.discard();
  }
}
