/** Questions as plain data, so that the daemon's own thread and any other answer them with the same code. */
import type { Copy } from "../../daemon/replica.js";
import { parsedBytes, parseJson } from "../../events/json.js";
import { parseOrRefuse } from "../../events/refusal.js";
import type { LiveNetwork } from "../../network/live.js";
import type { Allowance } from "../../network/queries/allowance.js";
import { prepareQuery, type QueryName, queries } from "../../network/queries/catalog.js";
import { expectTable, spend } from "../../network/queries/work.js";
import { readRequest, type Service } from "../../osrm/request.js";
import { route } from "../../osrm/route.js";
import { sidesOf, table } from "../../osrm/table.js";
import { nearest } from "../../osrm/waypoints.js";
import { textOf } from "../body.js";
import { unknownParameters, warningsField } from "../warnings.js";

/** Lower than the library's, since a daemon has many askers. */
const SEARCH_BUDGET = 3_000_000;
/** What a cell of OSRM's table takes, as numbers and as text. */
const CELL_BYTES = 32;

interface CatalogQuestion {
  name: QueryName;
  /** The URL's parameters, which have been checked, or a body that has not been parsed. */
  input: Record<string, unknown> | Uint8Array;
  /** Those that the URL has drawn. */
  warnings: string[];
}

interface OsrmQuestion {
  service: Service;
  coordinates: string;
  options: Record<string, string>;
}

export type Question = CatalogQuestion | OsrmQuestion;

export interface Answer {
  fields: object;
  warnings: string[];
}

/** How many characters must be parsed. */
export function lengthOf(question: Question): number {
  if ("service" in question)
    return Object.values(question.options).reduce(
      (sum, { length }) => sum + length,
      question.coordinates.length,
    );
  return question.input instanceof Uint8Array ? question.input.length : 0;
}

/** Checks a question, and returns the function that answers it once a copy of the network is at hand. */
export function prepareQuestion(question: Question, allowance: Allowance): (copy: Copy) => Answer {
  if ("service" in question) {
    const answer = prepareOsrm(question, allowance);
    return ({ machine }) => ({ fields: { code: "Ok", ...answer(machine.live) }, warnings: [] });
  }
  const { name, input } = question;
  const [given, unknown] = input instanceof Uint8Array ? parseBody(name, input, allowance) : [input, []];
  const answerFrom = prepareQuery(name, given, { allowance, searchBudget: SEARCH_BUDGET, isForJson: true });
  return ({ machine, status }) => {
    const { answer, warnings } = answerFrom(machine.queries, status);
    return {
      fields: { cursor: status.cursor, ...answer },
      warnings: [...question.warnings, ...unknown, ...warnings],
    };
  };
}

/** `verdict` is what must be said of the entry that was awaited. */
export function documentOf({ fields, warnings }: Answer, verdict: readonly string[]): object {
  return { ...fields, ...warningsField([...verdict, ...warnings]) };
}

function parseBody(
  name: QueryName,
  bytes: Uint8Array,
  allowance: Allowance,
): [input: Record<string, unknown>, warnings: string[]] {
  const { parameters } = queries[name];
  const text = textOf(bytes);
  const body = parseJson(text, "body");
  allowance.reserve(parsedBytes(text));
  const input = parseOrRefuse(parameters, body);
  return [input, unknownParameters(Object.keys(body as object), Object.keys(parameters.shape), "field")];
}

function prepareOsrm(
  { service, coordinates, options }: OsrmQuestion,
  allowance: Allowance,
): (live: LiveNetwork) => object {
  if (service === "table") {
    const request = readRequest(service, coordinates, options);
    const [from, to] = sidesOf(request);
    const cells = from.length * to.length * request.annotations.length;
    allowance.expect(cells * CELL_BYTES);
    return (live) => {
      expectTable(live, from.length + to.length, cells);
      return table(live, request);
    };
  }
  if (service === "route") {
    const request = readRequest(service, coordinates, options);
    return (live) => route(live, request);
  }
  const request = readRequest(service, coordinates, options);
  return (live) => {
    spend(live, 2 * request.number, "snap");
    return nearest(live, request);
  };
}
