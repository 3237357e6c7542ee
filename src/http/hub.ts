import {
  defer,
  endWith,
  finalize,
  firstValueFrom,
  ignoreElements,
  repeat,
  Subject,
  type Subscription,
  takeUntil,
} from "rxjs";
import type { Served } from "../daemon/read-barrier.js";
import { Follower, type Mark, type Output } from "../redis/output/follow.js";
import { type Connection, connect } from "../redis/server/connection.js";
import type { RedisTarget } from "../redis/server/target.js";
import { oneAtATime } from "../redis/server/turns.js";
import { sizeOf } from "./json.js";

const MOST_PAGES = 256;
const MOST_CHARACTERS = 2 ** 23;

type Counts = Pick<Mark, "seq" | "serial">;

interface OutputPage extends Output {
  /** Where the output stood after this page. */
  end: Counts;
  characters: number;
}

interface OlderOutput extends Output {
  start: Mark;
}

/**
 * Reads a network's output for all its subscribers. It follows the commits in Redis and not in memory, so it never
 * waits for this daemon's copy. It keeps only the last few pages, and subscribers pull from them, so a slow one holds
 * on to nothing.
 */
export class Hub {
  subscribers = 0;
  private readonly pages: OutputPage[] = [];
  /** The oldest point from which the pages are complete. */
  private floor: Counts;
  private characters = 0;
  private readonly shared = new Map<string, unknown>();
  private readonly reading: Subscription;
  private readonly read$ = new Subject<void>();
  /** Resolves after the next read, whether or not it found anything. */
  private nextRead = firstValueFrom(this.read$, { defaultValue: undefined });
  private readonly inTurn = oneAtATime();
  /** How many subscribers wait for older output, and the last of it that was read for them. */
  private behind = 0;
  private older: OlderOutput | undefined;

  /** `connection` is for older output. The latest is read on a connection of the hub's own, since that read blocks. */
  constructor(
    target: RedisTarget,
    private readonly connection: Connection,
    private readonly served: Served,
    start: Mark,
  ) {
    const blocking = connect(target);
    const follower = new Follower(blocking, served.keys, start, true);
    this.floor = start;
    this.reading = defer(() => follower.next(true))
      .pipe(
        repeat(),
        takeUntil(served.commit$.pipe(ignoreElements(), endWith(undefined))),
        finalize(() => {
          blocking.disconnect();
          this.read$.complete();
        }),
      )
      // Whatever ends the reading, subscribers reconnect and resume by their last id.
      .subscribe({ next: (output) => this.keep(output), error: () => {} });
  }

  get isClosed(): boolean {
    return this.reading.closed;
  }

  /**
   * Some of what follows `mark`, perhaps with some that does not, or nothing after a wait. Throws `StreamGap` if it is
   * gone. A mark that is not trusted is looked up in Redis, which shows whether the output goes on from it.
   */
  async after(mark: Mark, isTrusted: boolean): Promise<Output[]> {
    const isPassed = ({ seq, serial }: Counts): boolean => seq <= mark.seq && serial <= mark.serial;
    if (!isTrusted || !isPassed(this.floor)) return [await this.olderAfter(mark)];
    const pages = this.pages.slice(this.pages.findLastIndex(({ end }) => isPassed(end)) + 1);
    if (pages.length === 0) await this.nextRead;
    return pages;
  }

  /** Makes a part of a snapshot once for all who join together. It is forgotten at the next read. */
  share<T>(key: string, make: () => T): T {
    if (!this.shared.has(key)) this.shared.set(key, make());
    return this.shared.get(key) as T;
  }

  close(): void {
    this.reading.unsubscribe();
  }

  private keep(output: Output): void {
    const { pages } = this;
    const [commit, alert] = [output.commits.at(-1), output.alerts.at(-1)];
    if (commit !== undefined || alert !== undefined) {
      const last = pages.at(-1)?.end ?? this.floor;
      const end = { seq: (commit ?? last).seq, serial: (alert ?? last).serial };
      const characters = sizeOf(output);
      pages.push({ ...output, end, characters });
      this.characters += characters;
    }
    while (pages.length > MOST_PAGES || (pages.length > 1 && this.characters > MOST_CHARACTERS)) {
      const oldest = pages.shift() as OutputPage;
      this.characters -= oldest.characters;
      this.floor = oldest.end;
    }
    this.shared.clear();
    this.read$.next();
    this.nextRead = firstValueFrom(this.read$, { defaultValue: undefined });
  }

  /** Subscribers take turns, and one read serves all whose place is in it, so many that reconnect together cost little. */
  private olderAfter(mark: Mark): Promise<Output> {
    this.behind++;
    return this.inTurn(async () => {
      if (this.older === undefined || !continues(this.older, mark)) this.older = await this.readOlder(mark);
      return this.older;
    }).finally(() => {
      if (--this.behind === 0) this.older = undefined;
    });
  }

  private async readOlder(start: Mark): Promise<OlderOutput> {
    const follower = new Follower(this.connection, this.served.keys, start, true);
    for (const alerts: Output["alerts"] = []; ; ) {
      const { commits, alerts: more } = await follower.next(false);
      alerts.push(...more);
      if (commits.length > 0 || !follower.isWithinCommit) return { start, commits, alerts };
    }
  }
}

/** Whether the output passes through the mark, ids and all, and goes further. */
function continues({ start, commits, alerts }: OlderOutput, mark: Mark): boolean {
  const changesAt = [start, ...commits].findIndex(
    ({ seq, changesId }) => seq === mark.seq && changesId === mark.changesId,
  );
  const alertsAt = [{ serial: start.serial, id: start.alertsId }, ...alerts].findIndex(
    ({ serial, id }) => serial === mark.serial && id === mark.alertsId,
  );
  return changesAt >= 0 && alertsAt >= 0 && (changesAt < commits.length || alertsAt < alerts.length);
}
