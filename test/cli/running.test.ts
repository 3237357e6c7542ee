import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { freight } from "../../src/demo/freight.js";
import { market } from "../../src/demo/market.js";
import { Network } from "../../src/index.js";
import { localTest, test } from "../support/fixtures.js";
import { Ledger } from "../support/ledger.js";
import { until } from "../support/stage.js";

test("load, status, route, explain, cycles, watch and export work on a running network", async ({
  stage,
  redis,
  ledger,
  daemon,
}) => {
  const env = { TAUTLINE_REDIS: redis.url };
  const text = async (...args) => (await stage.run(args, { env })).stdout;
  const json = async (...args) => JSON.parse(await text(...args, "--json"));
  const watch = stage.start(["watch"], env);
  const load = async () =>
    ledger.reaches((await json("load", "streams/samples/freight.csv", "--source", "hub")).cursor);
  await load();
  const { seq } = await ledger.status();
  await load();
  expect(await json("status")).toMatchObject({
    seq: Number(seq),
    arcs: 10,
    sources: 1,
    holder: { url: daemon.url },
    lag: { entries: 0 },
  });
  expect(await json("route", "Osier", "North Isle")).toMatchObject({ distance: 139.1, unbounded: false });
  expect(await json("explain", "hub", "Osier", "--key", "road", "--source", "hub")).toMatchObject({
    state: "relaxed",
    fallToUse: 6.5,
  });

  await until(() => watch.stdout.includes("hub → port  100.6"));
  await ledger.apply({ from: "port", to: "hub", cost: "-101", key: "\x1b[2J" });
  expect(await text("cycles")).toMatch(/cost -0.4\n {2}port → hub \[\\x1b\[2J\]/);
  expect((await json("opportunities")).cycles).toHaveLength(1);
  await until(() => /opened cycle .*: cost -0.4/.test(watch.stdout));
  expect(await watch.stop("SIGINT")).toBe(0);

  const copy = new Ledger(redis.client, "copy");
  await copy.reaches(
    (await json("load", stage.file("out.csv", await text("export")), "--network", "copy")).cursor,
  );
  const exported = async (network) => (await text("export", "--network", network)).split("\n").sort();
  expect(await exported("copy")).toEqual(await exported("default"));
  expect(await redis.client.hkeys(copy.key("sources"))).toEqual(["hub"]);
});

test("reads are consistent while commits go on", async ({ stage, redis, ledger, daemon: _ }) => {
  await ledger.reaches(await ledger.churn(1));
  const ballast = Array.from({ length: 20_000 }, (_, i) => ({ from: "x", to: `x${i}`, cost: 1 }));
  await ledger.reaches(await ledger.send(ballast));
  await ledger.during(async () => {
    const { cursor, distance } = JSON.parse(
      (await stage.run(["route", "tally", "t3", "--json", "--redis", redis.url])).stdout,
    );
    const upTo = ledger.sent.slice(0, ledger.sent.findIndex(({ id }) => id === cursor) + 1);
    expect(distance).toBe(upTo.findLastIndex(({ isBad }, number) => number % 16 === 3 && !isBad));
  });
});

test("load checks the whole file before it writes anything", async ({ stage, redis }) => {
  const input = `${Array.from({ length: 15_000 }, (_, i) => `a,n${i},1\n`).join("")}a,b,oops\n`;
  const result = await stage.run(["load", "-", "--redis", redis.url], { input });
  expect(result).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/standard input, line 15001: cost: "oops"/),
  });
  expect(await redis.client.dbsize()).toBe(0);
});

test("a history is loaded an entry to a row, so a passing cycle alerts", async ({
  stage,
  redis,
  ledger,
  daemon: _,
}) => {
  const { stdout } = await stage.run([
    "load",
    "streams/samples/freight.jsonl",
    "--json",
    "--redis",
    redis.url,
  ]);
  await ledger.reaches(JSON.parse(stdout).cursor);
  expect((await ledger.alerts()).map(({ type }) => type)).toEqual(["opened", "cleared"]);
});

localTest(
  "a private Redis is started, found with no flag, revived, kept on disk and stopped",
  async ({ stage }) => {
    const address = () => JSON.parse(readFileSync(join(stage.folder, "data/serve/address.json"), "utf8"));
    const distance = async () =>
      JSON.parse((await stage.run(["route", "hub", "port", "--json"])).stdout).distance;
    expect(await stage.run(["status"])).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/start "tautline serve", or give --redis/),
    });
    const first = await stage.serve();
    stage.onClose(() => first.stop());
    await first.says(/using a private Redis/);
    await stage.run(["load", "streams/samples/freight.csv"]);
    await until(async () => (await distance()) === 100.6);

    const taken = await stage.run(["serve", "--port", new URL(first.url).port]);
    expect(taken).toMatchObject({ code: 1, stderr: expect.stringMatching(/the port is in use.*--port/) });

    const { pid } = address();
    process.kill(pid, "SIGTERM");
    await until(() => address().pid !== pid);
    expect(await distance()).toBe(100.6);
    expect(await first.stop("SIGINT")).toBe(0);
    expect(() => process.kill(address().pid, 0)).toThrow(/ESRCH/);
  },
);

test("with no Redis program, serve names the line that installs one", async ({ stage }) => {
  const result = await stage.run(["serve", "--port", 0], { env: { PATH: stage.folder } });
  expect(result).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/run "(sudo apt-get|brew) install redis/),
  });
});

test("the demo prints its address and runs, and keeps out of real data", async ({ stage, redis, ledger }) => {
  const demo = await stage.serve(redis, [], {}, "demo");
  await until(async () => (await ledger.alerts()).some(({ type }) => type === "opened"));
  expect(demo.stdout).toContain(demo.url);
  expect(await demo.stop()).toBe(0);
  await new Ledger(redis.client, "real").add({ from: "a", to: "b", cost: 1 });
  const refused = await stage.run(["demo", "--port", 0, "--network", "real", "--redis", redis.url]);
  expect(refused).toMatchObject({ code: 2, stderr: expect.stringMatching(/holds other data/) });
  expect(await redis.client.xlen("tautline:{real}:events")).toBe(1);
});

test.for([freight, market])(
  "the sample %o opens and clears cycles as it runs, and its rules fire and resolve within a minute",
  (make) => {
    const sample = make(1);
    const network = new Network();
    expect(network.apply(sample.setup, { at: 0 }).alerts).toEqual([]);
    const alerts = Array.from(
      { length: 280 },
      (_, tick) => network.apply(sample.tick(tick), { at: 250 * tick }).alerts,
    ).flat();
    expect(alerts.filter(({ type }) => type === "cleared").length).toBeGreaterThanOrEqual(5);
    expect(network.cycles()).toEqual([]);
    const early = alerts.slice(0, alerts.length / 2).map(({ type }) => type);
    expect(early).toEqual(expect.arrayContaining(["firing", "resolved"]));
  },
);
