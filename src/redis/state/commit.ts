/** One atomic, fenced write of a batch's state, output and cursor. It is safe to send any number of times. */
import type { Connection } from "../server/connection.js";
import { LUA_CENSUS, Script } from "../server/script.js";
import { START } from "../stream-id.js";
import { type Lease, Superseded } from "./lease.js";
import type { Status } from "./status.js";
import { Writes } from "./writes.js";

/** A larger commit is uploaded to a list first, to stay far below Redis's limit on one command. */
const INLINE_PARTS = 32;
const UPLOAD_MILLISECONDS = 60_000;
const REPLICA_WAIT_MILLISECONDS = 1000;

/** The script's KEYS begin with status, events, changes, alerts and the upload. */
const FIXED_KEYS = 5;

/**
 * KEYS the fixed keys, then those written
 * ARGV fence, previous revision, new cursor or '', entries consumed, key types, parts uploaded, then the parts
 * → the last ids of changes and alerts, or why the writer is superseded
 *
 * Lua does not roll back, so all that could fail is checked before the first write. Redis itself refuses
 * a script with a shebang up front when memory is full, and never part-way.
 */
const commitScript = new Script<[string, string] | string>(`#!lua
${LUA_CENSUS}
local status = redis.call('HMGET', KEYS[1], 'fence', 'revision', 'changesId', 'alertsId')
local fence, revision, ids = status[1], status[2], {status[3], status[4]}
if fence ~= ARGV[1] then return 'the lease is gone: another daemon has it, or Redis lost it' end
if tonumber(revision) == ARGV[2] + 1 then
  redis.call('UNLINK', KEYS[5])
  return ids
end
if revision ~= ARGV[2] then return 'Redis has come back older than the memory of this daemon' end

-- After a failover the entries in hand may never have reached this server.
if ARGV[3] ~= '' and #redis.call('XRANGE', KEYS[2], ARGV[3], ARGV[3]) == 0 then
  local added, length = census(KEYS[2])
  if added - length < tonumber(ARGV[4]) then return 'Redis no longer has the entries that were read' end
end

local needs = {h = {'hash', 'HSET', 'HDEL'}, s = {'stream', 'XADD'}}
for i = 1, #ARGV[5] do
  local key, need = KEYS[${FIXED_KEYS} + i], needs[string.sub(ARGV[5], i, i)]
  local found = redis.call('TYPE', key).ok
  if found ~= 'none' and found ~= need[1] then
    return redis.error_reply('WRONGTYPE ' .. key .. ' is a ' .. found .. ', not a ' .. need[1])
  end
  for c = 2, #need do
    if not redis.acl_check_cmd(need[c], key, '*', '*', '*') then
      return redis.error_reply('NOPERM ' .. need[c] .. ' on ' .. key)
    end
  end
end
local uploaded = tonumber(ARGV[6])
if uploaded > 0 and redis.call('LLEN', KEYS[5]) ~= uploaded then
  return redis.error_reply('TRYAGAIN the upload of a large commit was cut short')
end

for part = 1, uploaded + #ARGV - 6 do
  for _, command in ipairs(cjson.decode(ARGV[6 + part] or redis.call('LPOP', KEYS[5]))) do
    local key = KEYS[command[2]]
    command[2] = key
    local reply = redis.call(unpack(command))
    if key == KEYS[3] then ids[1] = reply elseif key == KEYS[4] then ids[2] = reply end
  end
end
redis.call('HSET', KEYS[1], 'changesId', ids[1], 'alertsId', ids[2])
return ids`);

export class Commit {
  readonly writes = new Writes(FIXED_KEYS + 1);
  readonly status: Status;

  /** Fill in `writes` and `status`, then `seal`. */
  constructor(
    readonly lease: Lease,
    private readonly previous: Status,
  ) {
    this.status = { ...previous, revision: previous.revision + 1 };
  }

  seal(): void {
    const editor = this.writes.hash(this.lease.keys.status);
    for (const field of Object.keys(this.status) as (keyof Status)[]) {
      if (this.status[field] !== this.previous[field]) editor.put(field, String(this.status[field]));
    }
    editor.finish();
  }

  /** Returns the status as committed. Throws `Superseded` if it never can be; any other failure may be retried. */
  async send(connection: Connection, waitReplicas: number): Promise<Status> {
    const { lease, writes, status, previous } = this;
    const { keys } = lease;
    const upload = keys.temporary(`commit:${lease.fence}`);
    const parts = writes.pack();
    const isLarge = parts.length > INLINE_PARTS;
    if (isLarge) await uploadParts(connection, upload, parts);
    const cursor = status.cursor === previous.cursor || status.cursor === START ? "" : status.cursor;
    const header = [lease.fence, previous.revision, cursor, status.consumed, writes.types];
    const reply = await commitScript.run(
      connection,
      [keys.status, keys.events, keys.changes, keys.alerts, upload, ...writes.keys],
      isLarge ? [...header, parts.length] : [...header, 0, ...parts],
    );
    if (typeof reply === "string") throw new Superseded(reply);
    if (waitReplicas > 0) await replicate(connection, keys.temporary("replicated"), waitReplicas);
    return { ...status, changesId: reply[0], alertsId: reply[1] };
  }
}

async function uploadParts(connection: Connection, key: string, parts: (string | Buffer)[]): Promise<void> {
  await connection.unlink(key);
  for (const part of parts)
    await Promise.all([connection.rpush(key, part), connection.pexpire(key, UPLOAD_MILLISECONDS)]);
}

/** WAIT covers this connection's writes, so a write of its own covers a commit sent before a reconnect too. */
async function replicate(connection: Connection, marker: string, wanted: number): Promise<void> {
  const pipeline = connection.pipeline().set(marker, 1, "PX", REPLICA_WAIT_MILLISECONDS);
  const results = (await pipeline.wait(wanted, REPLICA_WAIT_MILLISECONDS).exec()) ?? [];
  for (const [error] of results) if (error !== null) throw error;
  const confirmed = Number(results[1][1]);
  if (confirmed < wanted) {
    throw new Error(
      `only ${confirmed} of ${wanted} replicas have the commit; restore them, or lower --wait-replicas`,
    );
  }
}
