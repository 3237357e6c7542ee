import { setTimeout as sleep } from "node:timers/promises";
import { DEFAULT_PRECISION } from "../../events/decimal.js";
import { encodeEntry } from "../../events/entry.js";
import { located, Refusal } from "../../events/refusal.js";
import { EventFile } from "../../formats/event-file.js";
import type { RawEvent, Row } from "../../formats/reading.js";
import { LargeEntry } from "../../redis/input/large-entry.js";
import { isEntryLost } from "../../redis/input/lost.js";
import { Producer } from "../../redis/input/producer.js";
import { Keys } from "../../redis/keys.js";
import { readLatestRejections } from "../../redis/output/streams.js";
import type { Connection } from "../../redis/server/connection.js";
import { readHolder } from "../../redis/state/lease.js";
import { registerNetwork } from "../../redis/state/registry.js";
import { FORMAT, findStatus, type Status } from "../../redis/state/status.js";
import { isBefore } from "../../redis/stream-id.js";
import { type FileFlags, tellNotes } from "../file-access.js";
import { type NetworkFlags, withRedis } from "../redis-access.js";
import { counted, report, tell, untilInterrupted, withProgress } from "../terminal.js";
import { createAt } from "./networks.js";

const POLL_MILLISECONDS = 20;
/** Room for those that other producers cause between the verdict and our reading of it. */
const REJECTIONS_MEANWHILE = 1000;
/** Looking for an entry copies it, and it may be large. */
const LOSS_CHECK_MILLISECONDS = 1000;
const UNSERVED_MILLISECONDS = 3000;

interface LoadFlags extends NetworkFlags, FileFlags {
  source?: string[];
  wait?: boolean;
}

/** A list is one entry, whatever its size. A history keeps an entry for each row. */
export async function load(path: string, flags: LoadFlags): Promise<void> {
  const keys = new Keys(flags.network);
  const file = await EventFile.open(path, flags);
  const sources = (flags.source ?? []).map((node) => ({ op: "add-source", node }));
  encodeEntry(sources, 0);
  await withRedis(flags, async (connection) => {
    const before = await findStatus(connection, keys);
    const precision = flags.precision ?? before?.precision ?? DEFAULT_PRECISION;
    const list = file.isList ? new LargeEntry() : undefined;
    const contents = await withProgress("checking", (advance) =>
      file.check(precision, (row) => {
        checkSize(file, row);
        list?.add(row.events);
        if (row.line % 1000 === 0) advance(file.text.progress);
      }),
    );
    list?.add(sources);
    tellNotes(file, contents, precision);
    if (
      list?.isStaged &&
      before !== undefined &&
      before.format < FORMAT &&
      (await readHolder(connection, keys))
    )
      throw new Error(
        `network ${keys.network} is held by an earlier release, which cannot take so large an entry; upgrade its daemon first`,
      );
    if (flags.precision === undefined) await registerNetwork(connection, keys);
    else await createAt(connection, keys, flags.precision);

    const ids = await withProgress("loading", async (advance) =>
      list === undefined
        ? appendHistory(connection, keys, file, sources, advance)
        : [await untilInterrupted((signal) => list.append(connection, keys, advance, signal))],
    );
    const cursor = ids.at(-1) ?? null;
    if (flags.wait && cursor !== null) {
      const { rejections } = await untilInterrupted((signal) =>
        awaitCommit(connection, keys, cursor, signal),
      );
      await checkVerdict(connection, keys, ids, rejections - (before?.rejections ?? 0));
    }
    const events = contents.events + sources.length;
    await report(flags, { network: keys.network, events, entries: ids.length, cursor }, () => [
      `${flags.wait ? "applied" : "appended"} ${counted(events, "event")} in ${counted(ids.length, "entry", "entries")} to network ${keys.network}`,
    ]);
  });
}

/** A row must fit one entry. Only an array of events or a list of targets can be that large. */
function checkSize(file: EventFile, { line, events }: Row): void {
  if (events.length <= 2 && events[0].targets === undefined) return;
  try {
    encodeEntry(events, 0);
  } catch (error) {
    throw located(error, file.text.place(line));
  }
}

async function appendHistory(
  connection: Connection,
  keys: Keys,
  file: EventFile,
  sources: RawEvent[],
  advance: (fraction: number) => void,
): Promise<string[]> {
  const producer = new Producer(connection, keys);
  const ids: string[] = [];
  const send = async (entries: RawEvent[][]): Promise<void> => {
    const sent = await Promise.all(entries.map((events) => producer.append(JSON.stringify(events)))).catch(
      (error: Error) => {
        throw new Error(
          `${error.message}; at least ${counted(ids.length, "entry", "entries")} went in, so load it again`,
        );
      },
    );
    for (const id of sent) ids.push(id);
  };
  for await (const rows of file.rows()) {
    await send(rows.map(({ events }) => events));
    advance(file.text.progress);
  }
  // Last, so that each distance is published once.
  if (sources.length > 0) await send([sources]);
  return ids;
}

/** Returns the status once its cursor has passed the entry. */
async function awaitCommit(
  connection: Connection,
  keys: Keys,
  id: string,
  signal: AbortSignal,
): Promise<Status> {
  let noteAt = performance.now() + UNSERVED_MILLISECONDS;
  let lossCheckAt = performance.now() + LOSS_CHECK_MILLISECONDS;
  for (; !signal.aborted; await sleep(POLL_MILLISECONDS)) {
    // A daemon may be taking over, and Redis restarting, and neither is a verdict.
    const status = await findStatus(connection, keys).catch(() => undefined);
    const hasPassed = status !== undefined && !isBefore(status.cursor, id);
    if (hasPassed || performance.now() > lossCheckAt) {
      if (await isEntryLost(connection, keys, id).catch(() => false))
        throw new Error(
          `entry ${id} is gone unread, as when network ${keys.network} is dropped; load the file again`,
        );
      lossCheckAt = performance.now() + LOSS_CHECK_MILLISECONDS;
    }
    if (hasPassed) return status;
    if (performance.now() < noteAt || (await readHolder(connection, keys).catch(() => undefined))) continue;
    tell(`waiting for a daemon to take network ${keys.network}; start "tautline serve"`);
    noteAt = Infinity;
  }
  throw new Error(
    `interrupted while waiting; the file is in network ${keys.network}'s events, and will still be read`,
  );
}

/** Refuses with the reason if an entry was rejected. `rejections` counts all the network's since the load began. */
async function checkVerdict(
  connection: Connection,
  keys: Keys,
  ids: readonly string[],
  rejections: number,
): Promise<void> {
  if (rejections === 0) return;
  const ours = new Set(ids);
  const latest = await readLatestRejections(connection, keys, Math.max(0, rejections) + REJECTIONS_MEANWHILE);
  const rejected = latest.filter(({ cursor }) => ours.has(cursor));
  const first = rejected.at(-1);
  if (first === undefined) return;
  if (ids.length > 1)
    tell(
      `of ${counted(ids.length, "entry", "entries")}, ${counted(rejected.length, "was", "were")} rejected and the rest applied`,
    );
  throw new Refusal(`entry ${first.cursor} was rejected: ${first.reason}`);
}
