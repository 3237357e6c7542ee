import { stopRequested } from "./terminal.js";

/** After everything is closed, a library's leftover timer or socket may not hold the process longer than this. */
const LINGER_MILLISECONDS = 200;

/** A process that runs until it is told to stop, and then undoes what it started, last first. */
export class Lifetime {
  private readonly stopping = new AbortController();
  private readonly endings: (() => unknown)[] = [];

  static async run(start: (lifetime: Lifetime) => Promise<unknown>): Promise<void> {
    const lifetime = new Lifetime();
    const stopped = stopRequested().then(() => lifetime.stopping.abort());
    try {
      await start(lifetime);
      await stopped;
    } catch (error) {
      if (!lifetime.signal.aborted) throw error;
    } finally {
      for (const end of lifetime.endings.reverse()) await end();
      setTimeout(() => process.exit(), LINGER_MILLISECONDS).unref();
    }
  }

  get signal(): AbortSignal {
    return this.stopping.signal;
  }

  onEnd(end: () => unknown): void {
    this.endings.push(end);
  }
}
