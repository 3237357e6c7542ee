/** Works out, from a table's first rows, its delimiter and where its data starts. */
import { located, Refusal, show } from "../events/refusal.js";
import {
  type Columns,
  candidates,
  exponentOf,
  type Field,
  FLAGGED,
  flagName,
  flagOf,
  nameColumns,
} from "./columns.js";
import { sampleRecords } from "./csv.js";
import { isNumber } from "./numbers.js";
import type { ReadOptions } from "./reading.js";
import type { TextFile } from "./text-file.js";

const HEAD_CHARACTERS = 2 ** 16;
const SAMPLE_ROWS = 60;
export const DELIMITERS = [",", ";", "\t", "|"];

export interface Layout {
  delimiter: string;
  /** Records before the data. */
  skip: number;
  header: string[] | undefined;
  /** Cells in a row. */
  width: number;
  fields: { field: Field; column: number; exponent: number }[];
}

export async function findLayout(file: TextFile, options: ReadOptions): Promise<Layout> {
  const head = await file.head(HEAD_CHARACTERS);
  if (!/[^\s,;]/.test(head)) throw file.refusal(undefined, "it is empty; write rows such as from,to,cost");
  const { delimiter, first, index, isKnownHeader } = findFirstRow(head, options);
  try {
    const notes: string[] = [];
    const guessed = isKnownHeader ? undefined : guessColumns(first, options, notes);
    const columns = guessed ?? nameColumns(first, options, notes);
    const header = guessed === undefined ? first : undefined;
    for (const note of notes) file.notes.add(note);
    const fields = (Object.entries(columns) as [Field, number][]).map(([field, column]) => {
      return { field, column, exponent: exponentOf(field, header?.[column] ?? "") };
    });
    return { delimiter, skip: header === undefined ? index : index + 1, header, width: first.length, fields };
  } catch (error) {
    throw located(error, file.place(index + 1));
  }
}

export function filled(cells: readonly string[]): number {
  return cells.filter((cell) => cell !== "").length;
}

export function isComment(cells: readonly string[]): boolean {
  return /^(#( |$)|```)/.test(cells[0] ?? "");
}

interface FirstRow {
  delimiter: string;
  first: string[];
  index: number;
  isKnownHeader: boolean;
}

function findFirstRow(head: string, options: ReadOptions): FirstRow {
  const declared = /^"?sep=(.)"?[\r\n]/i.exec(head)?.[1];
  const given = options.delimiter?.replace(/^(tab|\\t)$/, "\t") ?? declared;
  const samples = (given === undefined ? DELIMITERS : [given]).map((delimiter) => {
    const rows = sampleRecords(head, delimiter, SAMPLE_ROWS);
    return { delimiter, rows: declared === undefined ? rows : rows.with(0, []) };
  });
  // A title such as "From:, May, To:, June" looks like a header, so one with a column of values is preferred.
  for (const needsValues of [true, false]) {
    for (const { delimiter, rows } of samples) {
      const index = rows.findIndex((cells) => isHeader(cells, options, needsValues));
      if (index >= 0) return { delimiter, first: rows[index], index, isKnownHeader: true };
    }
  }
  const score = ({ rows }: { rows: string[][] }): number =>
    rows.filter((cells) => filled(cells) > 1 && !/[,;]$/.test(cells[0])).length;
  // Commas come last: beside another delimiter they are more likely part of a number or a name.
  const [{ delimiter, rows }] = [...samples.slice(1), samples[0]].sort((a, b) => score(b) - score(a));
  const index = Math.max(
    0,
    rows.findIndex((cells) => filled(cells) > 1 && !isComment(cells)),
  );
  return { delimiter, first: rows[index] ?? [], index, isKnownHeader: false };
}

function isHeader(cells: readonly string[], options: ReadOptions, needsValues: boolean): boolean {
  const has = (field: Field): boolean => candidates(cells, field, options).length > 0;
  const isNamed = (field: Field): boolean => has(field) && !/^\d+$/.test(flagOf(field, options) ?? "");
  const hasEnds =
    (has("from") && has("to") && (isNamed("from") || isNamed("to"))) || (has("base") && has("quote"));
  // A row such as source,target,5 is an arc between two oddly named nodes.
  const hasValues =
    (["cost", "rate", "bid", "op"] as const).some(isNamed) || !(needsValues || cells.some(isNumber));
  return (hasEnds && hasValues) || (has("op") && has("node"));
}

/** The columns of a table with no header; undefined if its first row is a header after all, of names unknown to us. */
function guessColumns(first: readonly string[], options: ReadOptions, notes: string[]): Columns | undefined {
  if (filled(first) < 2 || isComment(first))
    throw new Refusal("no row has columns; write rows such as from,to,cost, or give --delimiter");
  const refuse = (cause: string): never => {
    throw new Refusal(
      `${cause}; name the columns, by header or number, with --from-column, --to-column and --cost-column`,
    );
  };
  const width = first.findLastIndex((cell) => cell !== "") + 1;
  const areEndsGiven = options.fromColumn !== undefined && options.toColumn !== undefined;
  const isValueGiven =
    options.unitCost || options.costColumn !== undefined || options.rateColumn !== undefined;
  const columns: Columns = isValueGiven ? { from: 0, to: 1 } : { from: 0, to: 1, cost: 2 };
  for (const field of FLAGGED) {
    const flag = flagOf(field, options);
    if (flag !== undefined)
      columns[field] =
        candidates(first, field, options)[0] ?? refuse(`${flagName(field)} ${show(flag)} matches no column`);
  }
  const value = columns.cost ?? columns.rate;
  if (value !== undefined && value >= width)
    throw new Refusal("there is no third column for the cost; add one, or give --unit-cost");
  if (new Set(Object.values(columns)).size < Object.keys(columns).length)
    refuse("one column is given two meanings");

  const shown = first.map(show).join(", ");
  const isNamedByFlag = FLAGGED.some((field) => !/^\d*$/.test(flagOf(field, options) ?? ""));
  if (isNamedByFlag || (value !== undefined && !isNumber(first[value]))) {
    if (!areEndsGiven) refuse(`from, to and cost cannot all be found among ${shown}`);
    notes.push(`the row ${shown} is taken as the header`);
    return undefined;
  }
  const isSettled = value === undefined ? areEndsGiven : isValueGiven;
  if (width > 3 && !isSettled) refuse(`there are ${width} columns and no header`);
  if (value === undefined)
    notes.push(`there is no header that it knows, so the row ${shown} is taken as an arc`);
  return columns;
}
