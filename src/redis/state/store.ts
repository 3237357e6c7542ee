/**
 * Format 1: what is kept so that a network can be rebuilt without its old events.
 *
 *     arcs      hash   slot → [from, to, key, units], and then rate, fee, setAt, deadline if it has any
 *     sources   hash   name → its targets, or null
 *     cycles    hash   id → the Cycle as last published
 *
 * All of it is JSON. The potential and the trees are recomputed.
 */

import { type ArcRecord, LiveNetwork } from "../../network/live.js";
import { type Alert, type Cycle, isCycleAlert } from "../../network/outputs.js";
import type { Scope } from "../../network/sources.js";
import type { Keys } from "../keys.js";
import type { Connection } from "../server/connection.js";
import { Script } from "../server/script.js";
import { Damage, readStatus, type Status } from "./status.js";
import type { Writes } from "./writes.js";

type StoredArc = [
  from: string,
  to: string,
  key: string,
  units: number,
  rate?: number,
  fee?: number,
  setAt?: number | null,
  deadline?: number | null,
];

const PAGE_SLOTS = 2000;
const PAGES_AHEAD = 16;

/** Records what the present batch did to the network. */
export function storeEdits(writes: Writes, keys: Keys, live: LiveNetwork, alerts: readonly Alert[]): void {
  const arcs = writes.hash(keys.arcs);
  for (const arc of live.editedArcs()) {
    const record = live.recordOf(arc);
    arcs.put(String(record.slot), record.units === Infinity ? undefined : storedArc(record));
  }
  arcs.finish();

  const sources = writes.hash(keys.sources);
  for (const name of live.sources.redeclared) {
    const scope = live.sources.declared.get(name);
    sources.put(name, scope && storedScope(scope));
  }
  sources.finish();

  const latest = new Map<string, Cycle | undefined>();
  for (const { type, data } of alerts.filter(isCycleAlert))
    latest.set(data.id, type === "cleared" ? undefined : data);
  const cycles = writes.hash(keys.cycles);
  for (const [id, cycle] of latest) cycles.put(id, cycle && JSON.stringify(cycle));
  cycles.finish();
}

/** Writes back whatever Redis holds differently from memory, which came from the log and so is the truth. */
export async function storeDifferences(
  writes: Writes,
  connection: Connection,
  keys: Keys,
  live: LiveNetwork,
): Promise<void> {
  const mend = async (key: string, expected: Iterable<[string, string]>): Promise<void> => {
    const stored = await readHash(connection, key);
    const hash = writes.hash(key);
    for (const [field, value] of expected) {
      if (stored.get(field) !== value) hash.put(field, value);
      stored.delete(field);
    }
    for (const stray of stored.keys()) hash.put(stray, undefined);
    hash.finish();
  };
  await mend(keys.arcs, storedArcs(live));
  await mend(
    keys.sources,
    Array.from(live.sources.declared, ([name, scope]) => [name, storedScope(scope)]),
  );
  await mend(
    keys.cycles,
    live.cycles.list().map((cycle) => [cycle.id, JSON.stringify(cycle)]),
  );
}

function* storedArcs(live: LiveNetwork): Generator<[string, string]> {
  for (const arc of live.model.arcIds()) {
    const record = live.recordOf(arc);
    yield [String(record.slot), storedArc(record)];
  }
}

function storedArc({ from, to, key, units, rate, fee, setAt, deadline }: ArcRecord): string {
  const isPlain = rate === 0 && deadline === Infinity;
  return JSON.stringify(
    isPlain ? [from, to, key, units] : [from, to, key, units, rate, fee, setAt, deadline],
  );
}

function storedScope({ targets }: Scope): string {
  return JSON.stringify(targets === undefined ? null : [...targets]);
}

/**
 * KEYS arcs; ARGV the first slot, a multiple of ten, and how many → a JSON array, with null for each empty slot.
 * Lua formats numbers slowly, so it formats one for every ten slots.
 */
const pageScript = new Script<string>(`#!lua flags=no-writes
local slots, count, digits = {}, tonumber(ARGV[2]), {'0', '1', '2', '3', '4', '5', '6', '7', '8', '9'}
for done = 0, count - 1, 10 do
  local tens = (ARGV[1] + done) / 10
  local stem = tens == 0 and '' or string.format('%d', tens)
  for i = 1, 10 do slots[done + i] = stem .. digits[i] end
end
local arcs = redis.call('HMGET', KEYS[1], unpack(slots, 1, count))
for i = 1, count do arcs[i] = arcs[i] or 'null' end
return '[' .. table.concat(arcs, ',') .. ']'`);

