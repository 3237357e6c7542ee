// No entry, and no passing of time, can stop a network.
import { expect } from "vitest";
import { Client } from "../../src/client/index.js";
import { localTest, test } from "../support/fixtures.js";
import { Ledger } from "../support/ledger.js";
import { until } from "../support/stage.js";

test("ids that are not the clock are warned of, once for each kind", async ({ ledger, daemon }) => {
  const add = async (id) =>
    ledger.reaches(await ledger.client.xadd(ledger.key("events"), id, "op", "expire"));
  for (const id of ["1-0", "2-0", "*"]) await add(id);
  expect(daemon.stderr).not.toMatch(/ahead of Redis's clock/);
  await add(`${Date.now() + 3_600_000}-0`);
  await daemon.says(/ahead of Redis's clock, so log time stands still.*XADD \*/);
  expect(daemon.stderr.match(/far behind Redis's clock/g)).toHaveLength(1);
  expect(await ledger.status()).toMatchObject({ rejections: "0" });
});

test("a ttl on a deletion is accepted, and warned of once", async ({ ledger, daemon }) => {
  await ledger.apply({ from: "a", to: "b", cost: 1 });
  await ledger.apply({ op: "delete", from: "a", to: "b", ttl: 500 });
  await ledger.apply({ from: "a", to: "b", cost: "inf", ttl: 500 });
  await ledger.apply({ op: "quote", base: "A", quote: "B", bid: 0, ask: 0, ttl: 500 });
  expect(await ledger.status()).toMatchObject({ rejections: "0", arcs: "0" });
  await daemon.stop();
  expect(daemon.stderr.match(/ttl on a deletion.*op override/g)).toHaveLength(1);
});

test("an entry that fits only after the one before it is accepted in the same batch", async ({
  ledger,
  daemon: _,
}) => {
  const names = (prefix, count) => Array.from({ length: count }, (_, i) => prefix + i);
  const star = (nodes) => nodes.map((to) => ({ from: "hub", to, cost: 1 }));
  const [kept, old] = [names("kept", 1000), names("old", 6000)];
  const sources = kept.map((node) => ({ op: "add-source", node }));
  await ledger.reaches(await ledger.send([...star(kept), ...star(old), ...sources]));
  // Sent in one turn, they are appended by one script.
  const [, last] = await Promise.all([
    ledger.send(old.map((node) => ({ op: "delete-node", node }))),
    ledger.send(star(names("new", 6000))),
  ]);
  await ledger.reaches(last);
  expect((await ledger.read("rejected")).map(({ reason }) => reason)).toEqual([]);
  expect(await ledger.status()).toMatchObject({ nodes: "7001", arcs: "7000" });
});

async function serveUnder(stage, redis, rule, flags) {
  await redis.client.acl("SETUSER", "app", "on", ">secret", "~tautline:*", "+@all", rule);
  return stage.serve({ url: redis.url.replace("//", "//app:secret@") }, flags);
}

test("with TIME denied, entries apply and arcs expire", async ({ stage, redis, ledger }) => {
  await serveUnder(stage, redis, "-time");
  await ledger.apply({ op: "add-source", node: "s" });
  await ledger.apply({ from: "s", to: "brief", cost: 1, ttl: 50 });
  await expect.poll(() => ledger.distances("s"), { timeout: 30_000 }).toEqual({ s: "0" });
});

test.for(["+memory", "-memory"])(
  "the cap on bytes holds under the rule %s",
  async (rule, { stage, redis, ledger }) => {
    await serveUnder(stage, redis, rule, ["--retain-bytes", 1_000_000]);
    await ledger.apply({ op: "add-source", node: "s" });

    // Many small changes and then large ones, which is what misleads a sample of the oldest entries.
    // Redis samples a stream by its blocks, so small blocks let 1,500 changes stand for 150,000.
    await redis.client.config("SET", "stream-node-max-entries", 1);
    const sources = Array.from({ length: 1500 }, (_, node) => ({ op: "add-source", node, targets: [node] }));
    const star = Array.from({ length: 1000 }, (_, i) => ({
      from: "m",
      to: String(i).padEnd(200, "x"),
      cost: 1,
    }));
    await ledger.reaches(await ledger.send([...sources, ...star]));
    for (let cost = 1; cost <= 20; cost++) await ledger.apply({ from: "s", to: "m", cost });
    const bytes = () => redis.client.memory("USAGE", ledger.key("changes"), "SAMPLES", 0);
    await expect.poll(bytes, { timeout: 30_000 }).toBeLessThan(1_250_000);
    expect(await bytes()).toBeGreaterThan(700_000);
  },
);

localTest(
  "after FLUSHALL a created network is served again, at its own precision",
  async ({ stage, redis, daemon }) => {
    const ledger = new Ledger(redis.client, "north");
    await stage.run(["create", "north", "--precision", 2, "--redis", redis.url]);
    await ledger.apply({ op: "add-source", node: "old" });
    await redis.client.flushall();
    await ledger.apply({ events: '[{"op":"add-source","node":"s"},{"from":"s","to":"a","cost":0.001}]' });
    expect(await ledger.distances("s")).toEqual({ s: "0", a: "0.01" });
    expect(daemon.stderr).toMatch(/"network":"north".*Redis has lost this network/);
  },
);

test.for(["default", "north"])(
  "after drop and create of %s, the daemon and a live client follow the new precision",
  async (network, { stage, redis, daemon }) => {
    const tautline = (...args) => stage.run([...args, "--redis", redis.url]);
    const leaseHeld = async () =>
      new RegExp(`lease_held\\{network="${network}"\\} (\\d)`).exec(
        await (await fetch(`${daemon.url}/metrics`)).text(),
      )?.[1];
    const ledger = new Ledger(redis.client, network);
    const client = new Client({ redis: redis.url, network });
    stage.onClose(() => client.close());
    await tautline("create", network);
    await ledger.reaches(await client.publish({ from: "s", to: "a", cost: 1 }));
    await tautline("drop", network);
    if (network === "default") await until(async () => (await ledger.status()).revision === "0");
    else await until(async () => (await leaseHeld()) === undefined);
    expect(daemon.stderr).not.toMatch(/lease is gone/);

    expect((await tautline("create", network, "--precision", 0)).stdout).toMatch(/created, with precision 0/);
    await ledger.reaches(
      await client.publish([
        { op: "add-source", node: "s" },
        { from: "s", to: "a", cost: 1e12 },
      ]),
    );
    expect([await ledger.distances("s"), await leaseHeld()]).toEqual([{ s: "0", a: "1000000000000" }, "1"]);
  },
);
