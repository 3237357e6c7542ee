// A daemon beside a running OSRM, on the same map and over HTTP. OSRM's addresses and commands are the user's.
import assert from "node:assert/strict";
import { exec } from "node:child_process";
import { Agent, get } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import { seededRandom } from "../src/demo/random.js";
import { Ledger } from "../test/support/ledger.js";
import { readMap } from "../test/support/map-file.js";
import type { Stage } from "../test/support/stage.js";
import { alternate, figure, heading, median, row } from "./measure.js";
import { type Server, secondsFor, withRedis } from "./rigs.js";

export interface OsrmFlags {
  map?: string;
  /** An OSRM that can take traffic (MLD). */
  osrm?: string;
  "osrm-ch"?: string;
  /** A shell command that makes `osrm` serve the file $MAP, starting from nothing. */
  "osrm-import"?: string;
  /** A shell command that makes `osrm` use the segment speed file $SPEEDS. */
  "osrm-update"?: string;
}

/** By contender. Ours is first. */
type Each<T> = Record<string, T>;
type Speed = [from: number, to: number, kmh: number];

interface Clients {
  count: number;
  keepAlive: boolean;
}

interface Answer {
  routes: { duration: number; distance: number; legs: { annotation: { nodes: number[] } }[] }[];
  durations: number[][];
  distances: number[][];
}

const STREETS = ["primary", "secondary", "tertiary", "unclassified", "residential"];
/** On a connection that is kept, OSRM's answer can wait 40 ms for an acknowledgement. So each server is asked as suits it best. */
const CLIENTS: Clients[] = [
  { count: 16, keepAlive: true },
  { count: 16, keepAlive: false },
  { count: 256, keepAlive: true },
];
const TURN_SECONDS = 1.5;
const SPEEDS = 1000;
const IMPORTS = 3;
/** Routes are quick once they take no more than this many times what OSRM's do. A plain search takes far longer. */
const QUICK_TIMES = 5;
/** The two profiles differ a little, so the median answer may be off by this share. */
const TOLERANCE = 0.1;

const random = seededRandom(27);

function bodyOf(url: string, agent?: Agent): Promise<Buffer[]> {
  return new Promise((resolve, reject) => {
    get(url, { agent: agent ?? false }, (response) => {
      const chunks: Buffer[] = [];
      response.on("data", (chunk) => chunks.push(chunk));
      response.on("end", () =>
        response.statusCode === 200 ? resolve(chunks) : reject(new Error(`${url}: ${Buffer.concat(chunks)}`)),
      );
    }).on("error", reject);
  });
}

const parse = (chunks: Buffer[]): Answer => JSON.parse(Buffer.concat(chunks).toString());
const ask = async (url: string): Promise<Answer> => parse(await bodyOf(url));
const routePath = (pair: string): string => `/route/v1/driving/${pair}?overview=full`;
const shell = (command: string, env: object): Promise<unknown> =>
  promisify(exec)(command, { env: { ...process.env, ...env }, maxBuffer: Infinity });

/** Returns a function that draws so many points, each somewhere along a street. */
async function pointsOn(path: string): Promise<(count: number) => string> {
  const { nodes, ways } = await readMap(path);
  const byId = new Map<number, { lon: number; lat: number }>(nodes.map((node) => [node.id, node]));
  const points: string[] = ways
    .filter(
      ({ tags, refs }) =>
        STREETS.includes(tags.highway) && refs.length > 1 && refs.every((id) => byId.has(id)),
    )
    .map(({ refs }) => {
      const piece = random.below(refs.length - 1);
      const [start, end] = [byId.get(refs[piece]), byId.get(refs[piece + 1])];
      return ["lon", "lat"].map((axis) => ((2 * start[axis] + end[axis]) / 3).toFixed(6)).join();
    });
  return (count) => Array.from({ length: count }, () => random.pick(points)).join(";");
}

function mapEach<T, U>(each: Each<T>, change: (value: T, name: string) => U): Each<U> {
  return Object.fromEntries(Object.entries(each).map(([name, value]) => [name, change(value, name)]));
}

function assertNear(what: string, answers: Each<number[]>): void {
  const [ours, ...peers] = Object.values(answers);
  for (const theirs of peers) {
    const off = median(
      theirs.map((value, i) => Math.abs((ours[i] ?? Infinity) - value) / Math.max(1, value)),
    );
    assert(ours.length === theirs.length && off < TOLERANCE, `${what} differ from OSRM's by ${off}`);
  }
}

