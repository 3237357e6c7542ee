// Questions that take longer than any timeout of a connection.
import { setTimeout as sleep } from "node:timers/promises";
import { expect } from "vitest";
import { gridArcs } from "../../bench/networks.js";
import { arcs } from "../support/arcs.js";
import { test } from "../support/fixtures.js";
import { askEndlessly, call, metric, padded, sendAll, tangle, times } from "../support/long.js";
import { until } from "../support/stage.js";

const PAST_EVERY_TIMEOUT = 35_000;

test("an answer that is long in coming keeps its connection, through a forwarder too", async ({
  stage,
  redis,
  ledger,
}) => {
  const holder = await stage.serve(redis, ["--network", "default", "--question-threads", 1]);
  await sendAll(ledger, [...tangle(), ...arcs("a,b,1")]);
  const forwarder = await stage.serve(redis, ["--network", "default", "--standby-arcs", 0]);
  await forwarder.says(/standing by/);
  const ahead = times(20, () => askEndlessly(stage, holder));
  await until(async () => (await metric(holder, "long_questions_total")) === ahead.length);
  const answers = Promise.all(
    [holder, forwarder].map((daemon) => call(daemon, "matrix", padded({ from: ["a"], to: ["b"] }))),
  );
  expect(await Promise.race([answers, sleep(PAST_EVERY_TIMEOUT, "waiting")])).toBe("waiting");
  for (const question of ahead) question.hangUp();
  expect((await answers).map(({ distances }) => distances)).toEqual([[[1]], [[1]]]);
});

test("a forwarder gives up on a holder that is frozen", async ({ stage, redis }) => {
  const flags = ["--network", "default", "--lease", 600_000];
  const holder = await stage.serve(redis, flags);
  await holder.says(/serving/);
  const forwarder = await stage.serve(redis, [...flags, "--standby-arcs", 0]);
  await forwarder.says(/standing by/);
  holder.signal("SIGSTOP");
  expect(await call(forwarder, "sources")).toMatchObject({
    status: 503,
    detail: expect.stringMatching(/does not answer/),
  });
});

test("200 × 200 and 1,000,000 × 1 on a full grid are answered, while updates go on", async ({
  ledger,
  daemon,
}) => {
  await sendAll(ledger, [...gridArcs(462)]);
  const nodes = times(200, (i) => 1 + 1061 * i);
  let isOver = false;
  const answers = Promise.all([
    call(daemon, "matrix", { from: nodes, to: nodes }),
    call(daemon, "matrix", { from: times(1_000_000, (i) => nodes[i % 200]), to: [nodes[7]] }),
  ]).finally(() => {
    isOver = true;
  });
  await until(async () => (await metric(daemon, "long_questions_total")) === 2);
  await ledger.apply({ from: "a", to: "b", cost: 1 });
  expect(isOver).toBe(false);
  const [square, column] = await answers;
  expect(column.distances).toHaveLength(1_000_000);
  expect(column.distances.slice(-200)).toEqual(square.distances.map((row) => [row[7]]));
});
