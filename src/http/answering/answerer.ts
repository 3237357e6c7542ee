/**
 * Decides where a question is answered. It is tried on the daemon's own thread, within a budget of work. One that
 * would pass the budget is long, and goes to a thread of the pool, so that it holds up no update and no short question.
 */
import type { Context } from "hono";
import type { Daemon } from "../../daemon/daemon.js";
import { FailureLog } from "../../daemon/failure-log.js";
import type { ReadBarrier } from "../../daemon/read-barrier.js";
import type { Copy } from "../../daemon/replica.js";
import { TooLarge } from "../../network/queries/work.js";
import { warningsAfter } from "../../redis/input/verdict.js";
import type { Status } from "../../redis/state/status.js";
import { TooLong } from "../../routing/work.js";
import { heapBytesOf } from "../json.js";
import { keepOpen, untilGone } from "../patience.js";
import { ThreadPool } from "./pool.js";
import { type Answer, documentOf, lengthOf, prepareQuestion, type Question } from "./question.js";
import { chunksOf, perform, type Task, type Written } from "./task.js";

/** About 10 ms, and up to three times that on a network whose arcs lie far apart in memory. */
const SHORT_WORK = 160_000;
/** A longer text would take a large part of that to parse. */
const SHORT_CHARACTERS = 2 ** 16;
/** How long a question waits for background work, such as a new map's index, that may make it short. */
const PREPARING_MILLISECONDS = 5000;

/** A short answer is still to be serialised, and a long one has been. */
export type Answered = { document: object } | { chunks: Buffer[] };

/** With no answer, it is long. */
interface Attempt<T> {
  status: Status;
  answer?: T;
}

export class Answerer {
  private readonly pool: ThreadPool;
  private readonly failures: FailureLog;

  constructor(private readonly daemon: Daemon) {
    this.pool = new ThreadPool(daemon.settings);
    this.failures = new FailureLog(daemon.settings.log, "start a thread for long questions");
  }

  /** Checks a request's question if that is quick, and returns the function that answers it once its network is found. */
  prepare(context: Context, question: Question): (barrier: ReadBarrier, after?: string) => Promise<Answered> {
    const { allowance } = context.var;
    keepOpen(context);
    const ask = lengthOf(question) > SHORT_CHARACTERS ? undefined : prepareQuestion(question, allowance);
    return async (barrier, after) => {
      const { status, answer }: Attempt<Answer> =
        ask === undefined
          ? await barrier.query((copy) => ({ status: copy.status }), after)
          : await this.attempt(barrier, ask, after);
      if (answer !== undefined) allowance.reserve(heapBytesOf(answer.fields));
      const verdict = await warningsAfter(this.daemon.connection, barrier.served.keys, status, after);
      if (answer !== undefined) return { document: documentOf(answer, verdict) };
      const { texts } = await this.performLong(barrier, status, { question, verdict }, untilGone(context));
      allowance.reserve(texts[0].length);
      return { chunks: chunksOf(texts[0]) };
    };
  }

  /** Runs `ask` on the daemon's own thread, if it is short or soon becomes so. */
  async attempt<T>(barrier: ReadBarrier, ask: (copy: Copy) => T, after?: string): Promise<Attempt<T>> {
    const once = (copy: Copy): Attempt<T> & { mayShorten?: boolean } => {
      const { status } = copy;
      const { live } = copy.machine;
      const { budget } = live.planner;
      return budget.limit(SHORT_WORK, () => {
        try {
          return { status, answer: ask(copy) };
        } catch (error) {
          if (!(error instanceof TooLong)) throw error;
          // What it has spent may have gone on catching up with updates, which need not be done again.
          const hasSpent = budget.left < SHORT_WORK / 2;
          const isPreparing = (): boolean =>
            !(error instanceof TooLarge) && budget.limit(Infinity, () => live.prepare());
          return { status, mayShorten: !this.pool.isReadyFor(barrier.served) && (hasSpent || isPreparing()) };
        }
      });
    };
    const first = await barrier.query(once, after);
    if (!first.mayShorten) return first;
    await barrier.served.preparer.finish(PREPARING_MILLISECONDS);
    return barrier.query(once, after);
  }

  /** Performs a task on `status` or a later commit. Where there can be no thread, the daemon's own must do it. */
  async performLong(barrier: ReadBarrier, status: Status, task: Task, signal: AbortSignal): Promise<Written> {
    const { served } = barrier;
    const { metrics, questionThreads } = this.daemon.settings;
    metrics.longQuestions.inc({ network: served.keys.network });
    const written = await this.pool.perform(served, status, task, signal);
    if (written !== undefined) return written;
    if (questionThreads > 0)
      this.failures.warn(
        `there is no memory for another copy of network "${served.keys.network}", so its long questions hold up updates`,
      );
    return barrier.query((copy) => {
      signal.throwIfAborted();
      return perform(task, copy);
    });
  }
}
