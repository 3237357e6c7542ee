/** CSV cells in and out. What the cells mean is settled in table.ts. */
import { pipeline } from "node:stream";
import { CsvError, type Options, parse } from "csv-parse";
import { parse as parseAll } from "csv-parse/sync";
import { stringify } from "csv-stringify/sync";
import { LIMITS } from "../events/limits.js";
import type { TextFile } from "./text-file.js";

const BATCH_RECORDS = 2000;

/** A spreadsheet runs text that starts like this as a formula, or our reader skips it, unless an apostrophe comes first. */
const NEEDS_GUARD = /^'*([=+\-@\t\r]|#( |$)|```)/;

export interface CsvRecord {
  line: number;
  cells: string[];
  isMultiline: boolean;
}

function dialect(delimiter: string): Options {
  return {
    delimiter,
    record_delimiter: ["\r\n", "\n", "\r"],
    trim: true,
    relax_quotes: true,
    relax_column_count: true,
    max_record_size: LIMITS.entryBytes,
  };
}

/** The first records of `text`, as far as they parse. */
export function sampleRecords(text: string, delimiter: string, count: number): string[][] {
  const records: string[][] = [];
  try {
    parseAll(text, { ...dialect(delimiter), to: count, on_record: (cells) => void records.push(cells) });
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
  }
  return records;
}

export async function* readRecords(file: TextFile, delimiter: string): AsyncGenerator<CsvRecord[]> {
  const parser = pipeline(file.chunks(), parse(dialect(delimiter)), () => {});
  let batch: CsvRecord[] = [];
  let line = 1;
  try {
    for await (const first of parser) {
      // Taking what is buffered at once saves a promise for each record.
      for (let cells: string[] | null = first; cells !== null; cells = parser.read()) {
        const start = line++;
        for (const cell of cells) if (/[\r\n]/.test(cell)) line += cell.split(/\r\n|\n|\r/).length - 1;
        batch.push({ line: start, cells, isMultiline: line > start + 1 });
      }
      if (batch.length < BATCH_RECORDS) continue;
      yield batch;
      batch = [];
    }
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    const isUnclosed = error.code === "CSV_QUOTE_NOT_CLOSED" || error.code === "CSV_MAX_RECORD_SIZE";
    throw isUnclosed
      ? file.refusal(line, 'a quote opens here or soon after and never closes; close it, or write " as ""')
      : file.refusal(
          Number(error.lines),
          'text follows a closing quote; quote the whole cell, and write " as ""',
        );
  }
  yield batch;
}

/** Makes a name safe to open in a spreadsheet. */
export function guardText(text: string): string {
  return NEEDS_GUARD.test(text) ? `'${text}` : text;
}

export function unguardText(cell: string): string {
  return cell[0] === "'" && NEEDS_GUARD.test(cell) ? cell.slice(1) : cell;
}

/** Quotes also keep a cell's own padding, and any delimiter that a reader might guess. */
export function csvLines(rows: readonly (readonly string[])[]): string {
  return stringify(rows as string[][], { quoted_match: /^[\s#]|\s$|[;\t\r|]/ });
}
