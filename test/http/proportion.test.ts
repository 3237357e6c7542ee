// Answers and subscribers cost what they ask for. The daemon's heap is too small for anything more.
import { beforeAll, expect } from "vitest";
import { subscribe } from "../support/feed.js";
import { sharedStage, test } from "../support/fixtures.js";
import { Ledger } from "../support/ledger.js";
import { startRedis } from "../support/redis.js";
import { until } from "../support/stage.js";

const shared = sharedStage();
const SMALL_HEAP = { NODE_OPTIONS: "--max-old-space-size=96" };
let server;

beforeAll(async () => {
  server = await startRedis(shared);
});

async function serve(stage, network, env) {
  const daemon = await stage.serve(server, ["--network", network], env);
  await daemon.says(/serving/);
  return { base: `${daemon.url}/v1/networks/${network}`, ledger: new Ledger(server.client, network) };
}

test("alerts of long cycles are listed and replayed in bounded memory", async ({ stage }) => {
  const { base, ledger } = await serve(stage, "ring", SMALL_HEAP);
  const [LEGS, ALERTS] = [1000, 120];
  const name = (i) => String(i % LEGS).padEnd(250, "x");
  const leg = (i, cost) => ({ from: name(i), to: name(i + 1), cost });
  const early = await subscribe(stage, `${base}/feed?source=s`);
  const { id } = await until(() => early.events[0]);
  early.close();
  await ledger.reaches(await ledger.send(Array.from({ length: LEGS }, (_, i) => leg(i, 0))));
  for (let i = 1; i <= ALERTS; i++) await ledger.reaches(await ledger.send([leg(0, -i)]));

  const costs = Array.from({ length: ALERTS }, (_, i) => -1 - i);
  const { alerts } = await (await fetch(`${base}/alerts?limit=200`)).json();
  expect(alerts.map(({ data }) => data.cost)).toEqual(costs.toReversed());
  expect((await (await fetch(`${base}/alerts?limit=3`)).json()).alerts).toEqual(alerts.slice(0, 3));
  expect((await (await fetch(`${base}/cycles`)).json()).cycles).toEqual([alerts[0].data]);
  const late = await subscribe(stage, `${base}/feed?source=s`, { "last-event-id": id });
  await until(() => late.events.length === ALERTS);
  expect(late.events.map(({ data }) => data.cost)).toEqual(costs);
});

test("300 subscribers to one node each of 100,000 join, follow and resume", async ({ stage }) => {
  const { base, ledger } = await serve(stage, "star", { NODE_OPTIONS: "--max-old-space-size=256" });
  await ledger.send(Array.from({ length: 100_000 }, (_, i) => ({ from: "m", to: i, cost: i })));
  const move = async (cost) => ledger.reaches(await ledger.send([{ from: "s", to: "m", cost }]));
  await ledger.send([{ op: "add-source", node: "s" }]);
  const crowd = (ids) =>
    Promise.all(
      ids.map((id, i) => subscribe(stage, `${base}/feed?source=s&node=${i}`, id && { "last-event-id": id })),
    );
  const allAt = (feeds, cost) =>
    until(() => feeds.every(({ events }, i) => String(events.at(-1).distances) === `${i},${i + cost}`));
  await move(1);

  const feeds = await crowd(Array(300).fill(undefined));
  await allAt(feeds, 1);
  await move(2);
  await allAt(feeds, 2);
  for (const feed of feeds) feed.close();
  await move(3);
  const resumed = await crowd(feeds.map(({ events }) => events.at(-1).id));
  await allAt(resumed, 3);
  expect(resumed.flatMap(({ events }) => events.map(({ event }) => event))).toEqual(
    Array(300).fill("changes"),
  );
});
