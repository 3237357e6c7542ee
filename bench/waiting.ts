// The longest that an update waits: with no question, and during each kind of long one.
import assert from "node:assert/strict";
import { once } from "node:events";
import { type IncomingMessage, request } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import { seededRandom } from "../src/demo/random.js";
import { Ledger } from "../test/support/ledger.js";
import { readMap } from "../test/support/map-file.js";
import { pbfOf, randomTown } from "../test/support/maps.js";
import { clientOf } from "../test/support/redis.js";
import type { Stage } from "../test/support/stage.js";
import { collect, figure, heading, quantile, row } from "./measure.js";
import { type Arc, exchange, gridArcs, randomArcs } from "./networks.js";
import { loadArcs, reach, type Server, secondsFor, withRedis } from "./rigs.js";
import { Stopwatch } from "./stopwatch.js";

const GAP_MILLISECONDS = 5;
const QUIET_MILLISECONDS = 2000;
/** This process goes on sweeping for a moment after it collects its garbage. */
const SETTLING_MILLISECONDS = 200;
const API = "/v1/networks/default";

const times = <T>(count: number, make: (index: number) => T): T[] =>
  Array.from({ length: count }, (_, i) => make(i));

/** A daemon whose updates are timed. They change one arc that is apart from the rest, so all their time is waiting. */
class Rig {
  private cost = 0;

  private constructor(
    readonly stage: Stage,
    readonly redis: Server,
    readonly url: string,
    private readonly timed: Ledger,
  ) {}

  /** The updates go to the network `timed`, and the questions to `default`. */
  static async start(stage: Stage, redis: Server, timed = "default"): Promise<Rig> {
    const networks = [...new Set(["default", timed])].flatMap((name) => ["--network", name]);
    const { url } = await stage.serve(redis, networks);
    const ledger = new Ledger(redis.client, timed);
    await loadArcs(ledger, [{ from: "here", to: "there", cost: 0 }], "here", { targets: ["there"] });
    return new Rig(stage, redis, url, ledger);
  }

  async load(path: string): Promise<void> {
    const { code, stderr } = await this.stage.run(["load", path, "--wait", "--redis", this.redis.url]);
    assert.equal(code, 0, stderr);
  }

  loadArcs(arcs: Iterable<Arc>): Promise<void> {
    const lines = Array.from(arcs, ({ from, to, cost }) => `${from},${to},${cost}\n`);
    return this.load(this.stage.file("arcs.csv", `from,to,cost\n${lines.join("")}`));
  }

  /** Returns a function that asks. It reads the answer and keeps none of it, so that this process stays prompt. */
  question(path: string, body?: object, endsAtFirstChunk = false): () => Promise<void> {
    const bytes = body && Buffer.from(JSON.stringify(body));
    const options = { method: body ? "POST" : "GET", headers: { "content-type": "application/json" } };
    return async () => {
      const sending = request(this.url + path, { ...options, agent: false }).end(bytes);
      const [response] = (await once(sending, "response")) as [IncomingMessage];
      assert.equal(response.statusCode, 200, path.slice(0, 80));
      for await (const _ of response) if (endsAtFirstChunk) break;
    };
  }

  /** Asks twice, since the first may have to start a thread and load its copy. */
  async measure(label: string, ask: () => Promise<unknown>, rounds = 2): Promise<void> {
    const seconds: number[] = [];
    const longest = await this.longestWait(async () => {
      while (seconds.length < rounds) seconds.push(await secondsFor(ask));
    });
    row(label, `${figure(longest)} ms`, ...seconds.map((one) => `${figure(1000 * one)} ms`));
  }

  async begin(title: string): Promise<void> {
    heading(title);
    row("", "longest wait", "first answer", "second answer");
    // What follows a load, such as its snapshot, is no question's doing.
    await this.longestWait(() => sleep(QUIET_MILLISECONDS));
    row("no question", `${figure(await this.longestWait(() => sleep(QUIET_MILLISECONDS)))} ms`);
  }

  private async longestWait(during: () => Promise<unknown>): Promise<number> {
    const { timed } = this;
    collect();
    const reader = clientOf(this.stage, this.redis.url);
    await Promise.all([reader.ping(), sleep(SETTLING_MILLISECONDS)]);
    const stopwatch = new Stopwatch(timed, reader, (await timed.status()).changesId);
    const send = (): void => stopwatch.send({ from: "here", to: "there", cost: ++this.cost });
    let isOver = false;
    const sending = setInterval(send, GAP_MILLISECONDS);
    const work = during().finally(() => {
      clearInterval(sending);
      send();
      isOver = true;
    });
    work.catch(() => {});
    while (!isOver || stopwatch.times.length < stopwatch.sent.length) await stopwatch.receive();
    await work;
    return quantile(stopwatch.times, 1);
  }
}

