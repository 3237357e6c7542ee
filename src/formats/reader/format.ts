/** What every format's reader takes and gives. */
import type { TextFile } from "../text/text-file.js";

export const EXPORT_FORMATS = ["csv", "jsonl", "dimacs", "dot"] as const;
export type ExportFormat = (typeof EXPORT_FORMATS)[number];

export const FORMATS = [
  ...EXPORT_FORMATS,
  "square",
  "mtx",
  "tntp",
  "graphml",
  "node-link",
  "networkx",
  "osm",
] as const;
export type FormatName = (typeof FORMATS)[number];

/** How a map is read. The dimensions are in metres and tonnes, and replace the profile's. */
export interface StreetOptions {
  /** `car`, `truck`, `bicycle`, the path of a JSON file, or what such a file holds. */
  profile?: string | object;
  height?: number;
  width?: number;
  length?: number;
  weight?: number;
}

export const STREET_OPTIONS = ["profile", "height", "width", "length", "weight"] as const;

/** A column is given by its header or by its number, from 1. */
export interface ReadOptions extends StreetOptions {
  inputFormat?: FormatName;
  encoding?: string;
  delimiter?: string;
  decimal?: "point" | "comma";
  fromColumn?: string;
  toColumn?: string;
  costColumn?: string;
  lengthColumn?: string;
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
  /** The fee of rates and quotes that have none of their own. */
  fee?: number;
}

/** An event whose fields have not been checked. */
export type RawEvent = Record<string, unknown>;

/** What one line says: events that apply together. */
export interface Row {
  line: number;
  events: RawEvent[];
}

/** A number may still be the file's text. */
export interface ArcTerms {
  cost: string | number;
  length?: string | number;
  /** Packed. */
  shape?: string;
  key?: string;
  /** Adds the reverse too. */
  bothWays?: boolean;
}

/** Receives what a reader finds. The reader adds the file and line to any refusal that it throws. */
export interface Sink {
  /** Adds an arc that is given by its cost, as most are. */
  arc(line: number, from: string, to: string, terms: ArcTerms): void;
  events(line: number, events: RawEvent[], bothWays?: boolean): void;
  /** Coordinates that a file gives beside its arcs. They count only if all of them are degrees. */
  place(node: string, lat: number, lon: number, label?: string): void;
}

export interface Reader {
  /** The rows are a list of arcs, not a history of changes. */
  isList: boolean;
  /** It makes the nodes' names itself, so none was mistyped. */
  readonly makesNames?: boolean;
  /** How much of its work is done, from 0 to 1, if that is not how much of the file has been read. */
  readonly progress?: number;
  /** Reads the file from the start, and pauses after each part of it. */
  read(sink: Sink): AsyncGenerator<void>;
}

export interface Format {
  /** Judges by the start of the text, after any comments, since extensions mislead. */
  recognises(head: string): boolean;
  /** Also adds a note that says how the file will be read. */
  open(file: TextFile, options: ReadOptions): Reader | Promise<Reader>;
  /** The column flags that it takes. With "cost" it takes the length's too. */
  flags: "all" | "cost" | "none";
}
