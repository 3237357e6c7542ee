import { setTimeout as sleep } from "node:timers/promises";
import { parentPort, workerData } from "node:worker_threads";
import { Keys } from "../redis/keys.js";
import { connect } from "../redis/server/connection.js";
import { LEASE_MILLISECONDS, Lease, RENEWAL_MILLISECONDS } from "../redis/state/lease.js";
import { announce } from "../redis/state/roster.js";
import type { HeartbeatOrder, HeartbeatSetup } from "./heartbeat.js";

/** A main thread that has been silent this long is hung, not busy, and its networks should pass to a standby. */
const HUNG_MILLISECONDS = 5 * 60_000;

const { target, holder, pooled } = workerData as HeartbeatSetup;
const connection = connect(target, { socketTimeout: LEASE_MILLISECONDS / 2 });
const renewing = new Set<string>();
const renewed = new Set<string>();
let order: HeartbeatOrder = [];
let heardAt = performance.now();

parentPort?.on("message", (latest: HeartbeatOrder) => {
  order = latest;
  heardAt = performance.now();
});

/** Failures go untold here: the main thread meets the same ones, and a lost lease stops its next read or commit. */
async function renew(network: string, fence: string): Promise<void> {
  renewing.add(fence);
  const isHeld = await new Lease(new Keys(network), fence, holder).renew(connection).catch(() => false);
  renewing.delete(fence);
  if (isHeld) renewed.add(network);
  else renewed.delete(network);
}

for (;;) {
  if (performance.now() - heardAt < HUNG_MILLISECONDS) {
    // On a Cluster one network's node may be down, and the others must not wait for it.
    const renewals = order.filter(([, fence]) => !renewing.has(fence)).map((lease) => renew(...lease));
    await Promise.race([Promise.all(renewals), sleep(RENEWAL_MILLISECONDS / 2)]);
    const held = order.map(([network]) => network).filter((network) => renewed.has(network));
    announce(connection, { daemon: holder.daemon, pooled, held }).catch(() => {});
  }
  await sleep(RENEWAL_MILLISECONDS);
}
