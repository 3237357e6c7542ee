import { expect } from "vitest";
import { test } from "../support/fixtures.js";
import { bellmanFord } from "../support/oracle.js";
import { seededRandom } from "../support/random.js";
import { until } from "../support/stage.js";

const ENTRY = {
  events:
    '[{"op":"add-source","node":"s"},{"from":"s","to":"a","cost":1},{"from":"a","to":"b","cost":2},{"from":"b","to":"b","cost":-1}]',
};

test("an audit catches altered distances, and the daemon publishes the corrections", async ({
  stage,
  redis,
  ledger,
  daemon,
}) => {
  const audit = () => stage.run(["audit", "--redis", redis.url]);
  await ledger.apply(ENTRY);
  expect(await audit()).toMatchObject({ code: 0, stdout: expect.stringMatching(/is sound/) });
  await redis.client
    .multi()
    .hset(ledger.key("distances:s"), { b: 2.5, ghost: 9 })
    .hdel(ledger.key("distances:s"), "s")
    .exec();
  expect(await audit()).toMatchObject({ code: 1, stdout: expect.stringMatching(/is published as/) });
  await daemon.says(/"msg":"audit: /);
  expect((await ledger.alerts()).map(({ type, data }) => [type, data.corrected])).toEqual([
    ["opened", undefined],
    ["audit", 3],
  ]);
  expect(Object.fromEntries(JSON.parse((await ledger.read("changes")).at(-1).distances))).toEqual({
    s: 0,
    b: 3,
    ghost: null,
  });
  expect(await ledger.distances("s")).toEqual({ s: "0", a: "1", b: "3" });
  expect((await audit()).code).toBe(0);
});

test("a scheduled audit catches damage to the journal, and the network is written back from memory", async ({
  stage,
  redis,
  ledger,
}) => {
  await stage.serve(redis, ["--audit-every", 1]);
  await ledger.apply(ENTRY);
  const stored = async () => [
    (await stage.run(["export", "--redis", redis.url])).stdout,
    (await stage.run(["cycles", "--redis", redis.url])).stdout,
    await ledger.distances("s"),
  ];
  const before = await stored();
  await redis.client.xtrim(ledger.key("journal"), "MAXLEN", 0);
  await until(async () => (await ledger.alerts()).some(({ type }) => type === "audit"));
  expect(await stored()).toEqual(before);
  expect(before[1]).toMatch(/b → b/);
  expect(await ledger.read("changes")).toHaveLength(1);
});

test("a matrix is right at one cursor, with negative costs, though a worker is killed mid-job", async ({
  stage,
  redis,
  ledger,
}) => {
  await stage.serve(redis, ["--skip-jobs"]);
  const random = seededRandom(7);
  const heights = Array.from({ length: 40 }, () => random.below(50));
  const arcs = Array.from({ length: 120 }, (_, key) => {
    const [from, to] = [random.below(40), random.below(40)];
    return {
      from: `n${from}`,
      to: `n${to}`,
      key: String(key),
      cost: random.below(9) + heights[from] - heights[to],
    };
  });
  arcs.push({ from: "n0", to: "pit", key: "", cost: 1 }, { from: "pit", to: "pit", key: "", cost: -1 });
  // Enough that loading the network, which is part of a worker's first job, leaves time to stop it there.
  const ballast = Array.from({ length: 40_000 }, (_, i) => ({ from: "x", to: `x${i}`, cost: 1 }));
  await ledger.reaches(await ledger.send([...arcs, ...ballast]));
  const origins = heights.map((_, i) => `n${i}`);
  const destinations = [...origins.slice(0, 10), "pit", "nowhere"];
  const files = [
    "--from",
    stage.file("from.csv", `node\n${origins.join("\n")}`),
    "--to",
    stage.file("to.txt", destinations.join("\r\n")),
  ];

  const matrix = stage.start(["matrix", ...files, "--redis", redis.url]);
  const doomed = stage.start(["worker", "--redis", redis.url]);
  await until(() => redis.client.llen("tautline:{@jobs}:compute:active"));
  await doomed.stop("SIGKILL");
  expect(await redis.client.llen("tautline:{@jobs}:compute:active")).toBe(1);
  await ledger.apply({ op: "delete-node", node: "n1" });
  stage.start(["worker", "--redis", redis.url]);

  expect(await matrix.exited).toBe(0);
  const text = (distance) => (distance === undefined ? "inf" : distance === -Infinity ? "-inf" : distance);
  const rows = origins.flatMap((from) => {
    const truth = bellmanFord(arcs, [from]);
    return destinations.map((to) => `${from},${to},${text(truth.get(to))}\n`);
  });
  expect(matrix.stdout).toBe(`from,to,distance\n${rows.join("")}`);
  expect(matrix.stderr).toMatch(/1 name, such as "nowhere", matched no node/);
  expect(await redis.client.keys("*:upload:*")).toEqual([]);
});

test("an audit under load writes nothing of the network's, and copies nothing", async ({
  stage,
  redis,
  ledger,
  daemon: _,
}) => {
  await ledger.reaches(await ledger.churn(1));
  await ledger.reaches(
    await ledger.send(Array.from({ length: 8000 }, (_, i) => ({ from: "t0", to: `x${i}`, cost: 1 }))),
  );
  await redis.client.acl("SETUSER", "default", "-copy");
  await ledger.during(async () => {
    expect((await stage.run(["audit", "--redis", redis.url])).stdout).toMatch(/is sound/);
  });
  expect((await ledger.alerts()).filter(({ type }) => type === "audit")).toEqual([]);
  expect(await redis.client.info("commandstats")).not.toMatch(/cmdstat_copy/);
});
