/**
 * Tells Redis's silence from this thread's own. After long work, timers fire before the replies that came meanwhile are
 * read, so ioredis's `socketTimeout` would drop a sound connection.
 */
import type { Redis } from "ioredis";

/** A timer that is this late was held up. One that is on time waits this much more, so that the socket is read first. */
const LATE_MILLISECONDS = 50;

/** ioredis has these, but does not publish them. It clears the timer when data comes. */
interface Timed {
  armSocketTimeout(): void;
  socketTimeoutTimer: NodeJS.Timeout | undefined;
}

export function excuseOwnPauses(server: Redis): void {
  const timed = server as unknown as Timed;
  const after = (milliseconds: number, ifOnTime: () => void): void => {
    const due = performance.now() + milliseconds;
    timed.socketTimeoutTimer = setTimeout(
      () => (performance.now() - due > LATE_MILLISECONDS ? timed.armSocketTimeout() : ifOnTime()),
      milliseconds,
    );
  };
  timed.armSocketTimeout = () => {
    const { stream, options } = server;
    const drop = (): void => {
      timed.socketTimeoutTimer = undefined;
      stream.destroy(
        new Error(`Socket timeout. Expecting data, but didn't receive any in ${options.socketTimeout}ms.`),
      );
    };
    after(options.socketTimeout as number, () => after(LATE_MILLISECONDS, drop));
  };
}
