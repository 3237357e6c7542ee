/** What became of entries that a command has appended. */

import { setTimeout as sleep } from "node:timers/promises";
import { Refusal } from "../events/refusal.js";
import { counted } from "../network/wording.js";
import { isEntryLost } from "../redis/input/lost.js";
import type { Keys } from "../redis/keys.js";
import { readLatestRejections } from "../redis/output/streams.js";
import type { Connection } from "../redis/server/connection.js";
import { readHolder } from "../redis/state/lease.js";
import { findStatus, type Status } from "../redis/state/status.js";
import { isBefore } from "../redis/stream-id.js";
import { tell } from "./terminal.js";

const POLL_MILLISECONDS = 20;
/** Room for those that other producers cause between the verdict and our reading of it. */
const REJECTIONS_MEANWHILE = 1000;
/** Looking for an entry copies it, and it may be large. */
const LOSS_CHECK_MILLISECONDS = 1000;
const UNSERVED_MILLISECONDS = 3000;

/** Returns the status once its cursor has passed the entry. */
export async function awaitCommit(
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
export async function checkVerdict(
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
