import { Refusal } from "../events/refusal.js";
import { isBefore } from "../redis/stream-id.js";

/** Applying `count` entries, up to `lastId`, failed part-way, so memory is suspect and must be reloaded. */
export class Poisoned extends Error {
  constructor(
    readonly lastId: string,
    readonly count: number,
    cause: unknown,
  ) {
    super(`entry: could not be applied (${String(cause)}); please report this as a bug`, { cause });
  }
}

/** Outlives reloads, so that no entry can break the network twice: the next time it is met, it is rejected. */
export class Quarantine {
  private readonly reasons = new Map<string, string>();
  /** Entries up to this one go a commit each, to find which of them broke a batch. */
  private singlyUntil: string | undefined;

  admit({ lastId, count, message }: Poisoned): void {
    if (count === 1) this.reasons.set(lastId, message);
    else this.singlyUntil = lastId;
  }

  /** Throws the refusal of an entry that has broken the network before. */
  check(id: string): void {
    if (this.reasons.size > 0 && this.reasons.has(id)) throw new Refusal(this.reasons.get(id));
  }

  /** Whether a batch must end with this entry. */
  endsBatch(id: string): boolean {
    return this.singlyUntil !== undefined && !isBefore(this.singlyUntil, id);
  }

  /** Forgets what a commit has passed. */
  release(cursor: string): void {
    for (const id of this.reasons.keys()) if (!isBefore(cursor, id)) this.reasons.delete(id);
    if (this.singlyUntil !== undefined && !isBefore(cursor, this.singlyUntil)) this.singlyUntil = undefined;
  }
}
