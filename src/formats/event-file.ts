/** The one reader behind `solve`, `verify`, `explain` and `load`. */
import { decodeEvents } from "../events/decode.js";
import type { Operation } from "../events/operations.js";
import { located, OutOfRange } from "../events/refusal.js";
import { FLAGGED, flagName, flagOf } from "./columns.js";
import { Contents } from "./contents.js";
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

export class EventFile {
  private constructor(
    readonly text: TextFile,
    private readonly reader: Reader,
    private readonly options: ReadOptions,
  ) {}

  static async open(path: string, options: ReadOptions = {}): Promise<EventFile> {
    const text = await TextFile.open(path, options.encoding);
    const format = options.inputFormat ?? guessFormat(await text.head(2 ** 16));
    const misplaced = FLAGGED.find((field) => format !== "csv" && flagOf(field, options) !== undefined);
    if (misplaced !== undefined)
      throw text.refusal(undefined, `this is ${format}, which has no columns; drop ${flagName(misplaced)}`);
    const file = new EventFile(text, await OPENERS[format](text, options), options);
    if (options.cheapest && !file.isList)
      throw text.refusal(
        undefined,
        "its rows are changes, so a repeated pair replaces the earlier one; drop --cheapest",
      );
    return file;
  }

  get isList(): boolean {
    return this.reader.isList && !this.options.updates;
  }

  /** The rows from the start, with the options applied. They are checked only by `decode`. */
  async *rows(): AsyncGenerator<Row[]> {
    const parallel = this.isList ? new ParallelArcs(this.options.cheapest === true) : undefined;
    for await (const rows of this.reader.rows()) {
      for (const row of rows) {
        const { events } = row;
        row.events =
          events.length === 1
            ? this.complete(events[0], parallel)
            : events.flatMap((event) => this.complete(event, parallel));
      }
      yield this.options.cheapest ? rows.filter(({ events }) => events.length > 0) : rows;
    }
    if (parallel?.note !== undefined) this.text.notes.add(parallel.note);
  }

  decode({ line, events }: Row, precision: number): Operation[] {
    try {
      return decodeEvents(events.length === 1 ? events[0] : events, precision);
    } catch (error) {
      throw located(error, this.text.place(line));
    }
  }

  /** Reads the whole file, and refuses it at the first row that would be refused at this precision. */
  async check(precision: number, onRow?: (row: Row) => void): Promise<Contents> {
    const contents = new Contents(precision, this.isList);
    for await (const rows of this.rows()) {
      for (const row of rows) {
        contents.add(row.events, this.decode(row, precision));
        if (!contents.isInRange) {
          throw located(
            new OutOfRange("the negative costs together are", precision),
            this.text.place(row.line),
          );
        }
        onRow?.(row);
      }
    }
    if (contents.lookalikes.note !== undefined) this.text.notes.add(contents.lookalikes.note);
    return contents;
  }

  private complete(event: RawEvent, parallel: ParallelArcs | undefined): RawEvent[] {
    const { unitCost, undirected = false, fee } = this.options;
    const isQuote = event.op === "quote";
    const isSet = event.op == null || ["set", "insert", "update"].includes(event.op as string);
    if (unitCost && isSet) Object.assign(event, { cost: 1, rate: undefined, fee: undefined });
    if (fee !== undefined && (isQuote || event.rate != null)) event.fee ??= fee;
    const [from, to] = isQuote ? [event.base, event.quote] : [event.from, event.to];
    if (isQuote && this.options.cheapest)
      throw this.text.refusal(undefined, "--cheapest does not suit quotes, which have two sides; drop it");
    const isListed = (isSet || isQuote) && typeof from === "string" && typeof to === "string";
    if (isListed && parallel?.admit(event, from, to, undirected && !isQuote) === false) return [];
    const isOfArc = isSet || ["delete", "override", "restore"].includes(event.op as string);
    if (!undirected || from === to || !isOfArc) return [event];
    if (event.rate != null)
      throw this.text.refusal(undefined, "--undirected does not suit rates; use base,quote,bid,ask");
    return [event, { ...event, from: to, to: from }];
  }
}

/** By what the text holds, since extensions mislead. */
function guessFormat(head: string): Format {
  const text = head.replace(/^(\s|(#|\/\/|```).*[\r\n])*/, "");
  if (/^(\{|\[\s*[{\]])/.test(text)) return "jsonl";
  if (/^(strict\s+)?(di)?graph\b[^,;\r\n]*\{/.test(text)) return "dot";
  const lines = text.split(/[\r\n]+/).map((line) => line.trim());
  const first = lines.find((line) => !/^(c([^\w,;]|$)|$)/i.test(line));
  return /^(p\s+[a-z]+\s+\d+|a\s+\d+\s+\d+)\s+[^\s,;]+$/i.test(first ?? "") ? "dimacs" : "csv";
}
