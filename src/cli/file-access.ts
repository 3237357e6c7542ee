import { located, OutOfRange, Refusal } from "../events/refusal.js";
import type { NetworkEvent } from "../events/schema.js";
import type { Contents } from "../formats/contents.js";
import { EventFile } from "../formats/event-file.js";
import type { ReadOptions } from "../formats/reading.js";
import { Network } from "../network/network.js";
import type { Queries } from "../network/queries.js";
import { counted, tell } from "./terminal.js";

const FIRST_ENTRY_EVENTS = 10_000;
const LARGEST_ENTRY_EVENTS = 500_000;

export interface FileFlags extends ReadOptions {
  precision?: number;
  json?: boolean;
}

/**
 * Answers a question about a file's network. With no --precision it takes the finest that the costs fit,
 * and a coarser one if a sum of them then turns out not to.
 */
export async function askFile<T>(path: string, flags: FileFlags, ask: (network: Network) => T): Promise<T> {
  const file = await EventFile.open(path, flags);
  const contents = await file.check(flags.precision ?? 0);
  for (let precision = flags.precision ?? contents.fittingPrecision(); ; precision--) {
    try {
      const answer = ask(await buildNetwork(file, precision));
      tellNotes(file, contents, precision);
      return answer;
    } catch (error) {
      if (!(error instanceof OutOfRange) || flags.precision !== undefined || precision === 0) throw error;
    }
  }
}

export function tellNotes(file: EventFile, contents: Contents, precision: number): void {
  for (const note of file.text.notes) tell(note);
  const rounded = contents.roundedCosts(precision);
  if (rounded > 0)
    tell(`rounded ${counted(rounded, "cost")} up to ${counted(precision, "decimal place")} (the precision)`);
}

export function requireNodes(network: Queries, names: Record<string, string | undefined>): void {
  for (const [flag, name] of Object.entries(names)) {
    if (name === undefined || network.has(name) || network.isSource(name)) continue;
    throw new Refusal(
      `${flag} ${JSON.stringify(name)} is no node of this network; names are compared exactly`,
    );
  }
}

/** Entries double in size, so that a large file takes the engine's bulk path only a few times. */
async function buildNetwork(file: EventFile, precision: number): Promise<Network> {
  const network = new Network({ precision });
  const declared = new Set<unknown>();
  let entry: NetworkEvent[] = [];
  let size = FIRST_ENTRY_EVENTS;
  // After an override or a clear, it matters where an entry ends.
  let keepsEntries = false;
  const flush = (): void => {
    try {
      network.apply(entry);
    } catch (error) {
      throw located(error, file.text.name);
    }
    entry = [];
  };
  for await (const rows of file.rows()) {
    for (const { events } of rows) {
      for (const event of events) {
        // A file is read as it stands, so nothing in it expires.
        if (event.ttl !== undefined) event.ttl = undefined;
        keepsEntries ||= event.op === "override" || event.op === "clear";
        // Its sources stay nodes, but no tree is wanted of each, and no rule.
        if (event.op === "add-source") declared.add(event.node);
        else if (!/-rule$/.test(String(event.op))) entry.push(event as NetworkEvent);
      }
      if (keepsEntries && !events.every(({ op, cost }) => op == null && Number.isFinite(Number(cost))))
        flush();
    }
    if (entry.length < size) continue;
    flush();
    size = Math.min(2 * size, LARGEST_ENTRY_EVENTS);
  }
  flush();
  const isolated = [...declared].map(String).filter((node) => !network.has(node) && !network.isSource(node));
  network.apply(isolated.map((node) => ({ op: "add-source", node })));
  return network;
}
