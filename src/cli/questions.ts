/** The commands that ask one query of the catalog: how each is typed, and how its answer is printed. */
import type { Command, Option } from "commander";
import { formatDecimal, parseDecimal } from "../events/decimal.js";
import { LIMITS } from "../events/limits.js";
import type {
  ArcDetail,
  Explanation,
  Incident,
  NamedPosition,
  NearRoad,
  Route,
  Rule,
  TripDetail,
} from "../network/outputs.js";
import type { QueryName } from "../network/queries/catalog.js";
import { counted, timeText } from "../network/wording.js";
import type { Printer } from "./commands/ask.js";
import {
  amount,
  asking,
  filePrecision,
  flag,
  fraction,
  pointTerms,
  reading,
  repeatable,
  whole,
} from "./flags.js";
import { type Definition, lazy } from "./lazy.js";
import { aligned, arcName, cycleLines, newsLines, routeLines } from "./terminal.js";

/** Arguments and flags are the query's parameters of the same names. With `[file]`, a file may be asked too. */
function question<Name extends QueryName>(
  usage: `${Name}`,
  {
    args = "",
    description,
    flags = [],
    ...printer
  }: Printer<Name> & { args?: string; description: string; flags?: Option[] },
): Definition {
  const fileFlags = [flag("--file <file>", "ask this file, not the running network"), filePrecision()];
  return {
    usage: `${usage} ${args}`.trim(),
    description,
    options: [...flags, ...(args.includes("[file]") ? [...fileFlags, ...asking(), ...reading()] : asking())],
    action: async (...given: Command[]) =>
      (await import("./commands/ask.js")).ask(usage, printer, given[given.length - 1]),
  };
}

const paging = (): Option[] => [
  whole("--offset <count>", "how many to skip", 0),
  whole("--limit <count>", "the most to list; 0 only counts them", 0),
];

/** A page ends by saying how much of the list it is. */
function listed(lines: string[], { length }: unknown[], total: number | undefined, noun: string): string[] {
  return total === undefined
    ? orNone(lines, `no ${noun}`)
    : [...lines, `${length} of ${counted(total, noun)}`];
}

const inSeconds = (left: number): string => `${Math.ceil(left / 1000)} s`;
const orNone = (lines: string[], none: string): string[] => (lines.length === 0 ? [none] : lines);

export const questions: Definition[] = [
  question("route", {
    args: "<from> <to> [file]",
    description: "show the shortest route between nodes, or points given as LAT,LON",
    flags: [flag("--geojson", "print it as a GeoJSON Feature"), ...pointTerms()],
    lines: (route, { from, to }) => routeLines(from, to, route as Route),
  }),
  question("snap", {
    args: "<at> [file]",
    description: "show the roads that are nearest to a point, given as LAT,LON",
    flags: [whole("--count <roads>", "how many (default: 1)", 1, LIMITS.snapRoads), ...pointTerms()],
    lines: ({ roads }) => orNone(aligned(roads.map(roadCells)), "no road"),
  }),
  question("reach", {
    args: "<from> [file]",
    description: "print the area that is reached within a cost, as GeoJSON",
    flags: [
      flag("--within <cost>", "such as 600 (repeatable)")
        .argParser((text: string, earlier: number[] = []) => [
          ...earlier,
          ...text.split(",").map(parseDecimal),
        ])
        .makeOptionMandatory(),
      flag("--inbound", "the area that reaches it"),
      ...pointTerms(),
    ],
    lines: (areas) => [JSON.stringify(areas)],
  }),
  question("arcs", {
    args: "<node>",
    description: "show a node's arcs, with their own costs and overrides",
    lines: ({ arcs }) => orNone(aligned(arcs.map(detailCells)), "no arc"),
  }),
  {
    // It reads its events from a file, and prints each change beside the present value.
    usage: "what-if <file>",
    description: "show what a file of events would change, and change nothing",
    options: [
      flag("--route <ends...>", "FROM TO: also show this route (repeatable)"),
      ...asking(),
      ...reading(),
    ],
    action: lazy(() => import("./commands/what-if.js"), "whatIf"),
  },
  question("cycles", {
    description: "show the open negative cycles",
    flags: paging(),
    lines: ({ cycles, total }) => listed(cycles.flatMap(cycleLines), cycles, total, "negative cycle"),
  }),
  question("rules", {
    description: "list the rules, with what is firing",
    flags: [
      ...paging(),
      whole("--firing-offset <count>", "how many of each rule's firing to skip", 0),
      whole("--firing-limit <count>", "the most of each rule's firing to list", 0),
    ],
    lines: ({ rules, total }) => listed(rules.flatMap(ruleLines), rules, total, "rule"),
  }),
  question("positions", {
    description: "list the positions, with the road that each is on",
    flags: paging(),
    lines: ({ positions, total }) =>
      listed(aligned(positions.map(positionCells)), positions, total, "position"),
  }),
  question("trips", {
    description: "list the trips, with each stop's distance and time",
    flags: paging(),
    lines: ({ trips, total }) => listed(trips.flatMap(tripLines), trips, total, "trip"),
  }),
  question("incidents", {
    description: "list the incidents, with their times and how many roads each has",
    flags: paging(),
    lines: ({ incidents, total }) =>
      listed(aligned(incidents.map(incidentCells)), incidents, total, "incident"),
  }),
  question("opportunities", {
    args: "[file]",
    description: "list the best short negative cycles, here or in a file",
    flags: [
      repeatable("--through <node>", "only cycles through this node, or any of these"),
      whole("--max-legs <count>", "the longest cycle (default: 4)", 1, LIMITS.opportunityLegs),
      fraction("--min-gain <fraction>", "only cycles of rates that gain this much"),
      amount(
        "--min-profit <amount>",
        "only cycles of quotes with sizes that make this much of their first asset",
      ),
      whole("--limit <count>", "how many to list (default: 100)", 1, LIMITS.opportunities),
      whole("--budget <arcs>", "arcs the search may examine (default: 10000000)", 1),
    ],
    isEnough: ({ complete }) => complete,
    warnings: (warnings, { complete }) => [
      ...warnings.map((warning) => `--${warning}`),
      ...(complete
        ? []
        : ["the search ran out of budget, so better cycles may exist; raise --budget or lower --max-legs"]),
    ],
    lines: ({ cycles }) => orNone(cycles.flatMap(cycleLines), "no opportunity"),
  }),
  question("explain", {
    args: "<from> <to> [file]",
    description: "say how far an arc's cost is from mattering, here or in a file",
    flags: [
      flag("--source <node>", "whose routes to consider").makeOptionMandatory(),
      flag("--key <key>", "which of parallel arcs"),
    ],
    lines: explanationLines,
  }),
];

