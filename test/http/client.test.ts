import { expect } from "vitest";
import { Client, Refusal } from "../../src/client/index.js";
import { fold } from "../support/feed.js";
import { localTest, test } from "../support/fixtures.js";
import { startProxy } from "../support/proxy.js";
import { until } from "../support/stage.js";

function clientOn(stage, { url }) {
  const client = new Client({ redis: url });
  stage.onClose(() => client.close());
  return client;
}

function collect(observable) {
  const values = [];
  observable.subscribe((value) => values.push(value));
  return values;
}

test("publish checks first, keeps order, and never doubles an entry when replies are lost", async ({
  stage,
  redis,
  ledger,
  daemon: _,
}) => {
  const proxy = await startProxy(stage, redis);
  const client = clientOn(stage, proxy);
  await expect(client.publish({ from: "a", to: "b", cost: Number.NaN })).rejects.toThrow(Refusal);
  await expect(client.publish({ from: "a", to: "b", cost: 1e12 })).rejects.toThrow(/at precision 6/);
  const ids = [];
  for (let round = 0; round < 3; round++) {
    const lost = proxy.loseReplyTo('"cost"');
    ids.push(
      ...(await Promise.all(
        [0, 1, 2].map((i) => client.publish({ from: "a", to: "b", cost: 3 * round + i })),
      )),
    );
    await lost;
  }
  ids.push(await client.publish({ from: "a", to: "b", cost: Infinity }));
  const entries = await redis.client.xrange(ledger.key("events"), "-", "+");
  expect(entries.map(([id, [, json]]) => [id, JSON.parse(json)[0].cost])).toEqual(
    ids.map((id, i) => [id, i < 9 ? i : "inf"]),
  );
});

test("distances$ and alerts$ miss and repeat nothing through cut connections", async ({
  stage,
  redis,
  ledger,
  daemon: _,
}) => {
  const proxy = await startProxy(stage, redis);
  const client = clientOn(stage, proxy);
  const alerts = collect(client.alerts$);
  const wide = Array.from({ length: 12_000 }, (_, i) => ({ from: "t0", to: `w${i}`, cost: 1 }));
  await client.publish([]);
  await ledger.churn(1);
  await ledger.send(wide);
  let updates;
  await ledger.during(async () => {
    updates = collect(client.distances$("tally"));
    for (let cuts = 1; cuts <= 3; cuts++) {
      const seen = updates.length;
      await until(() => updates.length > seen);
      proxy.cut();
    }
  });
  const { seq, serial } = await ledger.status();
  await until(() => updates.at(-1).seq === Number(seq) && alerts.length === Number(serial));
  expect(updates.filter(({ type }) => type === "snapshot")).toEqual([updates[0]]);
  expect(fold(updates)).toEqual(await ledger.distances("tally"));
  expect(alerts.map(({ data }) => data)).toEqual((await ledger.alerts()).map(({ data }) => data));
});

test("output trimmed unread gives a new snapshot, and a gap alert", async ({
  stage,
  redis,
  ledger,
  daemon: _,
}) => {
  const proxy = await startProxy(stage, redis);
  const client = clientOn(stage, proxy);
  const [updates, alerts] = [collect(client.distances$("s")), collect(client.alerts$)];
  await client.publish([
    { op: "add-source", node: "s" },
    { from: "x", to: "x", cost: -1 },
  ]);
  await until(() => alerts.length === 1 && fold(updates).s === "0");
  proxy.silence();
  for (const to of ["a", "b"])
    await ledger.reaches(
      await ledger.send([
        { from: "s", to, cost: 1 },
        { from: to, to, cost: -1 },
      ]),
    );
  for (const stream of ["changes", "alerts"]) await redis.client.xtrim(ledger.key(stream), "MAXLEN", 1);
  proxy.cut();
  await until(() => updates.at(-1).seq === 3 && alerts.length === 3);
  expect([updates.at(-1).type, fold(updates)]).toEqual(["snapshot", { s: "0", a: "1", b: "1" }]);
  expect(alerts.map(({ type }) => type)).toEqual(["opened", "gap", "opened"]);
});

localTest("distances$ follows a Redis that comes back empty", async ({ stage, redis, ledger, daemon: _ }) => {
  await ledger.apply({ op: "add-source", node: "s" });
  const updates = collect(clientOn(stage, redis).distances$("s"));
  await until(() => updates.length === 1);
  await redis.kill();
  await redis.restart();
  await until(() => updates.length === 2);
  expect(updates[1]).toMatchObject({ type: "snapshot", distances: [] });
});

localTest("a client made while Redis is down waits for it", async ({ stage, redis, ledger }) => {
  await redis.kill();
  const troubles = [];
  const client = new Client({ redis: redis.url, onTrouble: (reason) => troubles.push(reason) });
  stage.onClose(() => client.close());
  const [updates, publishing] = [collect(client.distances$("s")), client.publish([])];
  await until(() => troubles.length > 0);
  await redis.restart();
  await publishing;
  await until(() => updates.length === 1);
  expect(await ledger.read("events")).toEqual([{ events: "[]" }]);
});
