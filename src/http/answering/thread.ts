import { Worker } from "node:worker_threads";
import { auditTime, filter, map, type Subscription } from "rxjs";
import type { Served } from "../../daemon/read-barrier.js";
import { memoryRefusal } from "../../events/memory.js";
import type { RedisTarget } from "../../redis/server/target.js";
import type { Status } from "../../redis/state/status.js";
import { errorOf } from "./failure.js";
import type { Order, Reply, Task, Written } from "./task.js";

/** A copy that no question has used for this long is dropped. */
const IDLE_MILLISECONDS = 5 * 60_000;
/** An idle copy catches up this often, so that the next question finds little to do, and the journal still there. */
const FOLLOW_MILLISECONDS = 1000;
/** Stopping a thread loses its copies, so work that nobody awaits is first given this long to end. */
const GRACE_MILLISECONDS = 1000;

/** The daemon's handle on one question thread. It performs one task at a time, and ends with its last copy. */
export class Thread {
  /** The network that it is working for. */
  busyWith: Served | undefined;
  private readonly worker: Worker;
  private readonly copies = new Map<Served, { following: Subscription; expiry: NodeJS.Timeout }>();
  private awaited: { resolve(reply: Reply): void; reject(error: Error): void } | undefined;
  private isEnded = false;

  /** `onEnd` is called once, when it can take no more tasks. */
  constructor(
    target: RedisTarget,
    private readonly onEnd: () => void,
  ) {
    this.worker = new Worker(new URL("question-thread.js", import.meta.url), { workerData: target })
      .on("message", (reply: Reply) => this.awaited?.resolve(reply))
      .on("error", (error: NodeJS.ErrnoException) => this.end(explained(error)));
    this.worker.unref();
  }

  hasCopyOf(served: Served): boolean {
    return this.copies.has(served);
  }

  /** Answers from `required` or a later commit. */
  async perform(served: Served, required: Status, task: Task, signal: AbortSignal): Promise<Written> {
    const { network } = served.keys;
    const latest = (): Status => served.replica.acknowledged ?? required;
    let grace: NodeJS.Timeout | undefined;
    const stopSoon = (): void => {
      grace = setTimeout(() => this.end(signal.reason), GRACE_MILLISECONDS);
    };
    this.busyWith = served;
    try {
      // A load is never cut short, or an asker with little patience would never find a copy.
      if (!this.hasCopyOf(served)) {
        this.keep(served);
        await this.send({ kind: "load", network, status: latest() });
      }
      signal.throwIfAborted();
      signal.addEventListener("abort", stopSoon);
      return (await this.send({ kind: "perform", network, status: latest(), task })) as Written;
    } finally {
      signal.removeEventListener("abort", stopSoon);
      clearTimeout(grace);
      this.busyWith = this.awaited = undefined;
      this.copies.get(served)?.expiry.refresh();
      if (this.copies.size === 0) this.end();
    }
  }

  private async send(order: Order): Promise<Written | undefined> {
    const reply = await new Promise<Reply>((resolve, reject) => {
      this.awaited = { resolve, reject };
      this.worker.postMessage(order);
    });
    if ("failure" in reply) throw errorOf(reply.failure);
    return reply.written;
  }

  private keep(served: Served): void {
    const { network } = served.keys;
    const tell = (order: Order): void => this.worker.postMessage(order);
    const forget = (): void => {
      this.release(served);
      tell({ kind: "forget", network });
      if (this.copies.size === 0 && this.busyWith === undefined) this.end();
    };
    const expiry = setTimeout(() => {
      if (this.busyWith !== served) forget();
    }, IDLE_MILLISECONDS).unref();
    const following = served.commit$
      .pipe(
        map(({ status }) => status),
        auditTime(FOLLOW_MILLISECONDS),
        filter(() => this.busyWith === undefined),
      )
      .subscribe({
        next: (status) => tell({ kind: "follow", network, status }),
        complete: forget,
      });
    if (!following.closed) this.copies.set(served, { following, expiry });
  }

  private release(served: Served): void {
    const copy = this.copies.get(served);
    copy?.following.unsubscribe();
    clearTimeout(copy?.expiry);
    this.copies.delete(served);
  }

  private end(reason = new Error("the question's thread has stopped")): void {
    if (this.isEnded) return;
    this.isEnded = true;
    for (const served of this.copies.keys()) this.release(served);
    void this.worker.terminate();
    this.awaited?.reject(reason);
    this.onEnd();
  }
}

function explained(error: NodeJS.ErrnoException): Error {
  if (error.code !== "ERR_WORKER_OUT_OF_MEMORY") return error;
  // Another daemon may have more, so this is no Refusal.
  return new Error(memoryRefusal("the answer", "ask for less at a time").message);
}
