import { freemem, totalmem } from "node:os";
import { type Served, Unavailable } from "../../daemon/read-barrier.js";
import type { DaemonSettings } from "../../daemon/settings.js";
import type { Status } from "../../redis/state/status.js";
import type { Task, Written } from "./task.js";
import { Thread } from "./thread.js";

const MOST_WAITING = 1000;
/** What a thread and its copy take at their peak, with room to spare. */
const BYTES = { thread: 100 * 2 ** 20, arc: 600, node: 100, treeNode: 12, stored: 2, firing: 1000 };

interface Waiter {
  served: Served;
  status: Status;
  /** With no thread, there is no memory for one. */
  begin(thread: Thread | undefined): void;
}

/** The threads that answer long questions. They start when they are needed, and tasks wait for them in order. */
export class ThreadPool {
  private readonly threads = new Set<Thread>();
  private readonly waiting = new Set<Waiter>();

  constructor(private readonly settings: DaemonSettings) {}

  /** Whether a task would begin at once, with no copy to load. */
  isReadyFor(served: Served): boolean {
    return [...this.threads].some((thread) => thread.busyWith === undefined && thread.hasCopyOf(served));
  }

  /** Resolves with nothing if no thread can have a copy of the network. */
  perform(served: Served, status: Status, task: Task, signal: AbortSignal): Promise<Written | undefined> {
    signal.throwIfAborted();
    if (this.waiting.size >= MOST_WAITING) throw new Unavailable("too many long questions are waiting");
    return new Promise((resolve, reject) => {
      const begin = (thread: Thread | undefined): void => {
        this.waiting.delete(waiter);
        resolve(thread?.perform(served, status, task, signal).finally(() => this.dispatch()));
      };
      const waiter: Waiter = { served, status, begin };
      signal.addEventListener("abort", () => this.waiting.delete(waiter) && reject(signal.reason));
      this.waiting.add(waiter);
      this.dispatch();
    });
  }

  private dispatch(): void {
    const { threads } = this;
    const { questionThreads } = this.settings;
    for (const { served, status, begin } of this.waiting) {
      const idle = [...threads].filter(({ busyWith }) => busyWith === undefined);
      if (idle.length === 0 && threads.size > 0 && threads.size >= questionThreads) return;
      const warm = idle.find((thread) => thread.hasCopyOf(served));
      if (warm !== undefined) begin(warm);
      else if (questionThreads > 0 && bytesOfCopy(status) < spareBytes()) begin(idle[0] ?? this.start());
      else if (![...threads].some((thread) => thread.hasCopyOf(served))) begin(undefined);
    }
  }

  private start(): Thread {
    const { target, metrics } = this.settings;
    const thread = new Thread(target, () => {
      this.threads.delete(thread);
      metrics.countThreads(this.threads.size);
    });
    metrics.countThreads(this.threads.add(thread).size);
    return thread;
  }
}

function bytesOfCopy({ arcs, nodes, sources, firing, snapshot, journalBytes }: Status): number {
  return (
    BYTES.thread +
    BYTES.arc * arcs +
    (BYTES.node + BYTES.treeNode * sources) * nodes +
    BYTES.stored * (snapshot.bytes + journalBytes - snapshot.journalBytes) +
    BYTES.firing * firing
  );
}

/** Within a container's limit, if there is one. Only Linux counts the caches that it would give up as free. */
function spareBytes(): number {
  const ceiling = Math.min(totalmem(), process.constrainedMemory() || Infinity);
  return Math.min(ceiling - process.memoryUsage.rss(), process.platform === "linux" ? freemem() : Infinity);
}
