/** Works out, from a table's first rows, its delimiter, where its data starts and what each column holds. */
import { Refusal, show } from "../events/refusal.js";
import { sampleRecords } from "./csv.js";
import { isNumber } from "./numbers.js";
import type { ReadOptions } from "./reading.js";

const SAMPLE_ROWS = 60;
const DELIMITERS = [",", ";", "\t", "|"];

const HEADERS = {
  from: ["from", "source", "origin", "src", "tail", "start", "fromnode", "sourcenode", "fromid", "sourceid"],
  to: [
    "to",
    "target",
    "destination",
    "dest",
    "dst",
    "head",
    "end",
    "tonode",
    "targetnode",
    "toid",
    "targetid",
  ],
  cost: ["cost", "weight", "distance", "time", "length", "duration", "price", "traveltime"],
  rate: ["rate", "exchangerate"],
  key: ["key", "carrier", "venue", "exchange"],
  op: ["op"],
  base: ["base"],
  quote: ["quote"],
  bid: ["bid"],
  ask: ["ask"],
  fee: ["fee"],
  ttl: ["ttl"],
  node: ["node"],
  targets: ["targets"],
};

export type Field = keyof typeof HEADERS;
export type Columns = Partial<Record<Field, number>>;

const FIELDS = Object.keys(HEADERS) as Field[];
const FLAGGED = ["from", "to", "cost", "rate", "key"] as const;
type Flagged = (typeof FLAGGED)[number];

export interface Layout {
  delimiter: string;
  /** Records before the data. */
  skip: number;
  header: string[] | undefined;
  /** Cells in a row. */
  width: number;
  columns: Columns;
}

/** A refusal that knows its record, counted from 1. */
export class LayoutRefusal extends Refusal {
  constructor(
    readonly record: number,
    message: string,
  ) {
    super(message);
  }
}

/** Undefined for a file with nothing in it. */
export function findLayout(head: string, options: ReadOptions): Layout | undefined {
  const declared = /^"?sep=(.)"?[\r\n]/i.exec(head)?.[1];
  const given = options.delimiter?.replace(/^(tab|\\t)$/, "\t") ?? declared;
  const samples = (given === undefined ? DELIMITERS : [given]).map((delimiter) => {
    const rows = sampleRecords(head, delimiter, SAMPLE_ROWS);
    return { delimiter, rows: declared === undefined ? rows : rows.with(0, []) };
  });
  if (!/[^\s,;]/.test(head)) return undefined;
  for (const { delimiter, rows } of samples) {
    const index = rows.findIndex((cells) => isHeader(cells, options));
    if (index < 0) continue;
    const header = rows[index];
    return {
      delimiter,
      skip: index + 1,
      header,
      width: header.length,
      columns: nameColumns(header, index + 1, options),
    };
  }
  // Commas come last: beside another delimiter they are more likely part of a number or a name.
  const ranked = [...samples.slice(1), samples[0]].sort((a, b) => tableRows(b.rows) - tableRows(a.rows));
  return withoutHeader(ranked[0].delimiter, ranked[0].rows, options);
}

export function filled(cells: readonly string[]): number {
  return cells.filter((cell) => cell !== "").length;
}

