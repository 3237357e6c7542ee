import { type Logger, pino } from "pino";
import pretty from "pino-pretty";
import { printable, printableLines } from "../events/printable.js";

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
  return pino(
    { level, hooks: { streamWrite: isPretty ? withPrintableStrings : printableLines } },
    destination,
  );
}

/** The pretty printer undoes JSON's escapes, so the strings themselves must be harmless. */
function withPrintableStrings(line: string): string {
  const record: unknown = JSON.parse(line, (_, value: unknown) =>
    typeof value === "string" ? printable(value) : value,
  );
  return `${JSON.stringify(record)}\n`;
}
