import { setTimeout as sleep } from "node:timers/promises";
import type { Replica } from "./replica.js";
import type { Turns } from "./turns.js";

const SLICE_MILLISECONDS = 2;
/** Under a load that leaves no idle moment, a slice is taken between two batches this often. */
const STARVED_MILLISECONDS = 10;

/** Does a network's background work, such as building its hierarchy, in slices while its copy shows one commit. */
export class Preparer {
  /** Since when a slice has been wanted, while there may be work. */
  private wantedSince: number | undefined;
  private done: { promise: Promise<void>; resolve(): void } | undefined;

  constructor(
    private readonly owner: { readonly replica: Replica },
    private readonly turns: Turns,
    private readonly onFailure: (error: Error) => void,
  ) {}

  /** For after a commit or a question, either of which may have left work. */
  wake(): void {
    const now = performance.now();
    this.wantedSince ??= now;
    if (now - this.wantedSince > STARVED_MILLISECONDS) this.work();
    else this.turns.add(this.work);
  }

  /** Resolves when no work is left, or after `patience` milliseconds. */
  async finish(patience: number): Promise<void> {
    if (this.done === undefined) {
      let resolve = (): void => {};
      const promise = new Promise<void>((settle) => {
        resolve = settle;
      });
      this.done = { promise, resolve };
    }
    this.turns.add(this.work);
    await Promise.race([this.done.promise, sleep(patience, undefined, { ref: false })]);
  }

  private readonly work = (): void => {
    // During a batch nothing is done, and its commit wakes this again.
    const live = this.owner.replica.readable?.machine.live;
    if (live === undefined) return;
    const started = performance.now();
    try {
      while (live.prepare()) {
        this.wantedSince = performance.now();
        if (this.wantedSince - started < SLICE_MILLISECONDS) continue;
        this.turns.add(this.work);
        return;
      }
    } catch (error) {
      this.onFailure(error as Error);
    }
    this.done?.resolve();
    this.wantedSince = this.done = undefined;
  };
}
