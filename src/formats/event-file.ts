/** The one reader behind `solve`, `verify`, `explain` and `load`. A list is read once and kept. A history is read on each pass. */
import { decodeBlock } from "../events/arc-block.js";
import { decodeRow } from "../events/decode.js";
import type { Operation } from "../events/operations.js";
import { ArcCollector } from "./collect/arc-collector.js";
import type { Part } from "./collect/arc-table.js";
import { Contents } from "./collect/contents.js";
import { FLAGGED, flagName, flagOf } from "./reader/columns.js";
import { type RawEvent, type Reader, type ReadOptions, type Row, STREET_OPTIONS } from "./reader/format.js";
import { READERS, recognise } from "./recognise.js";
import { TextFile } from "./text/text-file.js";

/** A list of no more arcs than this goes to Redis as ordinary events, which any daemon reads. */
const SHORT_LIST = 10_000;
const ROWS_AT_ONCE = 2000;

export function decodePart(part: Part, precision: number): Operation[] {
  return Array.isArray(part) ? decodeRow(part, precision) : [decodeBlock(part, precision)];
}

export class EventFile {
  /** All of a list, once it has been checked. */
  private list: ArcCollector | undefined;

  private constructor(
    readonly text: TextFile,
    private readonly reader: Reader,
    private readonly options: ReadOptions,
  ) {}

  static async open(path: string, options: ReadOptions = {}): Promise<EventFile> {
    const text = await TextFile.open(path, options.encoding);
    const name = options.inputFormat ?? (await recognise(text));
    const { flags, open } = READERS[name];
    const misplaced = FLAGGED.find(
      (field) =>
        flags !== "all" &&
        !(flags === "cost" && (field === "cost" || field === "length")) &&
        flagOf(field, options) !== undefined,
    );
    if (misplaced !== undefined)
      throw text.refusal(undefined, `this is ${name}, which has no columns; drop ${flagName(misplaced)}`);
    const ofMaps =
      name === "osm" ? undefined : STREET_OPTIONS.find((option) => options[option] !== undefined);
    if (ofMaps !== undefined)
      throw text.refusal(undefined, `this is ${name}, and no OpenStreetMap file; drop --${ofMaps}`);
    const file = new EventFile(text, await open(text, options), options);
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

  /** How much of the present pass is done, from 0 to 1. */
  get progress(): number {
    return this.reader.progress ?? this.text.progress;
  }

  /** Reads the whole file, and refuses it at the first row that would be refused at this precision. */
  async check(precision: number, onRow?: (row: Row) => void): Promise<Contents> {
    const contents = new Contents(precision, this.isList);
    const collector = new ArcCollector(this.options, this.isList, contents);
    for await (const rows of this.collect(collector)) {
      for (const row of rows) {
        contents.events += row.events.length;
        onRow?.(row);
      }
    }
    if (collector.arcs !== undefined) {
      this.list = collector;
      contents.events = collector.rows.reduce((sum, { events }) => sum + events.length, collector.arcs.size);
      if (onRow !== undefined) for await (const rows of this.rows()) rows.forEach(onRow);
    }
    contents.addNotes(this.text, this.reader.makesNames ? [] : (collector.arcs?.names ?? []));
    return contents;
  }

  /** After `check`, gives the rows from the start, with the options applied. A list does not keep its line numbers. */
  async *rows(): AsyncGenerator<Row[]> {
    if (this.list === undefined) return yield* this.collect(new ArcCollector(this.options, false));
    for await (const parts of this.parts(false))
      yield parts.map((events) => ({ line: 1, events: events as RawEvent[] }));
  }

  /** As `rows`, with a long list's plain arcs in blocks, for a caller that makes one entry of it all. */
  async *parts(allowsBlocks = true): AsyncGenerator<Part[]> {
    if (this.list?.arcs === undefined) {
      for await (const rows of this.rows()) yield rows.map(({ events }) => events);
      return;
    }
    const { arcs, rows } = this.list;
    const parts: Part[] = [];
    for (const part of arcs.parts(allowsBlocks && arcs.size > SHORT_LIST)) {
      if (parts.push(part) < ROWS_AT_ONCE && Array.isArray(part)) continue;
      this.text.checkMemory();
      yield parts.splice(0);
    }
    yield parts.concat(rows.map(({ events }) => events));
  }

  decode({ line, events }: Row, precision: number): Operation[] {
    return this.text.at(this.isList ? undefined : line, () => decodeRow(events, precision));
  }

  /** Gives a history's rows as they come, and keeps a list's. */
  private async *collect(collector: ArcCollector): AsyncGenerator<Row[]> {
    const taken = (): Row[] => (collector.arcs === undefined ? collector.rows.splice(0) : []);
    for await (const _ of this.reader.read(collector)) yield taken();
    collector.finish(this.text);
    yield taken();
  }
}