async function compareRoutes(urls: Each<string>, pairs: readonly string[]): Promise<void> {
  const found = mapEach(urls, (): Answer["routes"] => []);
  for (const [name, url] of Object.entries(urls))
    for (const pair of pairs) found[name].push((await ask(url + routePath(pair))).routes[0]);
  for (const field of ["duration", "distance"] as const)
    assertNear(
      `the routes' ${field}s`,
      mapEach(found, (routes) => routes.map((route) => route[field])),
    );
}

async function routesPerSecond(url: string, pairs: readonly string[], clients: Clients): Promise<number> {
  const agent = new Agent({ keepAlive: clients.keepAlive });
  const end = performance.now() + 1000 * TURN_SECONDS;
  let count = 0;
  const client = async (): Promise<void> => {
    while (performance.now() < end) await bodyOf(url + routePath(pairs[count++ % pairs.length]), agent);
  };
  const seconds = await secondsFor(() => Promise.all(Array.from({ length: clients.count }, client)));
  agent.destroy();
  return count / seconds;
}

async function bestClients(url: string, pairs: readonly string[]): Promise<Clients> {
  const rates: number[] = [];
  for (const clients of CLIENTS) rates.push(await routesPerSecond(url, pairs, clients));
  return CLIENTS[rates.indexOf(Math.max(...rates))];
}

/** Until the last byte has come. Each round has new points. */
async function tableMilliseconds(urls: Each<string>, tables: readonly string[]): Promise<Each<number>> {
  const last: Each<Buffer[]> = {};
  const milliseconds = await alternate(
    mapEach(urls, (url, name) => async (round: number) => {
      const path = `/table/v1/driving/${tables[round]}?annotations=duration,distance`;
      return 1000 * (await secondsFor(async () => (last[name] = await bodyOf(url + path))));
    }),
    tables.length,
  );
  const answers = mapEach(last, parse);
  for (const field of ["durations", "distances"] as const)
    assertNear(
      `the tables' ${field}`,
      mapEach(answers, (answer) => answer[field].flat()),
    );
  return milliseconds;
}

/** For each round, speeds on pieces that routes use. The first is on the first pair's route, and slows it further each time. */
async function speedsAlong(url: string, pairs: readonly string[], rounds: number): Promise<Speed[][]> {
  const routes: number[][] = [];
  for (const pair of pairs)
    routes.push((await ask(`${url}${routePath(pair)}&annotations=nodes`)).routes[0].legs[0].annotation.nodes);
  return Array.from({ length: rounds }, (_, round) => {
    const speeds = new Map<string, Speed>();
    for (let nodes = routes[0]; speeds.size < SPEEDS; nodes = random.pick(routes)) {
      const start = speeds.size === 0 ? 0 : random.below(nodes.length - 1);
      const kmh = speeds.size === 0 ? rounds - round : 10 + random.below(40);
      const [from, to] = nodes.slice(start, start + 2);
      if (!speeds.has(`${from} ${to}`)) speeds.set(`${from} ${to}`, [from, to, kmh]);
    }
    return [...speeds.values()];
  });
}

async function millisecondsUntilShown(
  url: string,
  pair: string,
  send: () => Promise<unknown>,
): Promise<number> {
  const duration = async (): Promise<number> => (await ask(url + routePath(pair))).routes[0].duration;
  const before = await duration();
  const seconds = await secondsFor(async () => {
    await send();
    const deadline = performance.now() + 60_000;
    while ((await duration()) === before) assert(performance.now() < deadline, `${url} shows no new speeds`);
  });
  return 1000 * seconds;
}

async function medianSeconds(url: string, pairs: readonly string[]): Promise<number> {
  const seconds: number[] = [];
  for (const pair of pairs) seconds.push(await secondsFor(() => bodyOf(url + routePath(pair))));
  return median(seconds);
}

/** It asks seldom until one route is quick, so that its slow questions do not hold up the preparation. */
async function untilQuick(url: string, pairs: readonly string[], quickSeconds: number): Promise<void> {
  const areQuick = async (count: number): Promise<boolean> =>
    (await medianSeconds(
      url,
      Array.from({ length: count }, () => random.pick(pairs)),
    )) <= quickSeconds;
  const deadline = performance.now() + 120_000;
  while (!((await areQuick(1)) && (await areQuick(9)))) {
    assert(performance.now() < deadline, `the routes of ${url} never became quick`);
    await sleep(100);
  }
}

