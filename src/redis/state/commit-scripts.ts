/**
 * The Lua of a commit. Every script's KEYS are status, events, changes, alerts, those written, and in a large commit
 * pending and the upload. Lua does not roll back, so all that could fail is checked before the first write.
 */
import { LUA_CENSUS, Script } from "../server/script.js";
import { LEASE_GONE, REDIS_OLDER } from "./lease.js";
import { OverdraftScript } from "./overdraft.js";

export type LastIds = [changesId: string, alertsId: string];

const LUA_CHECK = `
${LUA_CENSUS}
local fence, revision, done, seq, changesId, serial, alertsId = unpack(
  redis.call('HMGET', KEYS[1], 'fence', 'revision', 'step', 'seq', 'changesId', 'serial', 'alertsId'))
local step, steps, done = 0, 1, tonumber(done or 0)
if #ARGV > 5 then step, steps = tonumber(ARGV[5]), tonumber(ARGV[6]) end
if fence ~= ARGV[1] then return "${LEASE_GONE}" end
if tonumber(revision) == ARGV[2] + 1 or (revision == ARGV[2] and done > step) then return {changesId, alertsId} end
if revision ~= ARGV[2] or done < step then return "${REDIS_OLDER}" end

-- After a failover the entries in hand may never have reached this server. Backward, the newest are met first.
if ARGV[3] ~= '' and #redis.call('XREVRANGE', KEYS[2], ARGV[3], ARGV[3]) == 0 then
  local added, length = census(KEYS[2])
  if added - length < tonumber(ARGV[4]) then return 'Redis no longer has the entries that were read' end
end

local commands = cjson.decode(ARGV[#ARGV])
for _, command in ipairs(commands) do
  local name, key = command[1], KEYS[4 + command[2]]
  local need = name == 'XADD' and 'stream' or 'hash'
  local found = key == KEYS[1] and need or redis.call('TYPE', key).ok
  if found ~= 'none' and found ~= need then
    return redis.error_reply('WRONGTYPE ' .. key .. ' is a ' .. found .. ', not a ' .. need)
  end
  if not redis.acl_check_cmd(name, key, '*', '*', '*') then return redis.error_reply('NOPERM ' .. name .. ' on ' .. key) end
end`;

const LUA_WRITE = `
-- A stray entry in the journal bars every lower id, even once it is deleted, so the stream is made again without it.
local function rewind(journal, id)
  local records = redis.call('XRANGE', journal, '-', '(' .. id)
  redis.call('DEL', journal)
  for _, record in ipairs(records) do redis.call('XADD', journal, record[1], 'page', record[2][2]) end
end

-- The last step ends in the commit's HSET of status, which takes the ids along.
local closing = step + 1 == steps and table.remove(commands)
for _, command in ipairs(commands) do
  local key = KEYS[4 + command[2]]
  command[2] = key
  local reply = redis.pcall(unpack(command))
  if type(reply) == 'table' then
    if command[1] ~= 'XADD' or command[3] == '*' or not string.find(reply.err, 'ID') then return reply end
    rewind(key, command[3])
    redis.call(unpack(command))
  end
  if key == KEYS[3] then seq, changesId = seq + 1, reply elseif key == KEYS[4] then serial, alertsId = serial + 1, reply end
end
if closing and step > 0 then redis.call('HDEL', KEYS[1], 'step', 'steps') end
closing = closing or {'HSET', KEYS[1], 'seq', seq, 'serial', serial, 'step', step + 1, 'steps', steps}
redis.call('HSET', KEYS[1], 'changesId', changesId, 'alertsId', alertsId, unpack(closing, 3))
return {changesId, alertsId}`;

/**
 * ARGV fence, previous revision, new cursor or '', entries consumed, in a large commit this step from 0 and how many, commands
 * → the last ids of changes and alerts, or why the writer is superseded
 */
export const stepScript = new OverdraftScript<LastIds | string>(`${LUA_CHECK}
local pending, upload = KEYS[#KEYS - 1], KEYS[#KEYS]
if step > 0 then
  redis.call('HDEL', pending, step - 1)
elseif steps > 1 then
  if redis.call('HLEN', upload) ~= steps - 1 then
    return redis.error_reply('ERR the upload of a large commit was cut short')
  end
  redis.call('RENAME', upload, pending)
  redis.call('PERSIST', pending)
end
${LUA_WRITE}`);

/** ARGV as for `stepScript`, whose checks these are → 1 if it would write, and if a transaction may do that instead. */
export const checkScript = new Script<unknown>(`#!lua${LUA_CHECK}
return redis.acl_check_cmd('MULTI') and redis.acl_check_cmd('EXEC')`);

/**
 * The writes of `stepScript`, to end a transaction. It is sent whole and may pass `maxmemory`, so that it cannot be
 * refused once the commands before it have run. ARGV commands, then the values that those give by their place in ARGV.
 */
export const CLOSING_SCRIPT = `#!lua flags=allow-oom
local seq, changesId, serial, alertsId = unpack(redis.call('HMGET', KEYS[1], 'seq', 'changesId', 'serial', 'alertsId'))
local step, steps, commands = 0, 1, cjson.decode(ARGV[1])
for _, command in ipairs(commands) do
  for i = 3, #command do if type(command[i]) == 'number' then command[i] = ARGV[command[i]] end end
end
${LUA_WRITE}`;
