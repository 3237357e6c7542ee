/** All that a new holder does before it reads an entry. Any of it may be cut short, and done again by the next. */
import { randomUUID } from "node:crypto";
import type { Connection } from "../redis/server/connection.js";
import { finishPending } from "../redis/state/commit.js";
import { formatOnePages } from "../redis/state/format-1.js";
import { LEASE_GONE, type Lease, Superseded } from "../redis/state/lease.js";
import { writeSnapshot } from "../redis/state/snapshot.js";
import { FORMAT, readStatus, requestRepair } from "../redis/state/status.js";
import { CYCLES_MISMATCH } from "../redis/state/stored.js";
import type { Logger } from "./log.js";
import { findRepair, type Repair } from "./repair.js";
import type { Copy, Replica } from "./replica.js";

/** Leaves the replica at the latest commit, and returns it with what must be published first, if anything. */
export async function takeOver(
  connection: Connection,
  lease: Lease,
  replica: Replica,
  log: Logger,
): Promise<{ copy: Copy; repair?: Repair }> {
  const { keys } = lease;
  if (!(await lease.renew(connection))) throw new Superseded(LEASE_GONE);
  await finishPending(connection, lease);
  await migrate(connection, lease, log);
  const rewriteStore = async ({ machine, status }: Copy): Promise<Copy> => {
    const snapshot = await writeSnapshot(connection, lease, status, machine.snapshot());
    return { machine, status: { ...status, snapshot } };
  };

  const requested = await connection.hget(keys.status, "repair");
  if (requested !== null && replica.copy !== undefined) {
    // Memory came from the log, so it is the truth. It is written first, so that damage is not what gets rebuilt.
    await replica.sync(connection);
    await rewriteStore(replica.copy);
    replica.discard();
  }
  const mismatches = await replica.sync(connection);
  let copy = replica.copy as Copy;
  if (requested === null && mismatches.length === 0) return { copy };
  if (mismatches.length > 0) {
    await requestRepair(connection, keys, CYCLES_MISMATCH);
    copy = await rewriteStore(copy);
  }
  const { alerts, corrections } = await findRepair(
    connection,
    keys,
    copy.machine.queries,
    requested ?? CYCLES_MISMATCH,
  );
  return { copy, repair: { alerts: alerts.concat(mismatches), corrections } };
}

/** Format 1 stays whole until the one script that adopts its snapshot. */
async function migrate(connection: Connection, lease: Lease, log: Logger): Promise<void> {
  const status = await readStatus(connection, lease.keys);
  if (status.format === FORMAT) return;
  log.info({ arcs: status.arcs }, `migrating from format ${status.format} to format ${FORMAT}`);
  await writeSnapshot(
    connection,
    lease,
    { ...status, digest: randomUUID() },
    formatOnePages(connection, lease.keys, status),
  );
}
