/**
 * DIMACS shortest-path files: `p sp NODES ARCS`, then `a FROM TO COST`. What the format cannot say goes in
 * comments that other programs skip:
 *
 *     c tautline name 7 "São Paulo"     the name of node 7
 *     c tautline next {"key":"rail"}    more fields for the next arc
 *     c tautline event {"op":…}         any other event
 */
import { formatDecimal, scaleOf } from "../events/decimal.js";
import { parseJson } from "../events/json.js";
import { rateToUnits } from "../events/rate.js";
import { Refusal, show } from "../events/refusal.js";
import { rowsByLine } from "./by-line.js";
import { arcsOf, type Exported, othersOf } from "./exported.js";
import { parseEvents } from "./json-lines.js";
import type { RawEvent, Reader, Row } from "./reading.js";
import type { TextFile } from "./text-file.js";

export function openDimacs(file: TextFile): Reader {
  return { isList: true, rows: () => dimacsRows(file) };
}

async function* dimacsRows(file: TextFile): AsyncGenerator<Row[]> {
  const names = new Map<string, unknown>();
  let extras: RawEvent | undefined;
  let promised: number | undefined;
  let arcs = 0;
  yield* rowsByLine(file, (text) => {
    const words = text.split(/\s+/);
    const kind = words[0].toLowerCase();
    if (kind === "a") {
      if (words.length !== 4) throw new Refusal(`${show(text)} is not an arc; write a FROM TO COST`);
      const [, from, to, cost] = words;
      const value = extras?.rate === undefined ? { cost: cost.replace("−", "-") } : {};
      const event = { from: names.get(from) ?? from, to: names.get(to) ?? to, ...value, ...extras };
      extras = undefined;
      arcs++;
      return [event];
    }
    if (kind === "p") promised = Number(words[3]);
    else if (!kind.startsWith("c"))
      throw new Refusal(`${show(text)} is not DIMACS; lines start with c, p or a`);
    const [, directive, id, json] = /^c tautline (name|next|event) (?:(\d+) )?(.*)$/s.exec(text) ?? [];
    if (directive === "name") names.set(id, parseJson(json, "name"));
    if (directive === "next") [extras] = parseEvents(json);
    return directive === "event" ? parseEvents(json) : [];
  });
  if (promised !== undefined && promised !== arcs) {
    throw file.refusal(
      undefined,
      `its p line promises ${promised} arcs but it has ${arcs}; fetch it again, or mend that line`,
    );
  }
}

export function* writeDimacs(events: Exported, precision: number): Generator<string> {
  const names = new Set<string>();
  let count = 0;
  for (const { from, to } of arcsOf(events)) {
    names.add(from).add(to);
    count++;
  }
  const isNumbered = [...names].every((name) => /^[1-9]\d*$/.test(name) && Number(name) <= names.size);
  const ids = new Map(Array.from(names, (name, index) => [name, isNumbered ? Number(name) : index + 1]));
  yield `p sp ${names.size} ${count}\n`;
  if (!isNumbered) for (const [name, id] of ids) yield `c tautline name ${id} ${JSON.stringify(name)}\n`;
  for (const { from, to, cost: given, ...terms } of arcsOf(events)) {
    const cost = given ?? rateToUnits(terms.rate as number, terms.fee ?? 0, precision) / scaleOf(precision);
    const extras = JSON.stringify(terms);
    if (extras !== "{}") yield `c tautline next ${extras}\n`;
    yield `a ${ids.get(from)} ${ids.get(to)} ${formatDecimal(cost)}\n`;
  }
  for (const event of othersOf(events)) yield `c tautline event ${JSON.stringify(event)}\n`;
}
