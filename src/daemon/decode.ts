import { decodeEntry, ENTRY_FIELDS, entryTooLarge } from "../events/entry.js";
import type { Operation } from "../events/operations.js";
import { Refusal } from "../events/refusal.js";
import type { LogEntry, Page } from "../redis/input/page.js";

export interface DecodedPage extends Page {
  /** For each entry, its operations or why it is refused. */
  decoded: (Operation[] | Refusal)[];
}

export function decodePage(page: Page, precision: number): DecodedPage {
  return { ...page, decoded: page.entries.map((entry) => decodeOrRefuse(entry, precision)) };
}

function decodeOrRefuse(
  [, fields, oversizedBytes, garbled]: LogEntry,
  precision: number,
): Operation[] | Refusal {
  if (oversizedBytes != null) return entryTooLarge(oversizedBytes);
  const unreadable = garbled?.find((field) => ENTRY_FIELDS.has(field));
  if (unreadable !== undefined) return new Refusal(`${unreadable}: is not valid UTF-8; encode it as UTF-8`);
  try {
    return decodeEntry(fields, precision);
  } catch (error) {
    return error instanceof Refusal ? error : new Refusal(`entry: could not be read (${String(error)})`);
  }
}
