/** Reading a network at one cursor while its daemon goes on committing. */
import { randomUUID } from "node:crypto";
import { Queries } from "../../network/queries.js";
import { Keys } from "../keys.js";
import type { Connection } from "../server/connection.js";
import { Script } from "../server/script.js";
import { readStatus, type Status } from "./status.js";
import { loadNetwork } from "./store.js";

/** A copy goes by itself this long after its last use, should its reader die. */
const COPY_MILLISECONDS = 15 * 60_000;

/**
 * KEYS status, the copy's index; ARGV the network's prefix, the copy's, '1' to copy the distances too.
 * The other keys share the slot, and which they are is known only inside the script.
 */
const copyScript = new Script<null>(`#!lua
local names = {'status', 'arcs', 'cycles', 'sources'}
if ARGV[3] == '1' then
  for _, source in ipairs(redis.call('HKEYS', ARGV[1] .. 'sources')) do names[#names + 1] = 'distances:' .. source end
end
for _, name in ipairs(names) do
  redis.call('COPY', ARGV[1] .. name, ARGV[2] .. name, 'REPLACE')
  redis.call('PEXPIRE', ARGV[2] .. name, ${COPY_MILLISECONDS})
  redis.call('SADD', KEYS[2], ARGV[2] .. name)
end
redis.call('PEXPIRE', KEYS[2], ${COPY_MILLISECONDS})`);

/** KEYS a copy's index; ARGV how long its keys are to live, where 0 deletes them. */
const expireScript = new Script<null>(`#!lua flags=allow-oom
local keys = redis.call('SMEMBERS', KEYS[1])
keys[#keys + 1] = KEYS[1]
for _, key in ipairs(keys) do
  if ARGV[1] == '0' then redis.call('UNLINK', key) else redis.call('PEXPIRE', key, ARGV[1]) end
end`);

/** Runs `use` on a copy of the network that stands still, and deletes the copy afterwards. */
export async function withCopy<T>(
  connection: Connection,
  keys: Keys,
  { withDistances }: { withDistances: boolean },
  use: (copy: Keys, id: string) => Promise<T>,
): Promise<T> {
  const id = randomUUID();
  const copy = new Keys(keys.network, id);
  const index = copy.temporary("index");
  const expire = (milliseconds: number): Promise<null> =>
    expireScript.run(connection, [index], [milliseconds]).catch(() => null);
  await readStatus(connection, keys);
  const keepAlive = setInterval(() => expire(COPY_MILLISECONDS), COPY_MILLISECONDS / 3);
  try {
    await copyScript.run(connection, [keys.status, index], [keys.prefix, copy.prefix, Number(withDistances)]);
    return await use(copy, id);
  } finally {
    clearInterval(keepAlive);
    await expire(0);
  }
}

/** Runs `read` on the network's own keys, and again on a copy if a commit came meanwhile. */
export async function readConsistently<T>(
  connection: Connection,
  keys: Keys,
  options: { withDistances: boolean },
  read: (keys: Keys) => Promise<T>,
): Promise<T> {
  const before = await readStatus(connection, keys);
  const [outcome] = await Promise.allSettled([read(keys)]);
  if ((await readStatus(connection, keys)).revision !== before.revision) {
    return withCopy(connection, keys, options, read);
  }
  if (outcome.status === "rejected") throw outcome.reason;
  return outcome.value;
}

/** For queries on keys that stand still. No tree is built until a query needs it. */
export async function openForQueries(
  connection: Connection,
  keys: Keys,
): Promise<{ network: Queries; status: Status }> {
  const { live, status } = await loadNetwork(connection, keys, {
    newCycleId: randomUUID,
    withSources: false,
  });
  return { network: new Queries(live), status };
}
