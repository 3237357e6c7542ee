import { LIMITS } from "../events/limits.js";
import { limitRefusal, Refusal } from "../events/refusal.js";
import { isBefore } from "../redis/stream-id.js";

/** Not a `Refusal`, which promises that nothing has changed: legs are counted only as an entry is judged. */
class TooManyLegs extends Error {}

export function limitCycleLegs(legs: number): void {
  if (legs <= LIMITS.cycleLegs) return;
  const subject = "entry: would leave too many legs in open cycles";
  throw new TooManyLegs(
    limitRefusal("cycleLegs", subject, "check its costs, or clear some cycles first").message,
  );
}

/** Applying these entries failed part-way, so memory is suspect and must be reloaded. */
export class Poisoned extends Error {
  constructor(
    readonly ids: readonly string[],
    cause: unknown,
  ) {
    const isLimit = cause instanceof TooManyLegs;
    super(
      isLimit ? cause.message : `entry: could not be applied (${String(cause)}); please report this as a bug`,
      { cause },
    );
  }
}

/** Outlives reloads, so that no entry can break the network twice: the next time it is met, it is rejected. */
export class Quarantine {
  private readonly reasons = new Map<string, string>();
  /** Entries up to this one go a commit each, to find which of them broke a batch. */
  private singlyUntil: string | undefined;

  admit({ ids, message }: Poisoned): void {
    if (ids.length === 1) this.reasons.set(ids[0], message);
    else this.singlyUntil = ids.at(-1);
  }

  refusalOf(id: string): Refusal | undefined {
    const reason = this.reasons.size === 0 ? undefined : this.reasons.get(id);
    return reason === undefined ? undefined : new Refusal(reason);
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
