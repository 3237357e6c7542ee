/**
 * One writer for each network. The lease only says that the holder is alive; safety rests on the fence,
 * a random token in `status` that every commit must present and that every new holder replaces.
 */

import type { Keys } from "../keys.js";
import type { Connection } from "../server/connection.js";
import { Script } from "../server/script.js";
import { FORMAT, formatRefusal } from "./format.js";

export const LEASE_MILLISECONDS = 3000;
export const RENEWAL_MILLISECONDS = 500;

export interface Holder {
  daemon: string;
  /** Where it answers HTTP. */
  url?: string;
}

/**
 * - `lapsed`: the lease ran out without being released. The holder may only have been waiting on a stalled
 *   Redis, so it gets one more moment before a claim `evenIfLapsed`.
 * - `missing`: the network has not been created.
 */
export type Claim = "granted" | "taken" | "lapsed" | "missing";

/** KEYS status, lease; ARGV fence, holder, '1' to take a lapsed lease → a Claim, or the format if it is unknown. */
const claimScript = new Script<string>(`#!lua flags=allow-oom
local format, fence = unpack(redis.call('HMGET', KEYS[1], 'format', 'fence'))
if not format then return 'missing' end
if format ~= '${FORMAT}' then return 'format ' .. format end
local holder = redis.call('GET', KEYS[2])
if holder and holder ~= ARGV[2] then return 'taken' end
if fence and not holder and ARGV[3] ~= '1' then return 'lapsed' end
redis.call('HSET', KEYS[1], 'fence', ARGV[1])
redis.call('SET', KEYS[2], ARGV[2], 'PX', ${LEASE_MILLISECONDS})
return 'granted'`);

/** KEYS status, lease; ARGV fence, and the holder to renew or nothing to release → 1 if the fence stands. */
const keepScript = new Script<number>(`#!lua flags=allow-oom
if redis.call('HGET', KEYS[1], 'fence') ~= ARGV[1] then return 0 end
if ARGV[2] then
  redis.call('SET', KEYS[2], ARGV[2], 'PX', ${LEASE_MILLISECONDS})
else
  redis.call('HDEL', KEYS[1], 'fence')
  redis.call('DEL', KEYS[2])
end
return 1`);

export class Lease {
  constructor(
    readonly keys: Keys,
    readonly fence: string,
    private readonly holder: Holder,
  ) {}

  async claim(connection: Connection, evenIfLapsed: boolean): Promise<Claim> {
    const args = [this.fence, JSON.stringify(this.holder), Number(evenIfLapsed)];
    const reply = await claimScript.run(connection, [this.keys.status, this.keys.lease], args);
    if (reply.startsWith("format ")) throw formatRefusal(this.keys.network, reply.slice("format ".length));
    return reply as Claim;
  }

  /** Returns whether the lease is still ours. */
  async renew(connection: Connection): Promise<boolean> {
    const args = [this.fence, JSON.stringify(this.holder)];
    return (await keepScript.run(connection, [this.keys.status, this.keys.lease], args)) === 1;
  }

  async release(connection: Connection): Promise<void> {
    await keepScript.run(connection, [this.keys.status, this.keys.lease], [this.fence]);
  }
}

export async function readHolder(connection: Connection, keys: Keys): Promise<Holder | undefined> {
  const holder = await connection.get(keys.lease);
  return holder === null ? undefined : (JSON.parse(holder) as Holder);
}

/** Memory no longer matches Redis, or another daemon has taken over. The only cure is to start again from Redis. */
export class Superseded extends Error {}
