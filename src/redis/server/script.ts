import { createHash } from "node:crypto";
import type { Argument } from "./bytes.js";
import type { Connection } from "./connection.js";

/** A Lua script, sent by its digest and sent whole only when the server has forgotten it. */
export class Script<Reply> {
  private readonly digest: string;

  constructor(private readonly lua: string) {
    this.digest = createHash("sha1").update(lua).digest("hex");
  }

  /** With "callBuffer", strings in the reply are left as bytes. */
  async run(
    connection: Connection,
    keys: readonly string[],
    args: readonly Argument[] = [],
    how: "call" | "callBuffer" = "call",
  ): Promise<Reply> {
    try {
      return (await connection[how]("evalsha", [this.digest, keys.length, ...keys, ...args]).catch(
        (error: Error) => {
          if (!error.message.startsWith("NOSCRIPT")) throw error;
          return connection[how]("eval", [this.lua, keys.length, ...keys, ...args]);
        },
      )) as Reply;
    } catch (error) {
      if (!(error as Error).message.startsWith("WRONGTYPE Operation")) throw error;
      // Redis does not say which key it means.
      const types = await Promise.all(
        keys.map(async (key) => `${key} is of type ${await connection.type(key)}`),
      );
      throw new Error(`WRONGTYPE ${types.join(", ")}`);
    }
  }
}

/** Lua: Redis's clock in milliseconds, or the caller's where a service denies TIME to scripts. */
export const LUA_NOW = `
local function now(callers)
  local time = redis.pcall('TIME')
  return time[1] and time[1] * 1000 + math.floor(time[2] / 1000) or tonumber(callers)
end`;

/** Lua: how many entries a stream has ever had and has now, with its first and last ids. */
export const LUA_CENSUS = `
local function census(key)
  if redis.call('EXISTS', key) == 0 then return 0, 0, '0-0', '0-0' end
  local flat, info = redis.call('XINFO', 'STREAM', key, 'FULL', 'COUNT', 1), {}
  for i = 1, #flat, 2 do info[flat[i]] = flat[i + 1] end
  return info['entries-added'], info['length'], info['recorded-first-entry-id'], info['last-generated-id']
end`;
