/**
 * A long table's rows are mostly words and a number, with nothing to trim, unquote, skip or remark on. One pattern
 * proves that of a whole stretch of them, which then goes to the sink with no record for each row.
 */
import { located } from "../events/refusal.js";
import type { Sink } from "./reading.js";
import type { TextFile } from "./text-file.js";

const [LINE_FEED, RETURN] = [10, 13];
const LIKE_A_TOTAL = "(?:(?:grand|sub)[ -]?)?total|sum\\b";

export interface PlainColumns {
  /** One of , ; | and tab. */
  delimiter: string;
  width: number;
  from: number;
  to: number;
  cost: number;
}

export class PlainRows {
  private readonly wholeNumbers: RegExp;
  private readonly decimals: RegExp;

  constructor(
    private readonly file: TextFile,
    private readonly columns: PlainColumns,
  ) {
    this.wholeNumbers = rowsPattern(columns, "-?\\d+");
    this.decimals = rowsPattern(columns, "-?\\d+(?:\\.\\d+)?");
  }

  /** Takes the whole lines of `text`, if all are plain. Returns how many it took. */
  take(text: string, firstLine: number, arePointsDecimal: boolean, sink: Sink): number {
    if (!(arePointsDecimal ? this.decimals : this.wholeNumbers).test(text)) return 0;
    const { from, to, cost } = this.columns;
    const delimiter = this.columns.delimiter.charCodeAt(0);
    const cells: string[] = [];
    let line = firstLine;
    try {
      for (let at = 0, start = 0, column = 0; at < text.length; at++) {
        const code = text.charCodeAt(at);
        if (code !== delimiter && code !== LINE_FEED && code !== RETURN) continue;
        cells[column++] = text.slice(start, at);
        if (code === RETURN) at++;
        start = at + 1;
        if (code === delimiter) continue;
        sink.arc(line, cells[from], cells[to], cells[cost]);
        line++;
        column = 0;
      }
    } catch (error) {
      throw located(error, this.file.place(line));
    }
    return line - firstLine;
  }
}

function rowsPattern({ delimiter, width, cost }: PlainColumns, number: string): RegExp {
  const word = `\\w[^"\\r\\n${delimiter}]*(?<!\\s)`;
  const cells = Array.from({ length: width }, (_, column) => (column === cost ? number : word));
  return new RegExp(`^(?:(?!${LIKE_A_TOTAL})${cells.join(`[${delimiter}]`)}\\r?\\n)*$`, "i");
}