/** Visits the stored arcs in order of slot. Redis works a few pages ahead. */
export async function scanArcs(
  connection: Connection,
  keys: Keys,
  { slots }: Status,
  visit: (arc: ArcRecord) => void,
): Promise<void> {
  const pages: Promise<string>[] = [];
  for (let first = 0, asked = 0; first < slots; first += PAGE_SLOTS) {
    for (; asked < slots && pages.length < PAGES_AHEAD; asked += PAGE_SLOTS) {
      const page = pageScript.run(connection, [keys.arcs], [asked, Math.min(PAGE_SLOTS, slots - asked)]);
      page.catch(() => {});
      pages.push(page);
    }
    const page = parseStored<(StoredArc | null)[]>(keys, keys.arcs, await (pages.shift() as Promise<string>));
    page.forEach((stored, offset) => {
      if (stored !== null) visit(toRecord(keys, first + offset, stored));
    });
  }
}

function toRecord(keys: Keys, slot: number, stored: StoredArc): ArcRecord {
  const { 0: from, 1: to, 2: key, 3: units, 4: rate = 0, 5: fee = 0, 6: setAt, 7: deadline } = stored;
  if (
    typeof from !== "string" ||
    typeof to !== "string" ||
    typeof key !== "string" ||
    !Number.isSafeInteger(units)
  ) {
    throw new Damage(keys.network, `${keys.arcs} holds something that is not an arc`);
  }
  return {
    slot,
    from,
    to,
    key,
    units,
    rate,
    fee,
    setAt: setAt ?? Number.NaN,
    deadline: deadline ?? Infinity,
  };
}

const byAge = new Intl.Collator("en", { numeric: true });

/** The values of the `cycles` hash, oldest first. */
export function parseCycles(keys: Keys, values: readonly string[]): Cycle[] {
  return values
    .map((json) => parseStored<Cycle>(keys, keys.cycles, json))
    .sort((a, b) => byAge.compare(a.id, b.id));
}

function parseStored<T>(keys: Keys, key: string, json: string): T {
  try {
    return JSON.parse(json) as T;
  } catch {
    throw new Damage(keys.network, `${key} holds something that is not JSON`);
  }
}

export interface Loaded {
  live: LiveNetwork;
  status: Status;
  /** None, unless the stored cycles do not match the stored arcs. */
  alerts: Alert[];
}

export interface LoadOptions {
  newCycleId(): string;
  /** Whether to build the sources' trees. */
  withSources: boolean;
}

/** Rebuilds a network from keys that nobody is writing. */
export async function loadNetwork(connection: Connection, keys: Keys, options: LoadOptions): Promise<Loaded> {
  const status = await readStatus(connection, keys);
  const live = new LiveNetwork(status.precision, options.newCycleId);
  live.model.graph.reserveArcs(Math.min(status.arcs, await connection.hlen(keys.arcs)));
  await scanArcs(connection, keys, status, (arc) => live.restoreArc(arc));
  const found = live.model.graph.arcs.size;
  if (found !== status.arcs)
    throw new Damage(keys.network, `${keys.arcs} holds ${found} arcs, not ${status.arcs}`);

  for (const cycle of parseCycles(keys, await connection.hvals(keys.cycles))) live.restoreCycle(cycle);
  for (const [name, targets] of await readSources(connection, keys)) {
    if (options.withSources) live.sources.declare(name, { targets: targets && new Set(targets) });
    else live.model.pinNode(name);
  }
  const alerts: Alert[] = [];
  live.judgeRestored(alerts);
  live.settle(undefined, alerts);
  live.endBatch();
  return { live, status, alerts };
}

/** Each source with its targets, if it has any. */
export async function readSources(
  connection: Connection,
  keys: Keys,
): Promise<Map<string, string[] | undefined>> {
  const stored = await readHash(connection, keys.sources);
  const parse = (json: string): string[] | undefined =>
    parseStored<string[] | null>(keys, keys.sources, json) ?? undefined;
  return new Map(Array.from(stored, ([name, targets]) => [name, parse(targets)]));
}

/** Reads a hash a page at a time, so that a large one does not stall Redis. */
async function readHash(connection: Connection, key: string): Promise<Map<string, string>> {
  const hash = new Map<string, string>();
  let cursor = "0";
  do {
    const [next, flat] = await connection.hscan(key, cursor, "COUNT", 5000);
    for (let i = 0; i < flat.length; i += 2) hash.set(flat[i], flat[i + 1]);
    cursor = next;
  } while (cursor !== "0");
  return hash;
}

export async function readDistances(
  connection: Connection,
  keys: Keys,
  source: string,
): Promise<Map<string, number>> {
  const stored = await readHash(connection, keys.distances(source));
  return new Map(Array.from(stored, ([node, text]) => [node, text === "" ? Number.NaN : Number(text)]));
}
