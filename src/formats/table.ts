/** Reads a CSV table as events. */
import { parseJson } from "../events/json.js";
import { located, Refusal, show } from "../events/refusal.js";
import { type Field, filled, findLayout, isComment, type Layout, LayoutRefusal } from "./columns.js";
import { type CsvRecord, readRecords, unguardText } from "./csv.js";
import { type DecimalMark, isNumber, plainNumber, possibleMarks } from "./numbers.js";
import type { RawEvent, Reader, ReadOptions, Row } from "./reading.js";
import type { TextFile } from "./text-file.js";

const HEAD_CHARACTERS = 2 ** 16;
const NUMERIC = new Set<Field>(["cost", "rate", "bid", "ask", "fee", "ttl"]);

export async function openTable(file: TextFile, options: ReadOptions): Promise<Reader> {
  try {
    const layout = findLayout(await file.head(HEAD_CHARACTERS), options);
    if (layout === undefined) throw file.refusal(undefined, "it is empty; write rows such as from,to,cost");
    return new TableReader(file, layout, options);
  } catch (error) {
    throw error instanceof LayoutRefusal ? file.refusal(error.record, error.message) : error;
  }
}

class TableReader implements Reader {
  readonly isList: boolean;
  private readonly fields: [Field, number][];
  private readonly numericColumns: number[];
  /** Sought when the first number with a comma or a point is met; null if the whole file does not tell. */
  private mark: DecimalMark | null | undefined;

  constructor(
    private readonly file: TextFile,
    private readonly layout: Layout,
    options: ReadOptions,
  ) {
    this.isList = layout.columns.op === undefined && !options.updates;
    this.fields = Object.entries(layout.columns) as [Field, number][];
    this.numericColumns = this.fields.filter(([field]) => NUMERIC.has(field)).map(([, column]) => column);
    this.mark = options.decimal;
    const { header, columns } = layout;
    if (
      columns.key !== undefined &&
      options.keyColumn === undefined &&
      header?.[columns.key].toLowerCase() !== "key"
    ) {
      file.notes.add(
        `the column ${show(header?.[columns.key])} is taken as the key that tells parallel arcs apart`,
      );
    }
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
      yield records.filter(({ line, cells }) => {
        if (++seen <= skip) {
          const isTitle = header === undefined || seen < skip;
          if (isTitle && this.looksLikeData(cells))
            this.file.notes.add(`line ${line} is above the header, and is skipped`);
          return false;
        }
        const repeatsHeader = header?.every((name, column) => cells[column]?.replace("\ufeff", "") === name);
        return filled(cells) > 0 && !repeatsHeader && !(isComment(cells) && !this.looksLikeData(cells));
      });
    }
  }

  private looksLikeData(cells: readonly string[]): boolean {
    return (
      filled(cells) > 1 &&
      (this.numericColumns.length === 0 ||
        this.numericColumns.some((column) => isNumber(cells[column] ?? "")))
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
    return hasCommas || this.layout.delimiter === ";" ? null : "point";
  }

  private toEvent(cells: readonly string[]): RawEvent {
    const { width, columns } = this.layout;
    if (cells.length > width && filled(cells.slice(width)) > 0) {
      throw new Refusal(
        `there are ${cells.length} cells, not ${width}; quote any name or number that holds the delimiter`,
      );
    }
    const event: RawEvent = {};
    for (const [field, column] of this.fields) {
      const cell = cells[column];
      if (cell === undefined || cell === "") continue;
      if (NUMERIC.has(field)) event[field] = this.toNumber(field, cell);
      else if (field === "targets") event[field] = parseJson(cell, field);
      else event[field] = field === "op" ? cell.toLowerCase() : unguardText(cell);
    }
    if (columns.bid !== undefined && event.base !== undefined) event.op ??= "quote";
    // An empty side is a side with no price, but a row cut short is a mistake.
    for (const side of event.op === "quote" ? (["bid", "ask"] as const) : []) {
      if (cells[columns[side] ?? cells.length] === "") event[side] = "";
    }
    return event;
  }

  /** What is no number at all is passed on as it is, for the event's own check to refuse. */
  private toNumber(field: Field, cell: string): string {
    if (field === "fee" && cell.endsWith("%")) return `${this.toNumber(field, cell.slice(0, -1))}e-2`;
    const { mark } = this;
    const number = plainNumber(cell, mark ?? "point");
    if (mark === null && number !== undefined && /[.,]/.test(cell)) {
      throw new Refusal(
        `${field}: ${show(cell)} could be ${number} or ${plainNumber(cell, "comma")}; give --decimal point or --decimal comma`,
      );
    }
    if (number === undefined && isNumber(cell) && /[.,]/.test(cell)) {
      throw new Refusal(
        `${field}: ${show(cell)} does not fit the file's decimal ${mark}; use one mark throughout, or give --decimal`,
      );
    }
    return number ?? cell;
  }
}