/** Shows a rule's state and terms, and then a line for each route or cycle that is firing. */
function ruleLines(rule: Rule): string[] {
  const { op, id, firing, firingTotal = firing.length, ...rest } = rule;
  const { pending = 0, complete = true, ...terms }: Record<string, unknown> = rest;
  const given = Object.entries(terms).filter(
    ([name, value]) => value !== false && (value !== 0 || name === "above"),
  );
  const state = [
    firingTotal === 0 ? "quiet" : "FIRING",
    firing.length < firingTotal && `${firing.length} of ${firingTotal} shown`,
    pending !== 0 && `${pending} pending`,
    !complete && "INCOMPLETE",
  ];
  return [
    `${id}: ${state.filter(Boolean).join(", ")}  (${op} ${given.map((pair) => pair.join(" ")).join(", ")})`,
    ...firing.map((news) => `  ${newsLines(news)[0]}`),
  ];
}

function positionCells({ id, lat, lon, snapped, warning = "", ttl }: NamedPosition): string[] {
  const road = snapped === null ? warning : `${snapped.metres} m from ${snapped.street ?? "the road"}`;
  return [id, `${lat},${lon}`, road, ttl === undefined ? "" : `expires in ${inSeconds(ttl)}`];
}

function tripLines({ name, from, stops }: TripDetail): string[] {
  const rows = stops.map(({ to, distance, eta, by, late }) => [
    "",
    to,
    distance === null ? "out of reach" : formatDecimal(distance),
    eta === null ? "" : `at ${timeText(eta)}`,
    by === undefined ? "" : `by ${timeText(by)}`,
    late ? "LATE" : "",
  ]);
  return [`${name}, from ${from}`, ...aligned(rows)];
}

function incidentCells({ id, label = "", factor, roads, active, start, end }: Incident): string[] {
  return [
    id,
    `${counted(roads, "road")} ${factor === undefined ? "closed" : `× ${factor}`}`,
    `${active ? "since" : "from"} ${timeText(start)}`,
    end === undefined ? "" : `until ${timeText(end)}`,
    label,
  ];
}

function roadCells({ street = "unnamed", lat, lon, metres, bearing, ...arc }: NearRoad): string[] {
  return [street, `${lat},${lon}`, `${metres} m away`, `bearing ${bearing}`, arcName(arc)];
}

function detailCells(arc: ArcDetail): string[] {
  const { cost, ownCost, override, ttl, asOf, held } = arc;
  const notes = [
    (override || cost !== ownCost) && `own cost ${formatDecimal(ownCost)}`,
    override?.factor && `factor ${override.factor}`,
    override?.ttl && `restored in ${inSeconds(override.ttl)}`,
    ttl && `expires in ${inSeconds(ttl)}`,
    asOf !== undefined && `as of ${new Date(asOf).toISOString()}`,
    held && "held",
  ];
  return [arcName(arc), cost === null ? "closed" : formatDecimal(cost), notes.filter(Boolean).join(", ")];
}

function explanationLines({ source, arc, state, inTree, fallToUse, fallToCycle }: Explanation): string[] {
  const heading = `${arcName(arc)} costs ${formatDecimal(arc.cost)} and is ${state}`;
  if (state === "closed")
    return [heading, "An override, an incident or a speed of 0 keeps it out of every route."];
  if (state === "held") {
    return [
      heading,
      `It closes a negative cycle, and must rise by at least ${formatDecimal(-(fallToCycle ?? 0))} to close none.`,
    ];
  }
  const use = (): string => {
    if (inTree) return `The routes from ${source} use it.`;
    if (fallToUse === null) return `${source} does not reach it, at any cost.`;
    if (fallToUse === 0) return `It ties the route from ${source} to ${arc.to}.`;
    return `It must fall by ${formatDecimal(fallToUse)} to tie the route from ${source} to ${arc.to}.`;
  };
  const room =
    fallToCycle === null
      ? "It is on no cycle, so it can fall any amount."
      : `It can fall by ${formatDecimal(fallToCycle)}; any further closes a negative cycle.`;
  return [heading, use(), room];
}
