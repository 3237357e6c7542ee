import { z } from "zod";
import { LIMITS } from "../../events/limits.js";
import type { Keys } from "../keys.js";
import type { Connection } from "../server/connection.js";
import { LUA_CENSUS, LUA_NOW, Script } from "../server/script.js";
import { END, millisecondsOf, START, STREAM_ID } from "../stream-id.js";
import { FORMAT, formatRefusal } from "./format.js";

const count = z.string().regex(/^\d+$/).transform(Number);
const id = z.string().regex(STREAM_ID);

const status = z.object({
  format: count,
  precision: count.refine((precision) => precision <= LIMITS.precision),
  /** The last entry applied or rejected. */
  cursor: id,
  /** Entries of `events` accounted for up to the cursor: applied, rejected or reported lost. */
  consumed: count,
  /** Commits so far. */
  revision: count,
  /** The last entry of `changes`, by number and by id. */
  seq: count,
  changesId: id,
  /** The last entry of `alerts`, by number and by id. */
  serial: count,
  alertsId: id,
  rejections: count,
  nodes: count,
  arcs: count,
  /** Every stored arc's slot is below this. */
  slots: count,
  sources: count,
  cycles: count,
});

export type Status = z.output<typeof status>;

export function initialStatus(precision: number): Status {
  const ids = { cursor: START, changesId: START, alertsId: START };
  const counts = { consumed: 0, revision: 0, seq: 0, serial: 0, rejections: 0 };
  return { format: FORMAT, precision, ...ids, ...counts, nodes: 0, arcs: 0, slots: 0, sources: 0, cycles: 0 };
}

export class NoSuchNetwork extends Error {
  constructor(network: string) {
    super(`there is no network "${network}"; start it with "tautline serve", or see "tautline networks"`);
  }
}

export class Damage extends Error {
  constructor(
    network: string,
    readonly what: string,
  ) {
    super(`network "${network}" is damaged: ${what}; restore Redis from a backup, or drop and reload it`);
  }
}

export async function readStatus(connection: Connection, keys: Keys): Promise<Status> {
  return parseStatus(keys, await connection.hgetall(keys.status));
}

/** Undefined for a network that has not been created. */
export async function readPrecision(connection: Connection, keys: Keys): Promise<number | undefined> {
  const fields = await connection.hgetall(keys.status);
  return fields.format === undefined ? undefined : parseStatus(keys, fields).precision;
}

function parseStatus(keys: Keys, fields: Record<string, string>): Status {
  if (fields.format === undefined) throw new NoSuchNetwork(keys.network);
  if (fields.format !== String(FORMAT)) throw formatRefusal(keys.network, fields.format);
  const result = status.safeParse(fields);
  if (result.success) return result.data;
  throw new Damage(keys.network, `${keys.status} has a bad ${String(result.error.issues[0].path[0])}`);
}

export interface Lag {
  entries: number;
  /** The age of the oldest entry that waits. */
  seconds: number;
}

/** KEYS events, status → entries that wait, the first one's id or '', the time. */
const lagScript = new Script<[number, string, number]>(`#!lua flags=no-writes
${LUA_CENSUS}
${LUA_NOW}
local status = redis.call('HMGET', KEYS[2], 'cursor', 'consumed')
if status[1] == '${END}' then return {0, '', 0} end
local first = redis.call('XRANGE', KEYS[1], '(' .. (status[1] or '0-0'), '+', 'COUNT', 1)[1]
if not first then return {0, '', 0} end
local added, length = census(KEYS[1])
return {math.max(1, math.min(length, added - (status[2] or 0))), first[1], now()}`);

export async function readLag(connection: Connection, keys: Keys): Promise<Lag> {
  const [entries, oldest, now] = await lagScript.run(connection, [keys.events, keys.status]);
  return { entries, seconds: entries === 0 ? 0 : Math.max(0, now - millisecondsOf(oldest)) / 1000 };
}

/** KEYS status; ARGV the reason. A network that is gone is not brought back. */
const repairScript = new Script<null>(`#!lua flags=allow-oom
if redis.call('EXISTS', KEYS[1]) == 1 then redis.call('HSET', KEYS[1], 'repair', ARGV[1]) end`);

/** Asks the network's holder to raise an `audit` alert, rebuild, and publish the corrections. */
export async function requestRepair(connection: Connection, keys: Keys, reason: string): Promise<void> {
  await repairScript.run(connection, [keys.status], [reason]);
}