/** The seconds from the start of `load` until a new daemon's routes are quick, and its address. */
async function loadInto(
  stage: Stage,
  redis: Server,
  map: string,
  whenQuick: (url: string) => Promise<void>,
): Promise<[seconds: number, url: string]> {
  const daemon = await stage.serve(redis);
  await daemon.says(/serving/);
  const seconds = await secondsFor(async () => {
    const { code, stderr } = await stage.run(["load", map, "--wait", "--redis", redis.url]);
    assert.equal(code, 0, stderr);
    await whenQuick(daemon.url);
  });
  return [seconds, daemon.url];
}

/** Beside each of OSRM's figures is how many times as fast tautline is. */
function report(label: string, unit: string, figures: Each<number>): void {
  const [ours, ...peers] = Object.values(figures);
  const times = (theirs: number): number => (unit === "/s" ? ours / theirs : theirs / ours);
  row(
    label,
    `${figure(ours)} ${unit}`,
    ...peers.map((one) => `${figure(one)} ${unit}, ${figure(times(one))}×`),
  );
}

export async function benchOsrm(flags: OsrmFlags): Promise<void> {
  const { map, osrm, "osrm-ch": ch, "osrm-import": importCommand, "osrm-update": updateCommand } = flags;
  if (map === undefined || osrm === undefined) return heading("Beside OSRM: give --map FILE and --osrm URL");
  const draw = await pointsOn(map);
  const pairs = Array.from({ length: 20_000 }, () => draw(2));
  const some = pairs.slice(0, 200);
  const quickSeconds = QUICK_TIMES * (await medianSeconds(osrm, some));
  const whenQuick = (url: string): Promise<void> => untilQuick(url, pairs, quickSeconds);
  heading(`Beside OSRM on ${map}, over HTTP, with how many times as fast tautline is`);
  row("", "tautline", "OSRM, MLD", ch === undefined ? "" : "OSRM, CH");

  if (importCommand !== undefined) {
    const ours = (): Promise<number> =>
      withRedis(async (stage, redis) => (await loadInto(stage, redis, map, whenQuick))[0]);
    const mld = (): Promise<number> =>
      secondsFor(() => shell(importCommand, { MAP: map }).then(() => whenQuick(osrm)));
    report("from the file to quick routes", "s", await alternate({ ours, mld }, IMPORTS));
  }
  await withRedis(async (stage, redis) => {
    const [, url] = await loadInto(stage, redis, map, whenQuick);
    const urls: Each<string> = { ours: url, mld: osrm, ...(ch !== undefined && { ch }) };
    await compareRoutes(urls, some);
    const clients: Each<Clients> = {};
    for (const [name, one] of Object.entries(urls)) clients[name] = await bestClients(one, pairs);
    const routing = mapEach(urls, (one, name) => () => routesPerSecond(one, pairs, clients[name]));
    report("routes with full geometry", "/s", await alternate(routing));
    row(
      "  from so many clients, on connections that are",
      ...Object.values(clients).map(({ count, keepAlive }) => `${count}, ${keepAlive ? "kept" : "new"}`),
    );
    for (const [side, rounds] of [
      [100, 15],
      [1000, 5],
    ]) {
      const tables = Array.from({ length: rounds }, () => draw(side));
      const label = `${figure(side)} × ${figure(side)}, durations and distances`;
      report(label, "ms", await tableMilliseconds(urls, tables));
    }
    if (updateCommand === undefined) return;

    const ledger = new Ledger(redis.client);
    const speeds = await speedsAlong(osrm, some, 7);
    const ours = (round: number): Promise<number> => {
      const events = JSON.stringify(speeds[round].map(([from, to, kmh]) => ({ op: "speed", from, to, kmh })));
      return millisecondsUntilShown(url, some[0], () => ledger.add({ events }));
    };
    const mld = (round: number): Promise<number> => {
      const file = stage.file("speeds.csv", `${speeds[round].join("\n")}\n`);
      return millisecondsUntilShown(osrm, some[0], () => shell(updateCommand, { SPEEDS: file }));
    };
    const label = `${figure(SPEEDS)} new speeds, until a route shows them`;
    report(label, "ms", await alternate({ ours, mld }, speeds.length));
    await compareRoutes({ ours: url, mld: osrm }, some);
  });
}
