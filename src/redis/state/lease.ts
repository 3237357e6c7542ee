/**
 * One writer for each network. The lease only says that the holder is alive; safety rests on the fence,
 * a random token in `status` that every commit must present and that every new holder replaces.
 */
import type { Keys } from "../keys.js";
import type { Connection } from "../server/connection.js";
import { Script } from "../server/script.js";
import { inGroups } from "../server/slots.js";

export const LEASE_GONE = "the lease is gone: another daemon has it, or Redis lost it";
export const REDIS_OLDER = "Redis has come back older than the memory of this daemon";

/** Memory no longer matches Redis, or another daemon has taken over. The only cure is to start again from Redis. */
export class Superseded extends Error {}

export interface Holder {
  daemon: string;
  /** Where it answers HTTP. */
  url?: string;
}

/**
 * - `lapsed`: the lease ran out without being released. The holder may only have been waiting on a stalled
 *   Redis, so it gets one more moment before a claim `evenIfLapsed`.
 * - `missing`: the network has not been created.
 * - `newer`: it is stored in a format that this daemon cannot write.
 */
export type Claim = "granted" | "taken" | "lapsed" | "missing" | "newer";

/** KEYS status, lease; ARGV fence, holder, milliseconds, '1' to take a lapsed lease, our format → a Claim. */
const claimScript = new Script<Claim>(`#!lua flags=allow-oom
local format, fence = unpack(redis.call('HMGET', KEYS[1], 'format', 'fence'))
if not format then return 'missing' end
if (tonumber(format) or math.huge) > tonumber(ARGV[5]) then return 'newer' end
local holder = redis.call('GET', KEYS[2])
if holder and holder ~= ARGV[2] then return 'taken' end
if fence and not holder and ARGV[4] ~= '1' then return 'lapsed' end
redis.call('HSET', KEYS[1], 'fence', ARGV[1])
redis.call('SET', KEYS[2], ARGV[2], 'PX', ARGV[3])
return 'granted'`);

/** KEYS status, lease; ARGV fence, then holder and milliseconds to renew or nothing to release → 1 if the fence stands. */
const keepScript = new Script<number>(`#!lua flags=allow-oom
if redis.call('HGET', KEYS[1], 'fence') ~= ARGV[1] then return 0 end
if ARGV[2] then
  redis.call('SET', KEYS[2], ARGV[2], 'PX', ARGV[3])
else
  redis.call('HDEL', KEYS[1], 'fence')
  redis.call('DEL', KEYS[2])
end
return 1`);

/** KEYS leases; ARGV holder, milliseconds → for each, 1 if it still named the holder. */
const extendScript = new Script<number[]>(`#!lua flags=allow-oom
local found = redis.call('MGET', unpack(KEYS))
for i, holder in ipairs(found) do found[i] = holder == ARGV[1] and redis.call('PEXPIRE', KEYS[i], ARGV[2]) or 0 end
return found`);

export class Lease {
  constructor(
    readonly keys: Keys,
    readonly fence: string,
    private readonly holder: Holder,
    private readonly milliseconds: number,
  ) {}

  /** Renews leases of one holder that one command can name, at a command each. Returns whether each is still its own. */
  static async renewAll(connection: Connection, leases: readonly Lease[]): Promise<boolean[]> {
    const extended = await extendScript.run(
      connection,
      leases.map(({ keys }) => keys.lease),
      leases[0].terms(),
    );
    return Promise.all(leases.map((lease, i) => extended[i] === 1 || lease.renew(connection)));
  }

  claim(connection: Connection, evenIfLapsed: boolean, format: number): Promise<Claim> {
    const args = [this.fence, ...this.terms(), Number(evenIfLapsed), format];
    return claimScript.run(connection, [this.keys.status, this.keys.lease], args);
  }

  /** Returns whether the lease is still ours. */
  async renew(connection: Connection): Promise<boolean> {
    return (
      (await keepScript.run(
        connection,
        [this.keys.status, this.keys.lease],
        [this.fence, ...this.terms()],
      )) === 1
    );
  }

  async release(connection: Connection): Promise<void> {
    await keepScript.run(connection, [this.keys.status, this.keys.lease], [this.fence]);
  }

  private terms(): [string, number] {
    return [JSON.stringify(this.holder), this.milliseconds];
  }
}

export async function readHolder(connection: Connection, keys: Keys): Promise<Holder | undefined> {
  return parseHolder(await connection.get(keys.lease));
}

/** The holder of each network. One that cannot be read counts as none, so that claiming it tells why. */
export async function readHolders(
  connection: Connection,
  networks: readonly Keys[],
): Promise<(Holder | undefined)[]> {
  const groups = inGroups(connection, networks).map((group) =>
    connection
      .mget(group.map(({ lease }) => lease))
      .then((found) => found.map(parseHolder))
      .catch(() => group.map(() => undefined)),
  );
  return (await Promise.all(groups)).flat();
}

function parseHolder(json: string | null): Holder | undefined {
  return json === null ? undefined : (JSON.parse(json) as Holder);
}