export function isComment(cells: readonly string[]): boolean {
  return /^(#( |$)|```)/.test(cells[0] ?? "");
}

function tableRows(rows: readonly string[][]): number {
  return rows.filter((cells) => filled(cells) > 1).length;
}

/** "Cost (EUR)", "travel_time" and " FROM " become "cost", "traveltime" and "from". */
function normalise(header: string): string {
  return header.toLowerCase().replace(/\([^()]*\)|\[[^[\]]*\]|[^\p{L}\p{N}]/gu, "");
}

function flagOf(field: Field, options: ReadOptions): string | undefined {
  return FLAGGED.includes(field as Flagged) ? options[`${field as Flagged}Column`] : undefined;
}

/** The columns that could hold a field. One headed by the field's own name, such as `key`, is the only one. */
function candidates(header: readonly string[], field: Field, options: ReadOptions): number[] {
  const where = (matches: (cell: string) => boolean): number[] =>
    header.flatMap((cell, i) => (matches(cell) ? i : []));
  const flag = flagOf(field, options);
  if (flag !== undefined) {
    const exact = where((cell) => cell.toLowerCase() === flag.trim().toLowerCase());
    if (exact.length > 0) return exact;
    if (/^[1-9]\d*$/.test(flag)) return Number(flag) <= header.length ? [Number(flag) - 1] : [];
    return where((cell) => cell !== "" && normalise(cell) === normalise(flag));
  }
  const own = field === "cost" ? [] : where((cell) => normalise(cell) === field);
  return own.length > 0 ? own : where((cell) => HEADERS[field].includes(normalise(cell)));
}

function isHeader(cells: readonly string[], options: ReadOptions): boolean {
  const has = (field: Field): boolean => candidates(cells, field, options).length > 0;
  const isNamed = (field: Field): boolean => has(field) && !/^\d+$/.test(flagOf(field, options) ?? "");
  const hasEnds =
    (has("from") && has("to") && (isNamed("from") || isNamed("to"))) || (has("base") && has("quote"));
  // A row such as source,target,5 is an arc between two oddly named nodes.
  const hasValues = (["cost", "rate", "bid", "op"] as const).some(isNamed) || !cells.some(isNumber);
  return (hasEnds && hasValues) || (has("op") && has("node"));
}

function nameColumns(header: readonly string[], record: number, options: ReadOptions): Columns {
  const columns: Columns = {};
  const listed = header
    .filter((cell) => cell !== "")
    .map(show)
    .join(", ");
  const flaggedFirst = FIELDS.toSorted((a, b) => Number(!flagOf(a, options)) - Number(!flagOf(b, options)));
  for (const field of flaggedFirst) {
    const flag = flagOf(field, options);
    const isSettled =
      options.unitCost || options.costColumn !== undefined || options.rateColumn !== undefined;
    if (flag === undefined && (field === "cost" || field === "rate") && isSettled) continue;
    const found = candidates(header, field, options).filter(
      (column) => !Object.values(columns).includes(column),
    );
    if (found.length === 1) columns[field] = found[0];
    else if (found.length > 1) {
      const fix = FLAGGED.includes(field as Flagged)
        ? `choose one with --${field}-column`
        : "rename all but one";
      const names = found.map((column) => `${show(header[column])} (column ${column + 1})`).join(" or ");
      throw new LayoutRefusal(record, `the ${field} could be ${names}; ${fix}`);
    } else if (flag !== undefined) {
      throw new LayoutRefusal(
        record,
        `--${field}-column ${show(flag)} matches no free column; there are ${listed}`,
      );
    }
  }
  const hasValues = [columns.cost, columns.rate, columns.bid, columns.op].some(
    (column) => column !== undefined,
  );
  if (!hasValues && !options.unitCost) {
    throw new LayoutRefusal(
      record,
      `no column is plainly the cost among ${listed}; give --cost-column or --unit-cost`,
    );
  }
  return columns;
}

function withoutHeader(delimiter: string, rows: readonly string[][], options: ReadOptions): Layout {
  const start = rows.findIndex((cells) => filled(cells) > 1 && !isComment(cells));
  if (start < 0) {
    throw new LayoutRefusal(1, "no row has columns; write rows such as from,to,cost, or give --delimiter");
  }
  const first = rows[start];
  const width = first.findLastIndex((cell) => cell !== "") + 1;
  const refuse = (cause: string): never => {
    const fix = "name the columns, by header or number, with --from-column, --to-column and --cost-column";
    throw new LayoutRefusal(start + 1, `${cause}; ${fix}`);
  };
  const hasFlaggedValue = options.costColumn !== undefined || options.rateColumn !== undefined;
  const columns: Columns =
    options.unitCost || hasFlaggedValue ? { from: 0, to: 1 } : { from: 0, to: 1, cost: 2 };
  for (const field of FLAGGED) {
    const flag = flagOf(field, options);
    if (flag === undefined) continue;
    columns[field] =
      candidates(first, field, options)[0] ?? refuse(`--${field}-column ${show(flag)} matches no column`);
  }
  const value = columns.cost ?? columns.rate;
  if (value !== undefined && value >= width) {
    throw new LayoutRefusal(start + 1, "there is no third column for the cost; add one, or give --unit-cost");
  }
  if (new Set(Object.values(columns)).size < Object.keys(columns).length)
    refuse("one column is given two meanings");
  const isUnknownHeader =
    FLAGGED.some((field) => !/^\d*$/.test(flagOf(field, options) ?? "")) ||
    (value !== undefined && !isNumber(first[value]));
  const areEndsGiven = options.fromColumn !== undefined && options.toColumn !== undefined;
  if (isUnknownHeader && !areEndsGiven)
    refuse(`from, to and cost cannot all be found among ${first.map(show).join(", ")}`);
  if (width > 3 && !hasFlaggedValue && !areEndsGiven) refuse(`there are ${width} columns and no header`);
  if (width > 3 && !hasFlaggedValue && !options.unitCost) refuse("any of several columns could be the cost");
  return isUnknownHeader
    ? { delimiter, skip: start + 1, header: first, width: first.length, columns }
    : { delimiter, skip: start, header: undefined, width: first.length, columns };
}
