import { Worker } from "node:worker_threads";
import type { RedisTarget } from "../redis/server/target.js";
import { type Holder, type Lease, RENEWAL_MILLISECONDS } from "../redis/state/lease.js";

export interface HeartbeatSetup {
  target: RedisTarget;
  holder: Holder;
  pooled: boolean;
}

/** The leases to keep, as [network, fence]. */
export type HeartbeatOrder = [string, string][];

/** Renews leases from a thread of its own, so that a long load or batch does not cost a healthy holder its lease. */
export class Heartbeat {
  private readonly thread: Worker;
  private readonly pulse: NodeJS.Timeout;
  private order: HeartbeatOrder = [];

  constructor(setup: HeartbeatSetup) {
    this.thread = new Worker(new URL("./heartbeat-thread.js", import.meta.url), { workerData: setup });
    this.pulse = setInterval(() => this.thread.postMessage(this.order), RENEWAL_MILLISECONDS);
  }

  keep(leases: readonly Lease[]): void {
    this.order = leases.map(({ keys, fence }) => [keys.network, fence]);
    this.thread.postMessage(this.order);
  }

  async stop(): Promise<void> {
    clearInterval(this.pulse);
    await this.thread.terminate();
  }
}
