// Cases too large for every run of the tests.
import { expect } from "vitest";
import { test } from "../support/fixtures.js";
import { Ledger } from "../support/ledger.js";
import { until } from "../support/stage.js";

test("an expiry that opens two million legs of cycles applies, and the network goes on", async ({
  ledger,
  daemon,
}) => {
  const chain = Array.from({ length: 10_001 }, (_, i) => ({ from: i, to: i + 1, cost: 1 }));
  const closing = Array.from({ length: 201 }, (_, key) => ({ from: 10_001, to: 0, key, cost: -20_000 }));
  await ledger.send([...chain, { from: 0, to: 10_001, cost: 1, ttl: 60_000 }]);
  const id = await ledger.send(closing);
  await ledger.client.xadd(ledger.key("events"), `${Number.parseInt(id, 10) + 60_000}-0`, "op", "expire");
  await ledger.apply({ op: "add-source", node: 0, targets: "[10001]" });
  expect(await ledger.status()).toMatchObject({ cycles: "201", rejections: "0", arcs: "10202" });
  expect(await ledger.distances("0")).toEqual({ 10001: "10001" });
  expect(daemon.stderr.match(/serving/g)).toHaveLength(1);
});

test("500 idle networks cost Redis a few commands for each renewal of their leases, and wake at once", async ({
  stage,
  redis,
}) => {
  const names = Array.from({ length: 500 }, (_, i) => `idle${i}`);
  await redis.client.sadd("tautline:networks", ...names);
  const daemon = await stage.serve(redis, ["--skip-jobs"]);
  await until(() => daemon.stderr.match(/serving/g)?.length === 501);
  await until(async () => Number(/blocked_clients:(\d+)/.exec(await redis.client.info("clients"))[1]) >= 501);
  await redis.client.config("RESETSTAT");
  const calls = async () => {
    const found = (await redis.client.info("commandstats")).matchAll(/cmdstat_([\w|]+):calls=(\d+)/g);
    return Object.fromEntries(Array.from(found, ([, name, count]) => [name, Number(count)]));
  };
  const renewals = ({ pexpire = 0, set = 0 }) => pexpire + set;
  await until(async () => renewals(await calls()) >= 4 * 500);
  const { info: _, ...counts } = await calls();
  expect(Object.values(counts).reduce((sum, count) => sum + count)).toBeLessThan(2 * renewals(counts));
  await new Ledger(redis.client, "idle7").apply({ op: "add-source", node: "s" });
});
