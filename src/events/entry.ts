/** A stream entry's flat fields, to and from events. */

import { decodeEvents } from "./decode.js";
import { parseJson } from "./json.js";
import { LIMITS } from "./limits.js";
import type { Operation } from "./operations.js";
import { limitRefusal, Refusal, show } from "./refusal.js";
import * as schema from "./schema.js";

/** The fields that mean something. Others are ignored. */
export const ENTRY_FIELDS = new Set([
  "events",
  ...schema.event.options.flatMap(({ shape }) => Object.keys(shape)),
]);

/** `fields` alternates names and values, as Redis gives them. */
export function decodeEntry(fields: readonly string[], precision: number): Operation[] {
  const event: Record<string, unknown> = {};
  for (let i = 0; i < fields.length; i += 2) {
    const field = fields[i];
    if (!ENTRY_FIELDS.has(field)) continue;
    if (event[field] !== undefined) throw new Refusal(`${field}: is given twice; send one event an entry`);
    event[field] = fields[i + 1];
  }
  if (typeof event.events === "string") {
    const stray = Object.keys(event).find((field) => field !== "events");
    if (stray !== undefined)
      throw new Refusal(`${stray}: cannot stand beside events; put it inside the array`);
    return decodeEvents(parseEventArray(event.events), precision);
  }
  if (event.op === "add-source" && typeof event.targets === "string") {
    event.targets = parseJson(event.targets, "targets");
  }
  return decodeEvents(event, precision);
}

/** The value of an entry's `events` field. Refuses what the daemon would, as far as it can be told here. */
export function encodeEntry(events: readonly unknown[], precision: number): string {
  checkEventCount(events.length);
  decodeEvents(events, precision);
  const json = JSON.stringify(events, (_, value) => (value === Infinity ? "inf" : value));
  const bytes = "events".length + Buffer.byteLength(json);
  if (bytes > LIMITS.entryBytes) throw entryTooLarge(bytes);
  return json;
}

/** For an entry with too many bytes, or else too many fields. */
export function entryTooLarge(bytes: number): Refusal {
  return bytes > LIMITS.entryBytes
    ? limitRefusal("entryBytes", `entry: is ${bytes} bytes`, "split it")
    : limitRefusal("entryFields", "entry: has too many fields", "send the events as a JSON array");
}

export function parseEventArray(json: string): unknown[] {
  const events = parseJson(json, "events");
  if (!Array.isArray(events)) throw new Refusal(`events: ${show(events)} is not an array; wrap it in [ ]`);
  checkEventCount(events.length);
  return events;
}

function checkEventCount(count: number): void {
  if (count > LIMITS.entryEvents)
    throw limitRefusal("entryEvents", `events: holds ${count} events`, "split it");
}
