/** Graphviz DOT, a statement to a line. The reader takes what the writer gives, not the whole language. */
import { formatDecimal } from "../events/decimal.js";
import { parseJson } from "../events/json.js";
import { Refusal } from "../events/refusal.js";
import { rowsByLine } from "./by-line.js";
import { arcsOf, type Exported, sourcesOf } from "./exported.js";
import type { RawEvent, Reader } from "./reading.js";
import type { TextFile } from "./text-file.js";

const STRING = String.raw`"[^"\\]*(?:\\.[^"\\]*)*"`;
const STATEMENT = new RegExp(`^(${STRING})(?: -> (${STRING}))? \\[(.*)\\];?$`, "s");
const ATTRIBUTE = new RegExp(`\\b(\\w+)=(${STRING})`, "g");

export function openDot(file: TextFile): Reader {
  return { isList: true, rows: () => rowsByLine(file, parseStatement) };
}

function parseStatement(text: string): RawEvent[] {
  if (/^(digraph\b[^{]*\{|\}|\/\/.*)$/.test(text)) return [];
  const [, first, second, list] = STATEMENT.exec(text) ?? [];
  if (first === undefined) {
    throw new Refusal('only DOT as "tautline export" writes it can be read; write "a" -> "b" [cost="1"];');
  }
  const attributes = Array.from(list.matchAll(ATTRIBUTE), ([, name, value]) => [
    name,
    parseJson(value, name),
  ]);
  const { key, cost, rate, fee, ttl, asOf, source, targets } = Object.fromEntries(attributes) as Record<
    string,
    string
  >;
  const from = parseJson(first, "from");
  if (second !== undefined) return [{ from, to: parseJson(second, "to"), key, cost, rate, fee, ttl, asOf }];
  return source === undefined
    ? []
    : [{ op: "add-source", node: from, targets: targets && parseJson(targets, "targets") }];
}

export function* writeDot(events: Exported): Generator<string> {
  yield "digraph tautline {\n";
  for (const { from, to, key = "", cost = 0, rate, fee, ttl, asOf } of arcsOf(events)) {
    const value = rate === undefined ? { cost: formatDecimal(cost) } : { rate, fee };
    const label = `${key && `${key}: `}${value.cost ?? `×${rate}`}`;
    yield `  ${quoted(from)} -> ${quoted(to)} ${attributes({ label, key: key || undefined, ...value, ttl, asOf })}\n`;
  }
  for (const { node, targets } of sourcesOf(events)) {
    yield `  ${quoted(node)} ${attributes({ source: true, peripheries: 2, targets: JSON.stringify(targets) })}\n`;
  }
  yield "}\n";
}

function quoted(value: unknown): string {
  return JSON.stringify(String(value));
}

function attributes(values: Record<string, unknown>): string {
  const given = Object.entries(values).filter(([, value]) => value !== undefined);
  return `[${given.map(([name, value]) => `${name}=${quoted(value)}`).join(", ")}];`;
}
