import { setTimeout as sleep } from "node:timers/promises";
import { parentPort, workerData } from "node:worker_threads";
import { Keys } from "../redis/keys.js";
import { connect, connectionProblems } from "../redis/server/connection.js";
import { inGroups } from "../redis/server/slots.js";
import { Lease } from "../redis/state/lease.js";
import { announce } from "../redis/state/roster.js";
import type { HeartbeatNews, HeartbeatOrder, HeartbeatSetup } from "./heartbeat.js";

/** A main thread that has been silent this long is hung, not busy, and its networks should pass to a standby. */
const HUNG_MILLISECONDS = 5 * 60_000;
const RENEWALS_PER_LEASE = 4;
/** A connection is given up in time to renew on another, but not for a stall that a short lease is meant to survive. */
const LEAST_SILENCE_MILLISECONDS = 1500;

const { target, holder, pooled, leaseMilliseconds } = workerData as HeartbeatSetup;
const period = leaseMilliseconds / RENEWALS_PER_LEASE;
const connection = connect(target, {
  socketTimeout: Math.max(LEAST_SILENCE_MILLISECONDS, leaseMilliseconds / 2),
});
const renewing = new Set<string>();
const failing = new Set<string>();
let order: HeartbeatOrder = [];
let heardAt = performance.now();

parentPort?.on("message", (latest: HeartbeatOrder) => {
  order = latest;
  heardAt = performance.now();
});

const tell = (news: HeartbeatNews): void => parentPort?.postMessage(news);

/** Failures go untold here, since the main thread meets the same ones. */
async function renew(leases: readonly Lease[]): Promise<void> {
  for (const { fence } of leases) renewing.add(fence);
  const kept = await Lease.renewAll(connection, leases).catch(() => undefined);
  leases.forEach(({ keys, fence }, i) => {
    renewing.delete(fence);
    if (kept?.[i]) failing.delete(keys.network);
    else failing.add(keys.network);
    if (kept?.[i] === false) tell({ lost: fence });
  });
}

for (;;) {
  const beat = sleep(period);
  if (performance.now() - heardAt < HUNG_MILLISECONDS) {
    const leases = order
      .filter(([, fence]) => !renewing.has(fence))
      .map(([network, fence]) => new Lease(new Keys(network), fence, holder, leaseMilliseconds));
    // On a Cluster one network's node may be down, and the others must not wait for it.
    await Promise.race([Promise.all(inGroups(connection, leases).map(renew)), sleep(period / 2)]);
    const held = order.map(([network]) => network).filter((network) => !failing.has(network));
    announce(connection, { daemon: holder.daemon, pooled, held }, leaseMilliseconds).catch(() => {});
  }
  await beat;
  tell({ problems: connectionProblems() });
}
