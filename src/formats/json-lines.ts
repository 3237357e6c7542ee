/** JSON Lines: an event on each line, or an array of events that apply together. One JSON array also reads. */
import { EVENT_FIELDS } from "../events/entry.js";
import { parseJson } from "../events/json.js";
import { located, Refusal, show } from "../events/refusal.js";
import { rowsByLine } from "./by-line.js";
import type { RawEvent, Reader, Row } from "./reading.js";
import type { TextFile } from "./text-file.js";

const FIELDS_IN_LOWER_CASE = new Map(EVENT_FIELDS.map((field) => [field.toLowerCase(), field]));

export async function openJsonLines(file: TextFile): Promise<Reader> {
  const [firstLine] = (await file.head(1)).trimStart().split(/[\r\n]/, 1);
  const isOneArray =
    firstLine.startsWith("[") && !firstLine.trimEnd().endsWith("]") && !(await hasArrayLines(file));
  return { isList: false, rows: () => (isOneArray ? arrayRows(file) : rowsByLine(file, parseLine)) };
}

/** For a first line too long to judge from the head of the file. */
async function hasArrayLines(file: TextFile): Promise<boolean> {
  try {
    for await (const lines of file.lines()) {
      const first = lines.find((line) => line.trim() !== "");
      if (first !== undefined) return first.trimEnd().endsWith("]");
    }
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
  }
  return false;
}

async function* arrayRows(file: TextFile): AsyncGenerator<Row[]> {
  const text = await file.whole();
  try {
    yield [{ line: 1, events: parseEvents(text) }];
  } catch (error) {
    throw located(error, file.place(undefined));
  }
}

function parseLine(text: string): RawEvent[] {
  if (text === "{") throw new Refusal("an event runs over several lines; write each on one, as jq -c does");
  return /^(#|\/\/|```)/.test(text) ? [] : parseEvents(text);
}

export function parseEvents(text: string): RawEvent[] {
  const value = parseJson(text, "event");
  const wrapped = (value as { events?: unknown } | null)?.events;
  return (Array.isArray(wrapped) ? wrapped : Array.isArray(value) ? value : [value]).map(toEvent);
}

/** A field in another case would be ignored in silence, and `Key` or `Op` ignored is another network. */
function toEvent(value: unknown): RawEvent {
  if (typeof value !== "object" || value === null || Array.isArray(value)) {
    throw new Refusal(
      `${show(value)} is not an event; write an object such as {"from":"a","to":"b","cost":1}`,
    );
  }
  const event: RawEvent = {};
  for (const [name, content] of Object.entries(value)) {
    const field = FIELDS_IN_LOWER_CASE.get(name.trim().toLowerCase());
    if (field !== undefined && (name === field || !Object.hasOwn(value, field))) event[field] = content;
  }
  return event;
}
