/** What every format's reader takes and gives. */

export const FORMATS = ["csv", "jsonl", "dimacs", "dot"] as const;
export type Format = (typeof FORMATS)[number];

/** A column is given by its header or by its number, from 1. */
export interface ReadOptions {
  inputFormat?: Format;
  encoding?: string;
  delimiter?: string;
  decimal?: "point" | "comma";
  fromColumn?: string;
  toColumn?: string;
  costColumn?: string;
  rateColumn?: string;
  keyColumn?: string;
  bidColumn?: string;
  askColumn?: string;
  asOfColumn?: string;
  /** Of a list's repeated pairs, only the cheapest is kept. */
  cheapest?: boolean;
  /** Every arc runs both ways. */
  undirected?: boolean;
  /** Every arc costs 1. */
  unitCost?: boolean;
  /** A table's rows are changes to apply in order, though it has no `op` column. */
  updates?: boolean;
  /** For rates and quotes that have none. */
  fee?: number;
}

/** An event whose fields have not been checked. */
export type RawEvent = Record<string, unknown>;

/** What one line says: events that apply together. */
export interface Row {
  line: number;
  events: RawEvent[];
}

export interface Reader {
  /** The rows are a list of arcs, not a history of changes. */
  isList: boolean;
  /** Reads the file from the start, in batches. */
  rows(): AsyncGenerator<Row[]>;
}
