// npm run bench -- [FILE] [--only PART,PART] [--quotes FILE] [--pools FILE] [--map FILE] [--seconds N] [--source NODE] [--side NODES]
//   [--osrm URL] [--osrm-ch URL] [--osrm-import COMMAND] [--osrm-update COMMAND]
import { cpus } from "node:os";
import { parseArgs } from "node:util";
import { getRedis } from "../scripts/get-redis.js";
import { EventFile } from "../src/formats/event-file.js";
import type { NetworkEvent } from "../src/index.js";
import { Stage } from "../test/support/stage.js";
import { benchFleet, benchOtherShapes } from "./fleet.js";
import { benchMarket, benchOpportunities } from "./market.js";
import { type Arc, exchange, type Quote, town } from "./networks.js";
import { benchNewArcs } from "./new-arcs.js";
import { benchCycleRule, benchRouteRules } from "./rules.js";
import { benchScaling } from "./scaling.js";
import { benchSources, benchUpdates } from "./updates.js";

const {
  values,
  positionals: [path],
} = parseArgs({
  allowPositionals: true,
  options: {
    only: { type: "string", default: "updates,sources,market,opportunities" },
    quotes: { type: "string" },
    pools: { type: "string" },
    map: { type: "string" },
    osrm: { type: "string" },
    "osrm-ch": { type: "string" },
    "osrm-import": { type: "string" },
    "osrm-update": { type: "string" },
    seconds: { type: "string", default: "600" },
    source: { type: "string", default: "1" },
    side: { type: "string", default: "708" },
  },
});

async function eventsIn(file: string): Promise<NetworkEvent[]> {
  const events: unknown[] = [];
  await (await EventFile.open(file)).check(0, (row) => events.push(...row.events));
  return events as NetworkEvent[];
}

/** At a fee of 0.1%, where they have none. */
async function quotesIn(file: string | undefined): Promise<Quote[]> {
  const quotes =
    file === undefined ? exchange(0).opening : ((await eventsIn(file)) as (Quote & { fee?: string })[]);
  const numbers = (field: string, value: unknown): unknown =>
    ["bid", "ask", "fee"].includes(field) ? Number(value) : value;
  return JSON.parse(JSON.stringify(quotes.map((quote) => ({ fee: 0.001, ...quote }))), numbers);
}

/** The cheapest of parallel arcs, since the peers have no keys. */
async function arcsIn(file: string): Promise<Arc[]> {
  const cheapest = new Map<string, Arc>();
  for (const { from, to, cost } of (await eventsIn(file)) as Arc[]) {
    const pair = `${from}\n${to}`;
    if (Number(cost) < (cheapest.get(pair)?.cost ?? Infinity))
      cheapest.set(pair, { from, to, cost: Math.ceil(Number(cost)) });
  }
  // Through JSON, so that the names are plain strings as a producer's would be, not slices of the file.
  return JSON.parse(JSON.stringify([...cheapest.values()]));
}

/** Loaded late, since the test helpers look for the Redis program as they load. */
function withServers<T>(load: () => Promise<T>): Promise<T> {
  getRedis({ preferProgram: true });
  return load();
}

const daemon = (): Promise<typeof import("./daemon.js")> => withServers(() => import("./daemon.js"));
const stage = new Stage();
const { source, quotes, pools } = values;
const arcs = path === undefined ? town() : await arcsIn(path);
const PARTS: Record<string, () => unknown> = {
  updates: () => benchUpdates(source, arcs, stage.folder),
  sources: () => benchSources(source, arcs),
  market: benchMarket,
  opportunities: async () => benchOpportunities(quotes === undefined ? undefined : await eventsIn(quotes)),
  "cycle-rules": async () => {
    await benchCycleRule(quotes ?? "A seeded exchange", await quotesIn(quotes), 4);
    if (pools !== undefined) await benchCycleRule(pools, await quotesIn(pools), 3);
  },
  "route-rules": () => benchRouteRules(arcs),
  fleet: () => benchFleet(arcs),
  "new-arcs": () => benchNewArcs(arcs, values.map),
  shapes: benchOtherShapes,
  serving: async () => (await withServers(() => import("./serving.js"))).benchServing(source, arcs),
  backlog: async () => (await daemon()).benchBacklog(source, arcs),
  lone: async () => (await daemon()).benchLoneEntries(source, arcs),
  latency: async () => (await daemon()).benchLatency(source, arcs),
  waiting: async () => (await withServers(() => import("./waiting.js"))).benchWaiting(values.map, pools),
  storage: async () => (await withServers(() => import("./storage.js"))).benchStorage(Number(values.side)),
  idle: async () => (await withServers(() => import("./idle.js"))).benchIdle(),
  scaling: benchScaling,
  streets: async () => (await withServers(() => import("./streets.js"))).benchStreets(stage, values.map),
  osrm: async () => (await withServers(() => import("./osrm.js"))).benchOsrm(values),
  vans: async () =>
    (await withServers(() => import("./vans.js"))).benchVans(stage, values.map, Number(values.seconds)),
  files: async () => (await withServers(() => import("./files.js"))).benchFiles(stage),
  formats: async () => (await withServers(() => import("./files.js"))).benchFormats(stage),
};

console.log(
  `Node ${process.version} on ${cpus().length} × ${cpus()[0].model}; ${path ?? "a seeded town"}; medians`,
);
try {
  for (const part of values.only === "all" ? Object.keys(PARTS) : values.only.split(",")) {
    if (!Object.hasOwn(PARTS, part))
      throw new Error(`there is no part ${part}; use all, ${Object.keys(PARTS).join(", ")}`);
    await PARTS[part]();
  }
} finally {
  await stage.close();
}
