/** Runs in a thread of its own. It keeps copies of networks, as a standby does, and answers long questions from them. */
import { getPriority, setPriority } from "node:os";
import { type MessagePort, parentPort, workerData } from "node:worker_threads";
import { Preparer } from "../../daemon/preparer.js";
import { type Copy, Replica } from "../../daemon/replica.js";
import { Turns } from "../../daemon/turns.js";
import { Keys } from "../../redis/keys.js";
import { connect } from "../../redis/server/connection.js";
import type { RedisTarget } from "../../redis/server/target.js";
import { oneAtATime } from "../../redis/server/turns.js";
import { Damage, requestRepair, type Status } from "../../redis/state/status.js";
import { failureOf } from "./failure.js";
import { type Order, perform, type Reply } from "./task.js";

const [NICENESS, MOST_NICENESS] = [5, 19];

const port = parentPort as MessagePort;
const connection = connect(workerData as RedisTarget);
const turns = new Turns();
const copies = new Map<string, KeptCopy>();

class KeptCopy {
  readonly replica: Replica;
  /** A copy whose background work has failed cannot be trusted, so the next question loads another. */
  private readonly preparer = new Preparer(this, turns, () => this.replica.discard());
  private readonly inTurn = oneAtATime();

  constructor(network: string) {
    this.replica = new Replica(new Keys(network));
  }

  /** Runs `use` on that commit or a later one. */
  at<T>(status: Status, use: (copy: Copy) => T): Promise<T> {
    return this.inTurn(async () => use(await this.reach(status))).finally(() => this.preparer.wake());
  }

  private async reach(wanted: Status): Promise<Copy> {
    const { replica } = this;
    // A copy that is ahead was loaded later, or else is of another history. Only Redis can tell which.
    const isAhead = (replica.copy?.status.revision ?? 0) > wanted.revision;
    try {
      await replica.follow(connection, isAhead ? undefined : wanted);
    } catch (error) {
      if (error instanceof Damage)
        await requestRepair(connection, replica.keys, `a question found that ${error.what}`).catch(() => {});
      throw error;
    }
    const copy = replica.copy as Copy;
    const { revision, digest } = copy.status;
    if (revision > wanted.revision || digest === wanted.digest) return copy;
    throw new Error("Redis has another history than this daemon's copy, which will be loaded again");
  }
}

async function obey(order: Order & { status: Status }): Promise<Reply> {
  const copy = copies.get(order.network) ?? new KeptCopy(order.network);
  copies.set(order.network, copy);
  try {
    return await copy.at(order.status, (at) => ("task" in order ? { written: perform(order.task, at) } : {}));
  } catch (error) {
    return { failure: failureOf(error as Error, connection) };
  }
}

/** When the cores are all busy, updates come first. Only on Linux does a thread have a priority of its own. */
function giveWay(): void {
  try {
    if (process.platform === "linux") setPriority(Math.min(MOST_NICENESS, getPriority() + NICENESS));
  } catch {
    // A sandbox may forbid it, and the answers are the same without.
  }
}

giveWay();
port.on("message", async (order: Order) => {
  if (order.kind === "forget") return void copies.delete(order.network);
  const reply = await obey(order);
  if (order.kind === "follow") return;
  const moved = "written" in reply ? reply.written?.texts.map(({ buffer }) => buffer) : undefined;
  port.postMessage(reply, moved);
});
