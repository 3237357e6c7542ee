// Known answers on public data, which is not part of the project. NETWORK_DATA names the folder that holds it.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { strFromU8, unzipSync } from "fflate";
import { expect } from "vitest";
import { traffic } from "../../bench/networks.js";
import { checkDistances, rightDistances } from "../../bench/reference.js";
import { Client } from "../../src/client/index.js";
import { Network } from "../../src/index.js";
import { test } from "../support/fixtures.js";
import { Ledger } from "../support/ledger.js";
import { until } from "../support/stage.js";

const folder = process.env.NETWORK_DATA;
if (!folder) throw new Error("NETWORK_DATA is not set; set it to the folder that holds the public files");

const pathOf = (name) => join(folder, name);
const figures = (distances) => [
  distances.length,
  distances.reduce((sum, one) => sum + one),
  Math.max(...distances),
];

test("Bremen through the daemon, and again after 100,000 streamed changes", async ({
  stage,
  redis,
  ledger,
  daemon: _,
}) => {
  const { stdout } = await stage.run([
    "load",
    pathOf("bremen-time.gr"),
    "--source",
    1,
    "--json",
    "--redis",
    redis.url,
  ]);
  await ledger.reaches(JSON.parse(stdout).cursor);
  expect(figures(Object.values(await ledger.distances("1")).map(Number))).toEqual([
    33_284, 29_358_637_390, 18_309_208,
  ]);

  // Changes go to the first arc of each pair; its parallel arcs keep their costs.
  const [firsts, parallels] = [new Map(), []];
  for (const line of readFileSync(pathOf("bremen-time.gr"), "utf8").trim().split("\n")) {
    const [, from, to, cost] = line.split(" ");
    if (firsts.has(`${from} ${to}`)) parallels.push({ from, to, cost: Number(cost) });
    else firsts.set(`${from} ${to}`, { from, to, cost: Number(cost) });
  }
  const updates = traffic([...firsts.values()], 100_000);
  for (let start = 0; start < updates.length; start += 500) {
    const ids = await Promise.all(updates.slice(start, start + 500).map((update) => ledger.add(update)));
    await ledger.reaches(ids.at(-1));
  }
  for (const arc of updates) firsts.set(`${arc.from} ${arc.to}`, arc);
  for (const arc of parallels)
    if (arc.cost < firsts.get(`${arc.from} ${arc.to}`).cost) firsts.set(`${arc.from} ${arc.to}`, arc);
  const right = rightDistances({ source: "1", arcs: [...firsts.values()], updates: [] });
  checkDistances("the daemon", Object.entries(await ledger.distances("1")), right);
});

test("replacing Bremen by itself with ten arcs changed publishes what those ten change, in one commit", async ({
  stage,
  redis,
  ledger,
  daemon: _,
}) => {
  const load = (path, network, ...flags) =>
    stage.run(["load", path, "--wait", "--network", network, "--redis", redis.url, ...flags]);
  const lines = readFileSync(pathOf("bremen-time.gr"), "utf8").trim().split("\n");
  const updates = Array.from({ length: 10 }, (_, i) => {
    const index = 8000 * i + 500;
    const [, from, to, cost] = lines[index].split(" ");
    lines[index] = `a ${from} ${to} ${3 * cost + 1}`;
    return { from, to, cost: 3 * cost + 1 };
  });
  const twin = new Ledger(redis.client, "twin");
  for (const { network } of [ledger, twin]) await load(pathOf("bremen-time.gr"), network, "--source", 1);
  const before = await ledger.status();
  await load(stage.file("tonight.gr", lines.join("\n")), "default", "--replace");
  await twin.reaches(await twin.send(updates));
  const published = async (one) =>
    (await one.read("changes"))
      .slice(before.seq)
      .flatMap(({ distances }) => JSON.parse(distances))
      .sort();
  expect((await published(twin)).length).toBeGreaterThan(0);
  expect([await published(ledger), (await ledger.status()).revision - before.revision]).toEqual([
    await published(twin),
    1,
  ]);
});

