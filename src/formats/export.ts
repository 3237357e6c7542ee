/** Writes a network so that it loads back the same. */
import { formatDecimal } from "../events/decimal.js";
import { csvLines, guardText } from "./csv.js";
import { writeDimacs } from "./dimacs.js";
import { writeDot } from "./dot.js";
import type { Exported } from "./exported.js";
import type { Format } from "./reading.js";

export const WRITERS: Record<Format, (network: Exported) => Generator<string>> = {
  csv: writeCsv,
  jsonl: writeJsonLines,
  dimacs: writeDimacs,
  dot: writeDot,
};

function* writeJsonLines({ arcs, sources }: Exported): Generator<string> {
  // An empty file is refused as a likely mistake, so an empty network is an entry with no events.
  if (sources.length === 0 && arcs()[Symbol.iterator]().next().done) yield "[]\n";
  for (const { from, to, key, cost, rate, fee, ttl } of arcs()) {
    yield `${JSON.stringify({ from, to, key: key || undefined, cost: rate ? undefined : cost, rate, fee, ttl })}\n`;
  }
  for (const source of sources) yield `${JSON.stringify(source)}\n`;
}

/** Only the columns that the network needs. */
function* writeCsv({ arcs, sources }: Exported): Generator<string> {
  const needed = new Set(["from", "to", "key", "cost"]);
  for (const { rate, ttl } of arcs()) {
    if (rate !== undefined) needed.add("rate").add("fee");
    if (ttl !== undefined) needed.add("ttl");
  }
  if (sources.length > 0) needed.add("op").add("node");
  if (sources.some(({ targets }) => targets !== undefined)) needed.add("targets");
  const header = [...needed];
  const row = (cells: Record<string, string | number | undefined>): string =>
    csvLines([header.map((column) => String(cells[column] ?? ""))]);

  yield csvLines([header]);
  for (const { from, to, key, cost, rate, fee, ttl } of arcs()) {
    const names = { from: guardText(from), to: guardText(to), key: guardText(key) };
    yield row({ op: "set", ...names, cost: rate ? undefined : formatDecimal(cost), rate, fee, ttl });
  }
  for (const { op, node, targets } of sources)
    yield row({ op, node: guardText(node), targets: JSON.stringify(targets) });
}
