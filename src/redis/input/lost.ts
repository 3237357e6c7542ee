import type { Keys } from "../keys.js";
import type { Connection } from "../server/connection.js";
import { LUA_CENSUS, Script } from "../server/script.js";
import { isBefore, START } from "../stream-id.js";

/** KEYS events, status; ARGV an entry's id → nothing if it is there, else the cursor and how many entries have gone. */
const absenceScript = new Script<[cursor: string, gone: number] | null>(`#!lua flags=no-writes
${LUA_CENSUS}
if #redis.call('XRANGE', KEYS[1], ARGV[1], ARGV[1]) > 0 then return end
local added, length = census(KEYS[1])
return {redis.call('HGET', KEYS[2], 'cursor') or '${START}', added - length}`);

/** Whether an entry that was appended will never be read: it went before the cursor came, or with its whole stream. */
export async function isEntryLost(connection: Connection, keys: Keys, id: string): Promise<boolean> {
  const absence = await absenceScript.run(connection, [keys.events, keys.status], [id]);
  return absence !== null && (isBefore(absence[0], id) || absence[1] === 0);
}
