import type { Keys } from "../redis/keys.js";
import { Follower, type Mark, type Output } from "../redis/output/follow.js";
import { type Connection, connect } from "../redis/server/connection.js";
import type { RedisTarget } from "../redis/server/target.js";
import { sizeOf } from "./json.js";

const MOST_PAGES = 256;
const MOST_CHARACTERS = 2 ** 23;

interface Page extends Output {
  /** Where the output stood after this page. */
  end: Mark;
  characters: number;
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
  private readonly shared = new Map<string, Buffer[]>();
  private characters = 0;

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

  /** Makes a part of a snapshot once for all who join together. It is forgotten when the reader next comes back. */
  share(key: string, make: () => Buffer[]): Buffer[] {
    const bytes = this.shared.get(key) ?? make();
    this.shared.set(key, bytes);
    return bytes;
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
      if (commit !== undefined || alert !== undefined)
        this.keep({ ...output, end, characters: sizeOf(output) });
      this.wake();
    }
  }

  private keep(page: Page): void {
    while (
      this.pages.length >= MOST_PAGES ||
      (this.pages.length > 0 && this.characters + page.characters > MOST_CHARACTERS)
    ) {
      const oldest = this.pages.shift() as Page;
      this.characters -= oldest.characters;
      this.floor = oldest.end;
    }
    this.pages.push(page);
    this.characters += page.characters;
  }

  private wake(): void {
    for (const resolve of this.waiters) resolve();
    this.waiters.clear();
    this.shared.clear();
  }
}
