/**
 * Work is counted in what a search spends on one arc, heap and all, so that any two methods can be weighed with no
 * clock.
 */

/** What one step of a kernel costs, and one item of any other pass over flat arrays. */
export const STEP_WORK = 1 / 32;
export const PASS_WORK = 1 / 8;

/** About a quarter of a millisecond. */
export const SLICE = 4000;

/** Something long, which stops after each slice to say how much work that was. */
export type Job<Result = void> = Generator<number, Result>;

/** A pass over `count` items, a slice of them at a time. */
export function* inSlices(count: number, itemWork: number, run: (from: number, to: number) => void): Job {
  for (let from = 0, to = 0; from < count; from = to) {
    to = Math.min(count, from + Math.ceil(SLICE / itemWork));
    run(from, to);
    yield itemWork * (to - from);
  }
}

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
    this.expect(work);
    this.left -= work;
  }

  /** For work that will be spent piece by piece, and is not worth starting unless it can be finished. */
  expect(work: number): void {
    if (work > this.left) throw new TooLong();
  }
}

/** A job that is done a slice at a time, as it is paid for. */
export class Instalments {
  job: Job | undefined;
  credit = 0;

  /** Credit that was not used is kept up to `most`. */
  earn(work: number, most: number): void {
    this.credit = Math.min(this.credit, most) + work;
  }

  /** Goes on while there is credit, until it has done about `most`. Returns how much it did. */
  pay(most: number): number {
    let done = 0;
    while (this.job !== undefined && this.credit > 0 && done < most) {
      const work = this.advance();
      this.credit -= work;
      done += work;
    }
    return done;
  }

  /** One slice, for nothing. Returns its work. */
  advance(): number {
    const slice = (this.job as Job).next();
    if (slice.done) this.job = undefined;
    return slice.value ?? 0;
  }
}
