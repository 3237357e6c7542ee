/**
 * Work is counted in what a search spends on one arc, heap and all, so that any two methods can be weighed with no
 * clock.
 */

/** What one step of a pass over the hierarchy's flat arrays costs. */
export const STEP_WORK = 1 / 16;

/** About a quarter of a millisecond. */
export const SLICE = 4000;

/** Something long, which stops after each slice to say how much work that was. */
export type Job<Result = void> = Generator<number, Result>;

/** The question would hold up its thread for too long. Nothing has changed, so it may be asked again elsewhere. */
export class TooLong extends Error {}

/** What one question may spend. Whoever is about to do much work says so first, at a point where it is safe to stop. */
export class Budget {
  left = Infinity;

  /** Runs `ask` with this much work allowed. */
  limit<T>(work: number, ask: () => T): T {
    const { left } = this;
    this.left = work;
    try {
      return ask();
    } finally {
      this.left = left;
    }
  }

  spend(work: number): void {
    this.left -= work;
    if (this.left < 0) throw new TooLong();
  }
}
