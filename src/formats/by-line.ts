import { located } from "../events/refusal.js";
import type { RawEvent, Row } from "./reading.js";
import type { TextFile } from "./text-file.js";

/** Reads a format whose lines stand alone. `parse` sees each line that is not blank, trimmed. */
export async function* rowsByLine(
  file: TextFile,
  parse: (text: string) => RawEvent[],
): AsyncGenerator<Row[]> {
  let line = 0;
  for await (const lines of file.lines()) {
    const rows: Row[] = [];
    for (const untrimmed of lines) {
      line++;
      const text = untrimmed.trim();
      try {
        const events = text === "" ? [] : parse(text);
        if (events.length > 0) rows.push({ line, events });
      } catch (error) {
        throw located(error, file.place(line));
      }
    }
    yield rows;
  }
}
