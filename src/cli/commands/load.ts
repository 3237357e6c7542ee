import { DEFAULT_PRECISION } from "../../events/decimal.js";
import { encodeEntry } from "../../events/entry.js";
import { LIMITS } from "../../events/limits.js";
import { located } from "../../events/refusal.js";
import { EventFile } from "../../formats/event-file.js";
import type { RawEvent, Row } from "../../formats/reading.js";
import { Producer } from "../../redis/input/producer.js";
import { Keys } from "../../redis/keys.js";
import { registerNetwork } from "../../redis/state/registry.js";
import { readPrecision } from "../../redis/state/status.js";
import { type FileFlags, tellNotes } from "../file-access.js";
import { type NetworkFlags, withRedis } from "../redis-access.js";
import { counted, report, withProgress } from "../terminal.js";
import { createAt } from "./networks.js";

/** A list goes in large entries, which the daemon takes in bulk. A history keeps an entry for each row. */
const LIST_ENTRY_EVENTS = 10_000;
const LIST_ENTRY_CHARACTERS = LIMITS.entryBytes / 8;

interface LoadFlags extends NetworkFlags, FileFlags {
  source?: string[];
}

export async function load(path: string, flags: LoadFlags): Promise<void> {
  const keys = new Keys(flags.network);
  const file = await EventFile.open(path, flags);
  const sources = (flags.source ?? []).map((node) => ({ op: "add-source", node }));
  const sourcesEntry = encodeEntry(sources, 0);
  await withRedis(flags, async (connection) => {
    const precision = (await readPrecision(connection, keys)) ?? flags.precision ?? DEFAULT_PRECISION;
    const contents = await withProgress("checking", (advance) =>
      file.check(precision, (row) => {
        checkSize(file, row);
        if (row.line % 1000 === 0) advance(file.text.progress);
      }),
    );
    tellNotes(file, contents, precision);
    if (flags.precision === undefined) await registerNetwork(connection, keys);
    else await createAt(connection, keys, flags.precision);

    const producer = new Producer(connection, keys);
    let entries = 0;
    let cursor: string | undefined;
    const send = async (batch: string[]): Promise<void> => {
      const ids = await Promise.all(batch.map((json) => producer.append(json))).catch((error: Error) => {
        throw new Error(
          `${error.message}; at least ${counted(entries, "entry", "entries")} went in, so load it again`,
        );
      });
      entries += ids.length;
      cursor = ids.at(-1) ?? cursor;
    };
    await withProgress("loading", async (advance) => {
      for await (const batch of entriesOf(file)) {
        await send(batch);
        advance(file.text.progress);
      }
    });
    // Last, so that each distance is published once.
    if (sources.length > 0) await send([sourcesEntry]);
    const events = contents.events + sources.length;
    await report(flags, { network: keys.network, events, entries, cursor: cursor ?? null }, () => [
      `appended ${counted(events, "event")} in ${counted(entries, "entry", "entries")} to network ${keys.network}`,
    ]);
  });
}

/** A row must fit one entry. Only an array of events or a list of targets can be that large. */
function checkSize(file: EventFile, { line, events }: Row): void {
  if (events.length <= 2 && events[0].targets === undefined) return;
  try {
    encodeEntry(events, 0);
  } catch (error) {
    throw located(error, file.text.place(line));
  }
}

async function* entriesOf(file: EventFile): AsyncGenerator<string[]> {
  const toJson = (events: RawEvent[]): string => JSON.stringify(events);
  let parts: string[] = [];
  let characters = 0;
  for await (const rows of file.rows()) {
    if (!file.isList) {
      yield rows.map(({ events }) => toJson(events));
      continue;
    }
    for (const { events } of rows) {
      const part = toJson(events).slice(1, -1);
      if (
        parts.length === LIST_ENTRY_EVENTS ||
        (parts.length > 0 && characters + part.length > LIST_ENTRY_CHARACTERS)
      ) {
        yield [`[${parts.join(",")}]`];
        parts = [];
        characters = 0;
      }
      parts.push(part);
      characters += part.length;
    }
  }
  if (parts.length > 0) yield [`[${parts.join(",")}]`];
}
