/** The one reader behind `solve`, `verify`, `explain` and `load`. */
import { LIMITS } from "../engine/limits.js";
import { placesOf, rangeOf, readDecimal, scaleOf } from "../events/decimal.js";
import { decodeEvents } from "../events/decode.js";
import type { Operation } from "../events/operations.js";
import { Refusal } from "../events/refusal.js";
import { openDimacs } from "./dimacs.js";
import { openDot } from "./dot.js";
import { openJsonLines } from "./json-lines.js";
import { ParallelArcs } from "./parallel-arcs.js";
import type { Format, RawEvent, Reader, ReadOptions, Row } from "./reading.js";
import { openTable } from "./table.js";
import { TextFile } from "./text-file.js";

const OPENERS: Record<Format, (file: TextFile, options: ReadOptions) => Reader | Promise<Reader>> = {
  csv: openTable,
  jsonl: openJsonLines,
  dimacs: openDimacs,
  dot: openDot,
};

/** What a whole file turned out to hold. */
export interface Contents {
  events: number;
  /** The most decimal places that a cost has. A rate needs all there are. */
  places: number;
  /** The size of the largest cost, or in a list of the negative costs together if that is more. */
  magnitude: number;
  /** How many costs have each number of decimal places; the last counts all that have more. */
  costsByPlaces: number[];
}

export class EventFile {
  private constructor(
    readonly text: TextFile,
    private readonly reader: Reader,
    private readonly options: ReadOptions,
  ) {}

  static async open(path: string, options: ReadOptions = {}): Promise<EventFile> {
    const text = await TextFile.open(path, options.encoding);
    const format = options.inputFormat ?? guessFormat(await text.head(2 ** 16));
    return new EventFile(text, await OPENERS[format](text, options), options);
  }

  get isList(): boolean {
    return this.reader.isList && !this.options.updates;
  }

  /** The rows from the start, with the options applied. They are checked only by `decode`. */
  async *rows(): AsyncGenerator<Row[]> {
    const parallel = this.isList ? new ParallelArcs() : undefined;
    for await (const rows of this.reader.rows()) {
      for (const row of rows) row.events = row.events.flatMap((event) => this.complete(event, parallel));
      yield rows;
    }
    if (parallel?.repeats) {
      this.text.notes.add(
        `repeated pairs are kept as parallel arcs (${parallel.repeats}), with keys ending #2, #3…; ` +
          "give --updates if later rows should replace earlier ones",
      );
    }
  }

  decode({ line, events }: Row, precision: number): Operation[] {
    try {
      return decodeEvents(events.length === 1 ? events[0] : events, precision);
    } catch (error) {
      throw error instanceof Refusal ? this.text.refusal(line, error.message) : error;
    }
  }

  /** Reads the whole file, and refuses it at the first row that would be refused at this precision. */
  async check(precision: number, onRow?: (row: Row) => void): Promise<Contents> {
    const costsByPlaces = new Array<number>(LIMITS.precision + 2).fill(0);
    const contents = { events: 0, places: 0, magnitude: 0, costsByPlaces };
    const scale = scaleOf(precision);
    let negativeUnits = 0;
    for await (const rows of this.rows()) {
      for (const row of rows) {
        for (const operation of this.decode(row, precision)) {
          if (operation.kind !== "set" || operation.units === Infinity) continue;
          if (operation.rate !== 0) contents.places = LIMITS.precision;
          if (this.isList) negativeUnits -= Math.min(operation.units, 0);
          contents.magnitude = Math.max(
            contents.magnitude,
            Math.abs(operation.units) / scale,
            negativeUnits / scale,
          );
        }
        if (negativeUnits > LIMITS.range) {
          const range = rangeOf(precision);
          throw this.text.refusal(
            row.line,
            `the negative costs together pass the limit range, ${range}; use larger units or a lower precision`,
          );
        }
        for (const { cost } of row.events) {
          if (!Number.isFinite(Number(cost ?? Number.NaN))) continue;
          costsByPlaces[Math.min(placesOf(readDecimal(cost as string | number)), LIMITS.precision + 1)]++;
        }
        contents.events += row.events.length;
        onRow?.(row);
      }
    }
    const places = costsByPlaces.findLastIndex((count) => count > 0);
    return { ...contents, places: Math.min(Math.max(contents.places, places), LIMITS.precision) };
  }

  private complete(event: RawEvent, parallel: ParallelArcs | undefined): RawEvent[] {
    const { unitCost, undirected = false, fee } = this.options;
    const isQuote = event.op === "quote";
    const isSet = event.op == null || ["set", "insert", "update"].includes(event.op as string);
    if (unitCost && isSet) Object.assign(event, { cost: 1, rate: undefined, fee: undefined });
    if (fee !== undefined && (isQuote || event.rate != null)) event.fee ??= fee;
    const [from, to] = isQuote ? [event.base, event.quote] : [event.from, event.to];
    if (typeof from === "string" && typeof to === "string") {
      parallel?.distinguish(event, from, to, isQuote || undirected);
    }
    if (!undirected || from === to || !(isSet || event.op === "delete")) return [event];
    if (event.rate != null)
      throw this.text.refusal(undefined, "--undirected does not suit rates; use base,quote,bid,ask");
    return [event, { ...event, from: to, to: from }];
  }
}

/** How many of the file's costs are rounded up at this precision. */
export function roundedCosts({ costsByPlaces }: Contents, precision: number): number {
  return costsByPlaces.slice(precision + 1).reduce((sum, count) => sum + count, 0);
}

/** The precision that keeps the most of the file's digits and still leaves its costs in range. */
export function fittingPrecision({ places, magnitude }: Contents): number {
  let precision = places;
  while (precision > 0 && magnitude * scaleOf(precision) > LIMITS.range) precision--;
  return precision;
}

/** By what the text holds, since extensions mislead. */
function guessFormat(head: string): Format {
  const text = head.trimStart();
  if (/^(\{|\[\s*[{\]])/.test(text)) return "jsonl";
  if (/^(strict\s+)?(di)?graph\b[^,;\r\n]*\{/.test(text)) return "dot";
  const lines = text.split(/[\r\n]+/).map((line) => line.trim());
  const first = lines.find((line) => !/^(c( |$)|$)/i.test(line));
  return /^(p\s+\w+|a\s+[^\s,;]+)(\s+[^\s,;]+){2}$/i.test(first ?? "") ? "dimacs" : "csv";
}
