/** The event loop gets a turn once tasks have run for this long. */
const TURN_MILLISECONDS = 2;

/** Runs short tasks in order, a few in each turn of the event loop, so that those of many networks do not add up to a long wait. */
export class Turns {
  private readonly tasks = new Set<() => void>();
  private isScheduled = false;

  /** A task that is already waiting keeps its place. One that adds itself runs again in a later turn. */
  add(task: () => void): void {
    this.tasks.add(task);
    this.schedule();
  }

  private schedule(): void {
    if (this.isScheduled || this.tasks.size === 0) return;
    this.isScheduled = true;
    setImmediate(this.run);
  }

  private readonly run = (): void => {
    const started = performance.now();
    for (const task of [...this.tasks]) {
      this.tasks.delete(task);
      task();
      if (performance.now() - started > TURN_MILLISECONDS) break;
    }
    this.isScheduled = false;
    this.schedule();
  };
}
