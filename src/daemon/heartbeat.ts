import { Worker } from "node:worker_threads";
import type { RedisTarget } from "../redis/server/target.js";
import type { Holder, Lease } from "../redis/state/lease.js";

/** The main thread shows this often that it is not hung. */
const PULSE_MILLISECONDS = 10_000;

export interface HeartbeatSetup {
  target: RedisTarget;
  holder: Holder;
  pooled: boolean;
  leaseMilliseconds: number;
}

/** The leases to keep, as [network, fence]. */
export type HeartbeatOrder = [string, string][];

/** The fence of a lease that is gone, or why the thread's own connection is down. */
export type HeartbeatNews = { lost: string } | { problems: string[] };

/** Renews leases from a thread of its own, so that a long load or batch does not cost a healthy holder its lease. */
export class Heartbeat {
  problems: string[] = [];
  private readonly thread: Worker;
  private readonly pulse: NodeJS.Timeout;
  private order: HeartbeatOrder = [];

  /** `onLost` hears the fence of each lease that turns out to be gone. */
  constructor(setup: HeartbeatSetup, onLost: (fence: string) => void) {
    this.thread = new Worker(new URL("../daemon/heartbeat-thread.js", import.meta.url), {
      workerData: setup,
    });
    this.thread.on("message", (news: HeartbeatNews) => {
      if ("lost" in news) onLost(news.lost);
      else this.problems = news.problems;
    });
    this.pulse = setInterval(() => this.thread.postMessage(this.order), PULSE_MILLISECONDS);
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
