import { type Logger, pino } from "pino";
import pretty from "pino-pretty";

export type { Logger };

/** JSON lines on standard error, or plain lines if that is a terminal. */
export function createLogger(level: string, isPretty: boolean = process.stderr.isTTY === true): Logger {
  const destination = isPretty
    ? pretty({
        destination: 2,
        sync: true,
        ignore: "pid,hostname",
        singleLine: true,
        translateTime: "SYS:HH:MM:ss",
      })
    : pino.destination({ dest: 2, sync: true });
  return pino({ level }, destination);
}
