import type { Observable } from "rxjs";
import type { Keys } from "../redis/keys.js";
import type { Connection } from "../redis/server/connection.js";
import { sharedReads } from "../redis/server/turns.js";
import { NoSuchNetwork } from "../redis/state/status.js";
import { isBefore } from "../redis/stream-id.js";
import type { Committed } from "./commits.js";
import type { Preparer } from "./preparer.js";
import type { Copy, Replica } from "./replica.js";
import type { Turns } from "./turns.js";

/** Queries run for this long at most before the pipeline has a turn. One query is never interrupted. */
const SLICE_MILLISECONDS = 5;
/** That is time enough for the pipeline to begin a batch, which queries then wait for. */
const LONGEST_REST_MILLISECONDS = 30;
const MOST_WAITING = 2000;
const PATIENCE_MILLISECONDS = 10_000;
const CLOSED = "this daemon no longer serves the network";

/** A query cannot be answered just now, and may be asked again. */
export class Unavailable extends Error {}

/** A network as this daemon serves it. */
export interface Served {
  readonly keys: Keys;
  /** It completes when the daemon lets go of the network for good. */
  readonly commit$: Observable<Committed>;
  readonly replica: Replica;
  readonly preparer: Preparer;
  /** This daemon makes every commit, so Redis need not be asked for the latest. */
  readonly isSoleWriter: boolean;
  readonly problem: string | undefined;
}

/** What it returns must not be lazy, since the network moves on afterwards. */
type Query<T> = (copy: Copy) => T;

interface Waiter {
  /** The entry and the revision that the commit must include. */
  after: string | undefined;
  revision: number;
  run(copy: Copy): void;
  fail(reason: string): void;
}

/**
 * Lets queries see committed state only. Memory runs ahead of Redis from the first entry of a batch until
 * its commit is acknowledged, and for that time queries wait.
 */
export class ReadBarrier {
  private readonly waiting = new Set<Waiter>();
  private isScheduled = false;
  private isClosed = false;
  /** No query runs before this time, which gives the pipeline as long as queries have just had. */
  private restUntil = 0;
  private readonly latestRevision = sharedReads(() => this.readRevision());

  constructor(
    readonly served: Served,
    private readonly connection: Connection,
    private readonly turns: Turns,
  ) {
    served.commit$.subscribe({
      // Queries run at once, since under load the next batch begins straight away.
      next: () => this.serve(),
      complete: () => {
        this.isClosed = true;
        this.failAll(CLOSED);
      },
    });
  }

  /** Runs `query` on a commit that is no earlier than this call, and that includes the entry `after`. */
  async query<T>(query: Query<T>, after?: string): Promise<T> {
    if (this.served.isSoleWriter) return this.enqueue(query, after, 0);
    try {
      return await this.enqueue(query, after, await this.latestRevision());
    } catch (error) {
      const { problem } = this.served;
      throw error instanceof Unavailable && problem !== undefined ? new Unavailable(problem) : error;
    }
  }

  failAll(reason: string): void {
    for (const waiter of this.waiting) waiter.fail(reason);
  }

  private async readRevision(): Promise<number> {
    const { keys, replica } = this.served;
    const ours = replica.acknowledged;
    const [found, digest] = await this.connection.hmget(keys.status, "revision", "digest");
    if (found === null) throw new NoSuchNetwork(keys.network);
    const revision = Number(found);
    if (
      ours !== undefined &&
      (revision < ours.revision || (revision === ours.revision && digest !== ours.digest))
    )
      throw new Unavailable("Redis has another history than this daemon's copy, which will be loaded again");
    return revision;
  }

  private enqueue<T>(query: Query<T>, after: string | undefined, revision: number): Promise<T> {
    if (this.isClosed) throw new Unavailable(CLOSED);
    if (this.waiting.size >= MOST_WAITING) throw new Unavailable("too many queries are waiting");
    return new Promise((resolve, reject) => {
      const leave = (): void => {
        clearTimeout(timeout);
        this.waiting.delete(waiter);
      };
      const waiter: Waiter = {
        after,
        revision,
        run: (copy) => {
          leave();
          try {
            resolve(query(copy));
          } catch (error) {
            reject(error);
          }
        },
        fail: (reason) => {
          leave();
          reject(new Unavailable(reason));
        },
      };
      const late =
        after === undefined ? "the network is busy or cannot commit" : `entry ${after} is not committed yet`;
      const timeout = setTimeout(() => waiter.fail(late), PATIENCE_MILLISECONDS);
      this.waiting.add(waiter);
      this.schedule();
    });
  }

  private schedule(): void {
    if (this.isScheduled) return;
    this.isScheduled = true;
    const resume = (): void => {
      this.isScheduled = false;
      this.serve();
    };
    const rest = this.restUntil - performance.now();
    if (rest > 1) setTimeout(() => this.turns.add(resume), rest);
    else this.turns.add(resume);
  }

  private serve(): void {
    const copy = this.served.replica.readable;
    if (copy === undefined || this.waiting.size === 0) return;
    const { revision, cursor } = copy.status;
    const started = performance.now();
    let isUnfinished = this.restUntil - started > 1;
    for (const waiter of this.waiting) {
      isUnfinished ||= performance.now() - started > SLICE_MILLISECONDS;
      if (isUnfinished) break;
      if (revision >= waiter.revision && (waiter.after === undefined || !isBefore(cursor, waiter.after)))
        waiter.run(copy);
    }
    const now = performance.now();
    this.restUntil = Math.max(this.restUntil, now + Math.min(now - started, LONGEST_REST_MILLISECONDS));
    if (isUnfinished) this.schedule();
    this.served.preparer.wake();
  }
}
