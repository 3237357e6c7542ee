/**
 * The fenced write of a batch's record, output and cursor. It is safe to send any number of times.
 *
 * An ordinary commit is one script. A large one is several steps: the later ones are uploaded first, and the
 * first step makes them `pending`, so that whoever holds the network next can finish it. The last moves the cursor.
 */
import type { Connection } from "../server/connection.js";
import { LUA_CENSUS, Script } from "../server/script.js";
import { START } from "../stream-id.js";
import { LEASE_GONE, type Lease, REDIS_OLDER, Superseded } from "./lease.js";
import { Upload } from "./pages.js";
import { Damage, type Status, statusFields } from "./status.js";
import { type Step, Writes } from "./writes.js";

const REPLICA_WAIT_MILLISECONDS = 1000;

/** The script's KEYS begin with status, events, changes, alerts, pending and the upload. */
const FIXED_KEYS = 6;

type LastIds = [changesId: string, alertsId: string];

/**
 * KEYS the fixed keys, then those written
 * ARGV fence, previous revision, this step from 0, how many steps, new cursor or '', entries consumed, key types, commands
 * → the last ids of changes and alerts, or why the writer is superseded
 *
 * Lua does not roll back, so all that could fail is checked before the first write. Redis itself refuses
 * a script with a shebang up front when memory is full, and never part-way.
 */
const stepScript = new Script<LastIds | string>(`#!lua
${LUA_CENSUS}
local fence, revision, done, seq, changesId, serial, alertsId = unpack(
  redis.call('HMGET', KEYS[1], 'fence', 'revision', 'step', 'seq', 'changesId', 'serial', 'alertsId'))
local step, steps, done = tonumber(ARGV[3]), tonumber(ARGV[4]), tonumber(done) or 0
if fence ~= ARGV[1] then return "${LEASE_GONE}" end
if tonumber(revision) == ARGV[2] + 1 or (revision == ARGV[2] and done > step) then return {changesId, alertsId} end
if revision ~= ARGV[2] or done < step then return "${REDIS_OLDER}" end

-- After a failover the entries in hand may never have reached this server.
if ARGV[5] ~= '' and #redis.call('XRANGE', KEYS[2], ARGV[5], ARGV[5]) == 0 then
  local added, length = census(KEYS[2])
  if added - length < tonumber(ARGV[6]) then return 'Redis no longer has the entries that were read' end
end

local needs = {h = {'hash', 'HSET', 'HDEL'}, s = {'stream', 'XADD'}}
for i = 1, #ARGV[7] do
  local key, need = KEYS[${FIXED_KEYS} + i], needs[string.sub(ARGV[7], i, i)]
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

if step > 0 then
  redis.call('HDEL', KEYS[5], step - 1)
elseif steps > 1 then
  if redis.call('HLEN', KEYS[6]) ~= steps - 1 then
    return redis.error_reply('ERR the upload of a large commit was cut short')
  end
  redis.call('RENAME', KEYS[6], KEYS[5])
  redis.call('PERSIST', KEYS[5])
end

for _, command in ipairs(cjson.decode(ARGV[8])) do
  local key = KEYS[${FIXED_KEYS} + command[2]]
  command[2] = key
  local reply = redis.call(unpack(command))
  if key == KEYS[3] then seq, changesId = seq + 1, reply elseif key == KEYS[4] then serial, alertsId = serial + 1, reply end
end
redis.call('HSET', KEYS[1], 'seq', seq, 'changesId', changesId, 'serial', serial, 'alertsId', alertsId)
if step + 1 < steps then
  redis.call('HSET', KEYS[1], 'step', step + 1, 'steps', steps)
elseif step > 0 then
  redis.call('HDEL', KEYS[1], 'step', 'steps')
end
return {changesId, alertsId}`);

/** Where a step stands in its commit. Only the first needs the rest. */
interface Place {
  revision: number;
  index: number;
  count: number;
  upload?: string;
  cursor?: string;
  consumed?: number;
}

