import type { Keys } from "../redis/keys.js";
import { Follower, type Mark, type Output } from "../redis/output/follow.js";
import { type Connection, connect } from "../redis/server/connection.js";
import type { RedisTarget } from "../redis/server/target.js";

const MOST_PAGES = 256;
const MOST_ITEMS = 200_000;

interface Page extends Output {
  /** Where the output stood after this page. */
  end: Mark;
  /** Distances and legs: a measure of its memory. */
  items: number;
}

/**
 * The one reader of a network's output that all its subscribers share. It keeps only the last few pages,
 * and subscribers pull from them, so a slow one holds on to nothing.
 */
export class Hub {
  subscribers = 0;
  isClosed = false;
  private readonly connection: Connection;
  private readonly pages: Page[] = [];
  private readonly waiters = new Set<() => void>();
  private items = 0;

  /** `floor` is the oldest point from which the pages are complete. */
  constructor(
    target: RedisTarget,
    keys: Keys,
    private floor: Mark,
  ) {
    this.connection = connect(target);
    // Whatever ends the reading, subscribers reconnect and resume by their last id.
    this.read(new Follower(this.connection, keys, floor, true)).catch(() => this.close());
  }

  /** The pages that hold anything past `mark`, or undefined if some of them are no longer kept. */
  after(mark: Mark): Output[] | undefined {
    if (mark.seq < this.floor.seq || mark.serial < this.floor.serial) return undefined;
    return this.pages.slice(
      this.pages.findLastIndex(({ end }) => end.seq <= mark.seq && end.serial <= mark.serial) + 1,
    );
  }

  /** Resolves when the reader next comes back, with news or without. */
  nextRead(): Promise<void> {
    return new Promise((resolve) => (this.isClosed ? resolve() : this.waiters.add(resolve)));
  }

  close(): void {
    this.isClosed = true;
    this.connection.disconnect();
    this.wake();
  }

  private async read(follower: Follower): Promise<void> {
    let end = this.floor;
    while (!this.isClosed) {
      const output = await follower.next(true);
      const [commit, alert] = [output.commits.at(-1), output.alerts.at(-1)];
      if (commit !== undefined) end = { ...end, seq: commit.seq, changesId: commit.changesId };
      if (alert !== undefined) end = { ...end, serial: alert.serial, alertsId: alert.id };
      if (commit !== undefined || alert !== undefined) this.keep({ ...output, end, items: itemsIn(output) });
      this.wake();
    }
  }

  private keep(page: Page): void {
    while (
      this.pages.length >= MOST_PAGES ||
      (this.pages.length > 0 && this.items + page.items > MOST_ITEMS)
    ) {
      const oldest = this.pages.shift() as Page;
      this.items -= oldest.items;
      this.floor = oldest.end;
    }
    this.pages.push(page);
    this.items += page.items;
  }

  private wake(): void {
    for (const resolve of this.waiters) resolve();
    this.waiters.clear();
  }
}

function itemsIn({ commits, alerts }: Output): number {
  const distances = commits
    .flatMap(({ changes }) => changes)
    .reduce((sum, change) => sum + change.distances.length, 0);
  return alerts.reduce((sum, { data }) => sum + (Array.isArray(data.arcs) ? data.arcs.length : 1), distances);
}