test("Rotterdam to Singapore with passages closed, by what-if and by overrides that expire", async ({
  stage,
  redis,
  ledger,
  daemon,
}) => {
  const flags = [
    "--undirected",
    "--cost-column",
    "km",
    "--key-column",
    "passage",
    "--places",
    pathOf("sea-places.csv"),
  ];
  await stage.run(["load", pathOf("sea-lanes.csv"), ...flags, "--wait", "--redis", redis.url]);
  const client = new Client({ redis: redis.url });
  stage.onClose(() => client.close());
  const closing = async (passages, ttl) =>
    (await client.ask((network) => [...network.arcs()]))
      .filter(({ key }) => passages.includes(key))
      .map(({ from, to, key }) => ({ op: "override", from, to, key, cost: "inf", ttl }));
  const routes = [["NLRTM", "SGSIN"]];
  const foreseen = [];
  for (const passages of [[], ["suez"], ["suez", "northwest"]]) {
    const body = JSON.stringify({ events: await closing(passages), routes });
    const response = await fetch(`${daemon.url}/v1/networks/default/what-if`, {
      method: "POST",
      headers: { "content-type": "application/json" },
      body,
    });
    foreseen.push((await response.json()).routes[0].distance);
  }
  expect(foreseen).toEqual([15530.4, 19330.9, 21990.4]);

  await ledger.apply({ op: "add-source", node: "NLRTM", targets: '["SGSIN"]' });
  await ledger.send([...(await closing(["suez"], 4000)), ...(await closing(["northwest"], 2000))]);
  await until(async () => (await ledger.read("changes")).length === 4);
  expect((await ledger.read("changes")).map(({ distances }) => JSON.parse(distances)[0][1])).toEqual([
    15530.4, 21990.4, 19330.9, 15530.4,
  ]);
});

test.for(["auto", "ford", "bellman-ford"])("Rome by %s", async (method, { stage }) => {
  const { stdout: input } = await stage.run([
    "solve",
    pathOf("rome99.gr"),
    "--source",
    1,
    "--method",
    method,
    "--json",
  ]);
  expect(figures(JSON.parse(input).nodes.map(({ distance }) => distance))).toEqual([
    3353, 116_006_476, 69_102,
  ]);
  expect((await stage.run(["verify", pathOf("rome99.gr"), "-"], { input })).code).toBe(0);
});

test.for([
  ["binance-2019-08-22.csv", 0, true],
  ["binance-2019-08-22.csv", 0.001, false],
  ["bitfinex-2019-11-01.csv", 0.001, true],
])(
  "%s at fee %s has arbitrage: %s",
  async ([name, fee, hasArbitrage], { stage, redis, ledger, daemon: _ }) => {
    const { stdout } = await stage.run(["load", pathOf(name), "--fee", fee, "--json", "--redis", redis.url]);
    await ledger.reaches(JSON.parse(stdout).cursor);
    const alerts = await ledger.alerts();
    expect([alerts.length > 0, await ledger.read("rejected")]).toEqual([hasArbitrage, []]);
    for (const { data } of alerts) expect(data.gain).toBeGreaterThan(0);
  },
);

test("Uniswap's 84 cycles through WBTC are all found, well inside HTTP's budget", async ({ stage }) => {
  const terms = ["--through", "WBTC_2260FA", "--max-legs", 3, "--min-gain", 0.002, "--budget", 300_000];
  const { stdout } = await stage.run(["opportunities", pathOf("uniswap-v2-quotes.csv"), ...terms, "--json"]);
  expect(JSON.parse(stdout)).toMatchObject({ complete: true, cycles: { length: 84 } });
});

test.for([6, 11])("no day of euro cross rates alerts at precision %i", { timeout: 600_000 }, (precision) => {
  const [table] = Object.values(unzipSync(readFileSync(pathOf("eurofxref-hist.zip"))));
  const [[, ...currencies], ...days] = strFromU8(table)
    .trim()
    .split("\n")
    .map((line) => line.split(","));
  const network = new Network({ precision });
  let alerts = 0;
  let yesterday = [];
  for (const [, ...cells] of days.reverse()) {
    const today = [["EUR", 1], ...currencies.map((name, i) => [name, Number(cells[i])])].filter(
      ([, value]) => value > 0,
    );
    const withdrawn = yesterday.filter(([name]) => !today.some(([other]) => other === name));
    const events = withdrawn.map(([node]) => ({ op: "delete-node", node }));
    for (const [from, a] of today)
      for (const [to, b] of today) if (from !== to) events.push({ from, to, rate: b / a });
    alerts += network.apply(events).alerts.length;
    yesterday = today;
  }
  expect([days.length, alerts]).toEqual([6983, 0]);
});