async function runStep(
  connection: Connection,
  { keys, fence }: Lease,
  step: Step,
  place: Place,
): Promise<LastIds> {
  const { revision, index, count, upload = keys.pending, cursor = "", consumed = 0 } = place;
  const reply = await stepScript.run(
    connection,
    [keys.status, keys.events, keys.changes, keys.alerts, keys.pending, upload, ...step.keys],
    [fence, revision, index, count, cursor, consumed, step.types, step.commands],
  );
  if (typeof reply === "string") throw new Superseded(reply);
  return reply;
}

export class Commit {
  readonly writes = new Writes();
  readonly status: Status;
  /** It answers the request for a repair. */
  endsRepair = false;
  private steps: Step[] = [];
  /** Steps that Redis has acknowledged. */
  private done = 0;
  private lastIds: LastIds | undefined;

  /** Fill in `writes` and `status`, then `seal`. */
  constructor(
    readonly lease: Lease,
    private readonly previous: Status,
  ) {
    this.status = { ...previous, revision: previous.revision + 1 };
  }

  seal(): void {
    const { status, previous } = this;
    const changed: Record<string, unknown> = {};
    for (const name of Object.keys(status) as (keyof Status)[]) {
      // The script counts these two itself, to keep them in step with the streams.
      if (status[name] !== previous[name] && name !== "seq" && name !== "serial")
        changed[name] = status[name];
    }
    const editor = this.writes.hash(this.lease.keys.status);
    for (const [name, value] of statusFields(changed)) editor.put(name, value);
    if (this.endsRepair) editor.put("repair", undefined);
    editor.finish();
    this.steps = this.writes.finish();
  }

  /** Returns the status as committed. Throws `Superseded` if it never can be; any other failure may be retried. */
  async send(connection: Connection, waitReplicas: number): Promise<Status> {
    const { lease, steps, previous } = this;
    for (; this.done < steps.length; this.done++) {
      const place = { revision: previous.revision, index: this.done, count: steps.length };
      this.lastIds = await (this.done === 0
        ? this.begin(connection, place)
        : runStep(connection, lease, steps[this.done], place));
    }
    if (waitReplicas > 0) await replicate(connection, lease.keys.temporary("replicated"), waitReplicas);
    const [changesId, alertsId] = this.lastIds as LastIds;
    return { ...this.status, changesId, alertsId };
  }

  private async begin(connection: Connection, place: Place): Promise<LastIds> {
    const { lease, steps, previous } = this;
    const { cursor, consumed } = this.status;
    const first = {
      ...place,
      cursor: cursor === previous.cursor || cursor === START ? "" : cursor,
      consumed,
    };
    if (steps.length === 1) return runStep(connection, lease, steps[0], first);
    const upload = new Upload(connection, lease.keys);
    try {
      for (const { keys, types, commands } of steps.slice(1))
        await upload.add(
          Buffer.concat([Buffer.from(`${JSON.stringify({ keys, types })}\n`), Buffer.from(commands)]),
        );
      return await runStep(connection, lease, steps[0], { ...first, upload: upload.key });
    } finally {
      await upload.discard();
    }
  }
}

/** Finishes a large commit that an earlier holder left half-way, if there is one. */
export async function finishPending(connection: Connection, lease: Lease): Promise<void> {
  const { keys } = lease;
  const [revision, done, count] = (await connection.hmget(keys.status, "revision", "step", "steps")).map(
    Number,
  );
  for (let index = done; index < count; index++) {
    const stored = await connection.hget(keys.pending, String(index - 1));
    if (stored === null) throw new Damage(keys.network, `${keys.pending} lacks a step of a large commit`);
    const cut = stored.indexOf("\n");
    const step: Step = { ...JSON.parse(stored.slice(0, cut)), commands: stored.slice(cut + 1) };
    await runStep(connection, lease, step, { revision, index, count });
  }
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
