/** Writes a network so that it loads back the same. */
import { formatDecimal } from "../events/decimal.js";
import { csvLines, guardText } from "./csv.js";
import { writeDimacs } from "./dimacs.js";
import { writeDot } from "./dot.js";
import { arcsOf, type Exported, othersOf, sourcesOf } from "./exported.js";
import type { ExportFormat } from "./reading.js";

export const WRITERS: Record<ExportFormat, (network: Exported, precision: number) => Generator<string>> = {
  csv: writeCsv,
  jsonl: writeJsonLines,
  dimacs: writeDimacs,
  dot: writeDot,
};

/** What the network has that the format has no room for, by the events and fields that make it. */
export function leftOutOf(format: ExportFormat, network: Exported): string[] {
  if (format === "jsonl" || format === "dimacs") return [];
  const lost = othersOf(network).flatMap((event) =>
    event.op !== "add-source" ? `op ${event.op}` : event.minChange === undefined ? [] : "minChange",
  );
  for (const { fromQuote } of arcsOf(network))
    if (fromQuote !== undefined) return [...new Set(lost), "quotes' sides and sizes"];
  return [...new Set(lost)];
}

function* writeJsonLines(events: Exported): Generator<string> {
  // An empty file is refused as a likely mistake, so an empty network is an entry with no events.
  if (events()[Symbol.iterator]().next().done) yield "[]\n";
  for (const event of events()) yield `${JSON.stringify(event)}\n`;
}

/** Only the columns that the network needs. */
function* writeCsv(events: Exported): Generator<string> {
  const sources = sourcesOf(events);
  const needed = new Set(["from", "to", "key", "cost"]);
  for (const { rate, ttl, asOf } of arcsOf(events)) {
    if (rate !== undefined) needed.add("rate").add("fee");
    if (ttl !== undefined) needed.add("ttl");
    if (asOf !== undefined) needed.add("asOf");
  }
  if (sources.length > 0) needed.add("op").add("node");
  if (sources.some(({ targets }) => targets !== undefined)) needed.add("targets");
  const header = [...needed];
  const row = (cells: Record<string, string | number | undefined>): string =>
    csvLines([header.map((column) => String(cells[column] ?? ""))]);

  yield csvLines([header]);
  for (const { from, to, key = "", cost, fromQuote: _, ...terms } of arcsOf(events)) {
    const names = { from: guardText(from), to: guardText(to), key: guardText(key) };
    yield row({ op: "set", ...names, cost: cost === undefined ? undefined : formatDecimal(cost), ...terms });
  }
  for (const { op, node, targets } of sources)
    yield row({ op, node: guardText(node), targets: JSON.stringify(targets) });
}
