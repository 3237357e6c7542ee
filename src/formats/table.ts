/** Reads a CSV table as events. */
import { parseJson } from "../events/json.js";
import { located, Refusal, show } from "../events/refusal.js";
import type { Field } from "./columns.js";
import { type CsvRecord, readRecords, unguardText } from "./csv.js";
import { filled, findLayout, isComment, type Layout } from "./layout.js";
import { type DecimalMark, isNumber, plainNumber, possibleMarks } from "./numbers.js";
import type { RawEvent, Reader, ReadOptions, Row } from "./reading.js";
import type { TextFile } from "./text-file.js";

const NUMERIC = new Set<Field>(["cost", "rate", "bid", "ask", "bidSize", "askSize", "fee", "ttl"]);
/** More skipped or doubtful rows than this are not each noted. */
const MOST_NOTES = 10;

export async function openTable(file: TextFile, options: ReadOptions): Promise<Reader> {
  return new TableReader(file, await findLayout(file, options), options);
}

class TableReader implements Reader {
  readonly isList: boolean;
  private readonly numericColumns: number[];
  /** Sought when the first number with a comma or a point is met; null if the whole file does not tell. */
  private mark: DecimalMark | null | undefined;

  constructor(
    private readonly file: TextFile,
    private readonly layout: Layout,
    options: ReadOptions,
  ) {
    this.isList = layout.fields.every(({ field }) => field !== "op");
    this.numericColumns = layout.fields.filter(({ field }) => NUMERIC.has(field)).map(({ column }) => column);
    this.mark = options.decimal;
  }

  async *rows(): AsyncGenerator<Row[]> {
    for await (const records of this.dataRecords()) {
      if (this.mark === undefined && this.markedCells(records).length > 0) this.mark = await this.findMark();
      yield records.map(({ line, cells }) => {
        try {
          return { line, events: [this.toEvent(cells)] };
        } catch (error) {
          throw located(error, this.file.place(line));
        }
      });
    }
  }

  private async *dataRecords(): AsyncGenerator<CsvRecord[]> {
    const { delimiter, skip, header } = this.layout;
    let seen = 0;
    for await (const records of readRecords(this.file, delimiter)) {
      yield records.filter(({ line, cells, isMultiline }) => {
        if (++seen <= skip || isComment(cells)) {
          const isHeader = header !== undefined && seen === skip;
          if (!isHeader && this.looksLikeData(cells))
            this.note(`line ${line} is skipped, as a title or a comment`);
          return false;
        }
        if (
          isMultiline &&
          cells.some((cell) =>
            cell
              .split(/[\r\n]/)
              .slice(1)
              .some((text) => this.looksLikeData(text.split(delimiter))),
          )
        ) {
          this.note(`a quoted cell on line ${line} runs on over what look like more rows; check its quotes`);
        }
        return (
          filled(cells) > 0 && !header?.every((name, column) => cells[column]?.replace("\ufeff", "") === name)
        );
      });
    }
  }

  private note(text: string): void {
    if (this.file.notes.size < MOST_NOTES) this.file.notes.add(text);
  }

  private looksLikeData(cells: readonly string[]): boolean {
    const { numericColumns } = this;
    return (
      filled(cells) > 1 &&
      (numericColumns.length === 0 || numericColumns.some((column) => isNumber(cells[column] ?? "")))
    );
  }

  private markedCells(records: readonly CsvRecord[]): string[] {
    const marked: string[] = [];
    for (const { cells } of records) {
      for (const column of this.numericColumns)
        if (/[.,]/.test(cells[column] ?? "")) marked.push(cells[column]);
    }
    return marked;
  }

  /** The first number that can be read only one way settles the file. */
  private async findMark(): Promise<DecimalMark | null> {
    let hasCommas = false;
    for await (const records of this.dataRecords()) {
      for (const cell of this.markedCells(records)) {
        const marks = possibleMarks(cell.replace(/\s*%$/, ""));
        if (marks.length === 1) return marks[0];
        hasCommas ||= cell.includes(",");
      }
    }
    // Semicolons are how a spreadsheet that writes decimal commas saves, and there 1.234 may be a thousand.
    if (hasCommas || this.layout.delimiter === ";") return null;
    if (this.layout.delimiter !== ",")
      this.note("points are taken as decimal; if 1.234 is over a thousand, give --decimal comma");
    return "point";
  }

  private toEvent(cells: readonly string[]): RawEvent {
    const { width, fields, header, delimiter } = this.layout;
    const isSplitNumber = (column: number): boolean =>
      delimiter === "," && header?.[column + 1] === "" && /^\d+$/.test(cells[column + 1] ?? "");
    if ((cells.length > width && filled(cells.slice(width)) > 0) || this.numericColumns.some(isSplitNumber)) {
      throw new Refusal(
        "there are more cells than columns; quote any name or number that holds the delimiter",
      );
    }
    const event: RawEvent = {};
    for (const { field, column, exponent } of fields) {
      const cell = cells[column];
      // An empty side of a quote is a side with no price, but a row cut short is a mistake.
      if (cell === undefined || (cell === "" && field !== "bid" && field !== "ask")) continue;
      if (NUMERIC.has(field)) event[field] = this.toNumber(field, cell, exponent);
      else if (field === "targets") event[field] = parseJson(cell, field);
      else event[field] = field === "op" ? cell.toLowerCase() : unguardText(cell);
    }
    if (event.base !== undefined && event.from === undefined) event.op ??= "quote";
    return event;
  }

  /** What is no number at all is passed on as it is, for the event's own check to refuse. */
  private toNumber(field: Field, cell: string, exponent: number): string {
    if (field === "fee" && cell.endsWith("%")) return this.toNumber(field, cell.replace(/%+$/, ""), -2);
    const { mark } = this;
    const number = plainNumber(cell, mark ?? "point");
    if (mark === null && number !== undefined && /[.,]/.test(cell)) {
      const readings = `${number} or ${plainNumber(cell, "comma")}`;
      throw new Refusal(
        `${field}: ${show(cell)} could be ${readings}; give --decimal point or --decimal comma`,
      );
    }
    if (number === undefined && isNumber(cell) && /[.,]/.test(cell)) {
      throw new Refusal(
        `${field}: ${show(cell)} does not fit the file's decimal ${mark}; use one mark throughout, or give --decimal`,
      );
    }
    return number === undefined ? cell : exponent === 0 ? number : `${number}e${exponent}`;
  }
}
