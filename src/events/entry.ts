/** Converts between events and the flat fields of a stream entry. */
import { decodeEvents } from "./decode.js";
import { parseJson } from "./json.js";
import { LIMITS } from "./limits.js";
import { fieldsOf, meantField } from "./near-misses.js";
import { adviceIn, type Operation } from "./operations.js";
import { limitRefusal, Refusal, show } from "./refusal.js";

/** An entry with `events` is refused if it has any of the others, which belong inside the array. Other names are ignored. */
const BATCH_FIELDS = new Set(
  "events op from to key cost rate fee ttl base quote bid ask node targets".split(" "),
);

/** As flat fields, these hold JSON. */
const JSON_FIELDS = ["targets", "nodes", "line", "stops", "arcs", "ways", "circle", "polygon"];

/** The fields that mean something in this entry. Others are ignored. */
export function meaningfulFields(fields: readonly string[]): ReadonlySet<string> {
  let op: string | undefined;
  for (let i = 0; i < fields.length; i += 2) {
    if (fields[i] === "events") return BATCH_FIELDS;
    if (fields[i] === "op") op = fields[i + 1];
  }
  return fieldsOf(op);
}

/** `fields` alternates names and values, as Redis gives them. */
export function decodeEntry(fields: readonly string[], precision: number): Operation[] {
  const meaningful = meaningfulFields(fields);
  const event: Record<string, unknown> = {};
  for (let i = 0; i < fields.length; i += 2) {
    const field = fields[i];
    if (meaningful.has(field)) {
      if (event[field] !== undefined) throw new Refusal(`${field}: is given twice; send one event an entry`);
      event[field] = fields[i + 1];
    } else if (meaningful !== BATCH_FIELDS && meantField(field, meaningful) !== undefined) {
      // A near miss keeps only its name, so that it draws advice.
      event[field] = null;
    }
  }
  if (typeof event.events === "string") {
    const stray = Object.keys(event).find((field) => field !== "events");
    if (stray !== undefined)
      throw new Refusal(`${stray}: cannot stand beside events; put it inside the array`);
    return decodeEvents(parseEventArray(event.events), precision, true);
  }
  if (event.op !== undefined) {
    for (const field of JSON_FIELDS)
      if (typeof event[field] === "string") event[field] = parseJson(event[field], field);
    if (String(event.through).startsWith("[")) event.through = parseJson(event.through as string, "through");
  }
  if (event.fromQuote !== undefined) event.fromQuote = parseJson(event.fromQuote as string, "fromQuote");
  return decodeEvents(event, precision);
}

/** Returns the value of an entry's `events` field. It refuses what the daemon would, short of checks that need the network. */
export function encodeEntry(
  events: readonly unknown[],
  precision: number,
  advise?: (message: string) => void,
): string {
  checkEventCount(events.length);
  for (const message of adviceIn(decodeEvents(events, precision))) advise?.(message);
  const json = JSON.stringify(events, (_, value) => (value === Infinity ? "inf" : value));
  const bytes = "events".length + Buffer.byteLength(json);
  if (bytes > LIMITS.entryBytes) throw entryTooLarge(bytes);
  return json;
}

/** The refusal of an entry that has too many bytes, or else too many fields. */
export function entryTooLarge(bytes: number): Refusal {
  return bytes > LIMITS.entryBytes
    ? limitRefusal("entryBytes", `entry: is ${bytes} bytes`, "split it")
    : limitRefusal("entryFields", "entry: has too many fields", "send the events as a JSON array");
}

export function parseEventArray(json: string): unknown[] {
  return checkEventArray(parseJson(json, "events"));
}

export function checkEventArray(events: unknown): unknown[] {
  if (!Array.isArray(events)) throw new Refusal(`events: ${show(events)} is not an array; wrap it in [ ]`);
  checkEventCount(events.length);
  return events;
}

function checkEventCount(count: number): void {
  if (count > LIMITS.entryEvents)
    throw limitRefusal("entryEvents", `events: holds ${count} events`, "split it");
}
