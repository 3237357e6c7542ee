/** Keeping the streams within their bounds. The holder sees every entry, so it counts their bytes as they pass. */
import type { Connection } from "../server/connection.js";
import { LUA_CENSUS, Script } from "../server/script.js";
import type { Lease } from "../state/lease.js";
import { LUA_MEMORY } from "../state/overdraft.js";
import type { Status } from "../state/status.js";

/** Each stream, with the fields of the status that count its entries and its bytes, and the flag for how many it keeps. */
const COUNTERS = {
  events: { entries: "consumed", bytes: "eventsBytes", kept: "retainEvents" },
  changes: { entries: "seq", bytes: "changesBytes", kept: "retainChanges" },
  alerts: { entries: "serial", bytes: "alertsBytes", kept: "retainAlerts" },
  rejected: { entries: "rejections", bytes: "rejectedBytes", kept: "retainRejected" },
} as const;
type Stream = keyof typeof COUNTERS;
const STREAMS = Object.keys(COUNTERS) as Stream[];

/** Entries that each stream keeps, and bytes that any one of them may take. Unread events are never trimmed. */
export type Retention = Record<(typeof COUNTERS)[Stream]["kept"] | "retainBytes", number>;

/** About what Redis adds to an entry. */
const ENTRY_BYTES = 24;
/** A milestone notes the bytes up to an entry. Streams are cut at milestones, so they stay within 1/32 of the cap. */
const MILESTONES = 32;
const MOST_TRIMMED = 200_000;
/** Past this share of `maxmemory`, events that have been read are trimmed to make room for new ones. */
const NEARLY_FULL = 0.9;
/** A shorter text counts as its length. That errs little, and saves about a tenth of the time of a simple entry. */
const MEASURED_CHARACTERS = 256;

export function bytesOf(texts: readonly (string | Buffer)[]): number {
  let bytes = 0;
  for (const text of texts)
    bytes += text.length < MEASURED_CHARACTERS ? text.length : Buffer.byteLength(text);
  return bytes;
}

/** Notes the size of the entry that the status has just counted. */
export function countBytes(status: Status, stream: Stream, bytes: number, cap: number): void {
  const counters = COUNTERS[stream];
  const total = status[counters.bytes] + bytes + ENTRY_BYTES;
  status[counters.bytes] = total;
  const milestones = status.milestones[stream];
  if (total - (milestones?.at(-1)?.[1] ?? 0) < cap / MILESTONES) return;
  const count = status[counters.entries];
  // A count goes back when `events` is replaced.
  const kept = milestones?.filter(([entry, before]) => entry < count && total - before <= cap) ?? [];
  status.milestones = { ...status.milestones, [stream]: [...kept, [count, total]] };
}

/** How many of a stream's entries, counted from its very first, must go for the rest to fit. The last one stays. */
function excess(status: Status, stream: Stream, cap: number): number {
  const total = status[COUNTERS[stream].bytes];
  if (total <= cap) return 0;
  const [entry = Infinity] = status.milestones[stream]?.find(([, before]) => total - before <= cap) ?? [];
  return Math.min(entry, status[COUNTERS[stream].entries] - 1);
}

/**
 * KEYS status, outbox, then the streams
 * ARGV fence, the entries each stream keeps, each one's excess, then the outboxes to spare alerts for
 * → 1 if there is more to trim. It runs when memory is full, which is when it is needed most.
 */
const trimScript = new Script<number>(`#!lua flags=allow-oom
${LUA_CENSUS}
${LUA_MEMORY}
local fence, cursor, consumed, seq, serial, rejections = unpack(
  redis.call('HMGET', KEYS[1], 'fence', 'cursor', 'consumed', 'seq', 'serial', 'rejections'))
if fence ~= ARGV[1] then return 0 end
local hasMore = 0

local used, limit = memory()
local isShort = limit > 0 and used > limit * ${NEARLY_FULL}

local function trim(stream, count, bound)
  local key, wanted, excess = KEYS[2 + stream], tonumber(ARGV[1 + stream]), tonumber(ARGV[5 + stream])
  if stream == 1 and isShort then wanted = 1 end
  local fit, length = excess > 0 and math.max(1, count - excess) or math.huge, redis.pcall('XLEN', key)
  if type(length) ~= 'number' or length <= math.min(wanted, fit) then return end
  local keep = bound(wanted, fit)
  if keep < length - ${MOST_TRIMMED} then keep, hasMore = length - ${MOST_TRIMMED}, 1 end
  if keep < length then redis.call('XTRIM', key, 'MAXLEN', string.format('%.0f', keep)) end
end

trim(1, consumed, function(wanted, fit)
  -- Without the cursor's own entry this may be another stream, whose count says nothing of what was read.
  if #redis.call('XRANGE', KEYS[3], cursor, cursor) == 0 then return math.huge end
  local unread = census(KEYS[3]) - consumed
  return unread < 0 and math.huge or math.min(wanted, fit) + unread
end)
trim(2, seq, math.min)
trim(3, serial, function(wanted, fit)
  for i = 10, #ARGV do
    local outbox = cjson.decode(redis.call('HGET', KEYS[2], ARGV[i]) or '{}')
    if not outbox.isFull then wanted = math.max(wanted, serial - (outbox.serial or 0)) end
  end
  return math.min(wanted, fit)
end)
trim(4, rejections, math.min)
return hasMore`);

export async function trim(
  connection: Connection,
  { keys, fence }: Lease,
  status: Status,
  retention: Retention,
  outboxes: readonly string[],
): Promise<void> {
  const named = [keys.status, keys.outbox, ...STREAMS.map((stream) => keys[stream])];
  const bounds = [
    ...STREAMS.map((stream) => retention[COUNTERS[stream].kept]),
    ...STREAMS.map((stream) => excess(status, stream, retention.retainBytes)),
  ];
  while ((await trimScript.run(connection, named, [fence, ...bounds, ...outboxes])) === 1);
}
