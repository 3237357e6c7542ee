/** Says what a table was taken to be, and what in it may have been meant otherwise. */
import { Refusal, show } from "../events/refusal.js";
import type { Field } from "./columns.js";
import { SPACES } from "./csv.js";
import { type Direction, describeDirection } from "./direction.js";
import type { Layout } from "./layout.js";
import { isNumber } from "./numbers.js";
import type { ReadOptions } from "./reading.js";
import { normalise, notePassedOver, tellReading } from "./telling.js";
import type { TextFile } from "./text-file.js";

const SEPARATORS: Record<string, string> = {
  ",": "commas",
  ";": "semicolons",
  "\t": "tabs",
  "|": "bars",
  [SPACES]: "spaces",
};
const COINS = ["BTC", "ETH", "USDT", "USDC"];
/** Seconds since 1970, in 2001. */
const LEAST_TIMESTAMP = 1e9;

export function describeTable(
  file: TextFile,
  options: ReadOptions,
  layout: Layout,
  direction: Direction,
): void {
  const { delimiter, header, fields, sample } = layout;
  const columnOf = (wanted: Field): number | undefined =>
    fields.find(({ field }) => field === wanted)?.column;
  const said = (wanted: Field): string | undefined => {
    const column = columnOf(wanted);
    return column === undefined
      ? undefined
      : `${wanted} is ${header?.[column] ? show(header[column]) : `column ${column + 1}`}`;
  };
  const isQuotes = columnOf("bid") !== undefined && columnOf("op") === undefined;
  const ways = header && describeDirection(direction, header, sample);
  if (
    ways !== undefined ||
    fields.some(({ field, column }) => normalise(header?.[column] ?? "") !== field.toLowerCase())
  ) {
    const values = [
      said("cost") && `the ${said("cost")}`,
      said("rate") && `the ${said("rate")} (an exchange rate, which costs its negative logarithm)`,
      said("bid"),
      said("ask"),
    ];
    tellReading(file, options, {
      format: `a table separated by ${SEPARATORS[delimiter] ?? show(delimiter)}${header ? "" : ", with no header"}`,
      ends: [said("from"), said("to"), said("base"), said("quote")].filter(Boolean).join(", "),
      value: values.filter(Boolean).join(", "),
      direction: isQuotes ? "each quote runs both ways" : ways,
    });
  }
  const used = [...fields.map(({ column }) => column), ...Object.values(direction)];
  if (!isQuotes)
    notePassedOver(header?.filter((_, column) => !used.includes(column)) ?? [], options, file.notes);

  const cost = columnOf("cost");
  if (
    cost !== undefined &&
    /time|date/i.test(header?.[cost] ?? "") &&
    sample.every((cells) => Number(cells[cost]) > LEAST_TIMESTAMP)
  )
    file.notes.add(
      `${show(header?.[cost])} looks like timestamps; if they are no costs, give --cost-column or --unit-cost`,
    );
  if (header !== undefined || options.costColumn !== undefined) return;
  if (sample.length === 3 && sample.every((cells) => cells.length === 3 && cells.every(isNumber)))
    file.notes.add(
      "three rows of three numbers are ambiguous: they are taken as three arcs, so give --input-format square if they are a square table",
    );
  else if (String(sample[0]) === "0,1,2")
    file.notes.add("the row 0,1,2 is taken as an arc; if it is the header that pandas writes, delete it");
}

/** To a shipper a rate is a price, and to a trader a ratio. Between an origin and a destination, only the names can tell. */
export function refuseDoubtfulRate({ header = [], fields, sample }: Layout, options: ReadOptions): void {
  const [from, to, rate, fee] = ["from", "to", "rate", "fee"].map(
    (wanted) => fields.find(({ field }) => field === wanted)?.column,
  );
  if (from === undefined || to === undefined || rate === undefined || fee !== undefined) return;
  if (options.rateColumn !== undefined || options.fee !== undefined || normalise(header[rate]) !== "rate")
    return;
  if (!/^origin/.test(normalise(header[from])) && !/^dest/.test(normalise(header[to]))) return;
  const currencies = new Set([...Intl.supportedValuesOf("currency"), ...COINS]);
  if (
    2 * sample.filter((cells) => [from, to].some((end) => currencies.has(cells[end]?.toUpperCase()))).length >
    sample.length
  )
    return;
  const name = /^\w+$/.test(header[rate]) ? header[rate] : show(header[rate]);
  throw new Refusal(
    `${show(header[rate])} could be a price or an exchange rate; give --cost-column ${name} or --rate-column ${name}`,
  );
}
