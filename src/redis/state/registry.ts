/** Creating, listing and dropping networks. */

import { type Keys, NETWORK_NAME, NETWORKS_KEY } from "../keys.js";
import type { Connection } from "../server/connection.js";
import { Script } from "../server/script.js";
import { Damage, initialStatus } from "./status.js";

/** KEYS status, arcs, sources, cycles; ARGV the first status → whether the network is new, old or has lost its status. */
const createScript = new Script<"new" | "old" | "headless">(`#!lua flags=allow-oom
if redis.call('HEXISTS', KEYS[1], 'format') == 1 then return 'old' end
if redis.call('EXISTS', KEYS[2], KEYS[3], KEYS[4]) > 0 then return 'headless' end
redis.call('HSET', KEYS[1], unpack(ARGV))
return 'new'`);

/** Returns whether the network is new. One that exists keeps its precision. */
export async function createNetwork(connection: Connection, keys: Keys, precision: number): Promise<boolean> {
  await registerNetwork(connection, keys);
  const fields = Object.entries(initialStatus(precision)).flat();
  const found = await createScript.run(
    connection,
    [keys.status, keys.arcs, keys.sources, keys.cycles],
    fields,
  );
  if (found === "headless")
    throw new Damage(keys.network, `${keys.status} is gone, but its other keys remain`);
  return found === "new";
}

/** Asks the daemons to serve a network. If it is new, they create it at their own precision. */
export async function registerNetwork(connection: Connection, keys: Keys): Promise<void> {
  if (!(await isRegistered(connection, keys))) await connection.sadd(NETWORKS_KEY, keys.network);
}

export async function isRegistered(connection: Connection, keys: Keys): Promise<boolean> {
  return (await connection.sismember(NETWORKS_KEY, keys.network)) === 1;
}

export async function listNetworks(connection: Connection): Promise<string[]> {
  return (await connection.smembers(NETWORKS_KEY)).filter((name) => NETWORK_NAME.test(name)).sort();
}

/**
 * KEYS sources, then the other fixed keys; ARGV the prefix of the distance hashes → keys deleted.
 * The hashes are named here, in the same slot, so that a source added at the last moment goes too.
 */
const dropScript = new Script<number>(`#!lua flags=allow-oom
if redis.call('TYPE', KEYS[1]).ok == 'hash' then
  for _, source in ipairs(redis.call('HKEYS', KEYS[1])) do redis.call('UNLINK', ARGV[1] .. source) end
end
return redis.call('UNLINK', unpack(KEYS))`);

/** Deletes everything a network has stored, which also fences its holder. Returns whether there was any. */
export async function dropNetwork(connection: Connection, keys: Keys): Promise<boolean> {
  const { sources, status, lease, events, changes, alerts, rejected, arcs, cycles, outbox } = keys;
  const fixed = [sources, status, lease, events, changes, alerts, rejected, arcs, cycles, outbox];
  const listed = await connection.srem(NETWORKS_KEY, keys.network);
  return (await dropScript.run(connection, fixed, [keys.distances("")])) + listed > 0;
}
