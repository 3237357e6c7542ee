import type { Connection } from "./connection.js";
import type { Lease } from "./lease.js";
import { LUA_CENSUS, Script } from "./script.js";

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

local function excess(stream)
  if redis.call('TYPE', KEYS[stream]).ok ~= 'stream' then return 0, 0, 0 end
  local length, keep = redis.call('XLEN', KEYS[stream]), tonumber(ARGV[stream])
  local bytes = redis.pcall('MEMORY', 'USAGE', KEYS[stream], 'SAMPLES', 1000)
  if type(bytes) == 'number' and bytes > tonumber(ARGV[2]) then
    keep = math.min(keep, math.ceil(length * ARGV[2] / bytes))
  end
  return length - keep, length, keep
end

local function trim(stream, spared)
  local over, length, keep = excess(stream)
  if over <= 0 then return end
  keep = spared and spared(keep, length) or keep
  if keep < length then redis.call('XTRIM', KEYS[stream], 'MAXLEN', string.format('%.0f', keep)) end
end

trim(3, function(keep, length)
  -- Without the cursor's own entry this may be another stream, whose count says nothing of what was read.
  if #redis.call('XRANGE', KEYS[3], cursor, cursor) == 0 then return length end
  local unread = census(KEYS[3]) - consumed
  return unread < 0 and length or keep + unread
end)
trim(4)
trim(5, function(keep)
  for i = 7, #ARGV do
    local outbox = cjson.decode(redis.call('HGET', KEYS[2], ARGV[i]) or '{}')
    if not outbox.isFull then keep = math.max(keep, serial - (outbox.serial or 0)) end
  end
  return keep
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
