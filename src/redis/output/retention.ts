import type { Connection } from "../server/connection.js";
import { LUA_CENSUS, Script } from "../server/script.js";
import type { Lease } from "../state/lease.js";

/** Entries that each stream keeps, and bytes that any one of them may take. */
export interface Retention {
  /** Entries already read. Unread ones are never trimmed. */
  events: number;
  changes: number;
  alerts: number;
  rejected: number;
  bytes: number;
}

/**
 * KEYS status, outbox, events, changes, alerts, rejected
 * ARGV fence, bytes, the entries each stream keeps, then the outboxes to spare alerts for
 * It runs when memory is full, which is when it is needed most.
 */
const trimScript = new Script<null>(`#!lua flags=allow-oom
${LUA_CENSUS}
local fence, cursor, consumed, serial = unpack(redis.call('HMGET', KEYS[1], 'fence', 'cursor', 'consumed', 'serial'))
if fence ~= ARGV[1] then return end

-- How many entries fit in the bytes allowed.
local function fitting(stream, length)
  local bytes = redis.pcall('MEMORY', 'USAGE', KEYS[stream], 'SAMPLES', 1000)
  return type(bytes) == 'number' and math.ceil(length * ARGV[2] / bytes) or math.huge
end

local function trim(stream, bound)
  if redis.call('TYPE', KEYS[stream]).ok ~= 'stream' then return end
  local length, wanted = redis.call('XLEN', KEYS[stream]), tonumber(ARGV[stream])
  local fit = fitting(stream, length)
  if length <= math.min(wanted, fit) then return end
  local keep = (bound or math.min)(wanted, fit)
  if keep < length then redis.call('XTRIM', KEYS[stream], 'MAXLEN', string.format('%.0f', keep)) end
end

trim(3, function(wanted, fit)
  -- Without the cursor's own entry this may be another stream, whose count says nothing of what was read.
  if #redis.call('XRANGE', KEYS[3], cursor, cursor) == 0 then return math.huge end
  local unread = census(KEYS[3]) - consumed
  return unread < 0 and math.huge or math.min(wanted, fit) + unread
end)
trim(4)
trim(5, function(wanted, fit)
  for i = 7, #ARGV do
    local outbox = cjson.decode(redis.call('HGET', KEYS[2], ARGV[i]) or '{}')
    if not outbox.isFull then wanted = math.max(wanted, serial - (outbox.serial or 0)) end
  end
  return math.min(wanted, fit)
end)
trim(6)`);

export async function trim(
  connection: Connection,
  lease: Lease,
  keep: Retention,
  outboxes: readonly string[],
): Promise<void> {
  const { status, outbox, events, changes, alerts, rejected } = lease.keys;
  await trimScript.run(
    connection,
    [status, outbox, events, changes, alerts, rejected],
    [lease.fence, keep.bytes, keep.events, keep.changes, keep.alerts, keep.rejected, ...outboxes],
  );
}