async function onRandomArcs(rig: Rig): Promise<void> {
  await rig.loadArcs(randomArcs(20_000, 100_000, 1, 1000));
  await rig.begin("An update's wait, on 20,000 nodes and 100,000 random arcs");
  const matrix = (rows: number, columns: number): (() => Promise<void>) =>
    rig.question(`${API}/matrix`, { from: times(rows, (i) => i % 20_000), to: times(columns, String) });
  await rig.measure("matrix, 1,500 × 1", matrix(1500, 1));
  await rig.measure("matrix, 100 × 100", matrix(100, 100));
  await rig.measure("two of those at once", () => Promise.all(times(2, matrix(100, 100))));
  await rig.measure("matrix, 1,000,000 × 1", matrix(1_000_000, 1), 1);
}

async function onGrid(rig: Rig): Promise<void> {
  const side = 462;
  const corner = side * side;
  await rig.loadArcs(gridArcs(side));
  const ledger = new Ledger(rig.redis.client);
  await reach(ledger, await ledger.send([{ op: "add-source", node: "1" }]));
  await rig.begin("On a full grid of 852,000 arcs");
  const nodes = times(200, (i) => 1 + 1061 * i);
  const closure = { op: "override", from: "1", to: "2", cost: "inf" };
  await rig.measure("route, corner to corner", rig.question(`${API}/route?from=${corner}&to=2`));
  await rig.measure("matrix, 200 × 200", rig.question(`${API}/matrix`, { from: nodes, to: nodes }), 1);
  for (const path of ["distances?source=1", "certificate?source=2", "outline", "view?source=3"])
    await rig.measure(path.split("?")[0], rig.question(`${API}/${path}`));
  await rig.measure("explain", rig.question(`${API}/explain?source=4&from=5&to=6`));
  await rig.measure("what-if", rig.question(`${API}/what-if`, { events: [closure] }));
  await rig.measure("a feed's snapshot", rig.question(`${API}/feed?source=1`, undefined, true));
}

async function onStreets(rig: Rig, path: string | undefined): Promise<void> {
  const file = path ?? rig.stage.file("town.osm.pbf", pbfOf(randomTown(1, 150)));
  await rig.load(file);
  const points = await mainRoadPoints(file, 1000);
  const osrm = (service: string, count: number, options: string): (() => Promise<void>) =>
    rig.question(`/${service}/v1/default/${points.slice(0, count).join(";")}?${options}`);
  const [lon, lat] = points[0];
  const incident = { op: "incident", id: "fair", circle: { lat, lon, metres: 500 } };
  await rig.begin(`On ${path ?? "a generated town"}`);
  await rig.measure("OSRM's nearest", osrm("nearest", 1, ""));
  await rig.measure("OSRM's table, 100 × 100", osrm("table", 100, "annotations=duration,distance"));
  await rig.measure("OSRM's table, 1,000 × 1,000", osrm("table", 1000, "annotations=duration,distance"));
  await rig.measure("OSRM's route, 300 waypoints", osrm("route", 300, "steps=true&continue_straight=false"));
  await rig.measure("reach, 3 areas", rig.question(`${API}/reach?from=${lat},${lon}&within=300,600,1800`));
  await rig.measure("what-if", rig.question(`${API}/what-if`, { events: [incident] }));
}

/** Junctions of two-way main roads, from which every other can be reached. */
async function mainRoadPoints(file: string, count: number): Promise<[lon: number, lat: number][]> {
  const { nodes, ways } = await readMap(file);
  const byId = new Map(nodes.map((node) => [node.id, node]));
  const main = ways.filter(
    ({ tags }) => /^(second|prim)ary$/.test(tags.highway) && !tags.oneway && !tags.access,
  );
  const random = seededRandom(5);
  return times(count, () => {
    const { lon, lat } = byId.get(random.pick(random.pick(main).refs));
    return [Number(lon.toFixed(6)), Number(lat.toFixed(6))];
  });
}

async function onMarket(rig: Rig, pools: string | undefined): Promise<void> {
  const ledger = new Ledger(rig.redis.client);
  if (pools === undefined) await reach(ledger, await ledger.send(exchange(0).opening));
  else await rig.load(pools);
  await rig.begin(`Of another network, beside ${pools ?? "a seeded exchange"}`);
  await rig.measure("opportunities", rig.question(`${API}/opportunities?limit=100000`));
  const rule = rig.question(`${API}/events?wait=true`, [{ op: "cycle-rule", id: "all" }]);
  await rig.measure("an entry: a rule with no filters", rule, 1);
  await rig.measure("rules", rig.question(`${API}/rules`));
  await rig.measure("rules, the best 20 firing", rig.question(`${API}/rules?firingLimit=20`));
}

export async function benchWaiting(map: string | undefined, pools: string | undefined): Promise<void> {
  await withRedis(async (stage, redis) => onRandomArcs(await Rig.start(stage, redis)));
  await withRedis(async (stage, redis) => onGrid(await Rig.start(stage, redis)));
  await withRedis(async (stage, redis) => onStreets(await Rig.start(stage, redis), map));
  await withRedis(async (stage, redis) => onMarket(await Rig.start(stage, redis, "other"), pools));
}
