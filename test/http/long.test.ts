// Long questions are answered on other threads, so they hold up no update and no short question.
import { beforeAll, describe, expect } from "vitest";
import { gridArcs } from "../../bench/networks.js";
import { Client } from "../../src/client/index.js";
import { Network } from "../../src/index.js";
import { readStreets } from "../../src/streets.js";
import { arcs } from "../support/arcs.js";
import { subscribe } from "../support/feed.js";
import { sharedStage, test } from "../support/fixtures.js";
import { Ledger } from "../support/ledger.js";
import { askEndlessly, call, metric, padded, sendAll, tangle, times } from "../support/long.js";
import { pbfOf, randomTown } from "../support/maps.js";
import { startRedis } from "../support/redis.js";
import { until } from "../support/stage.js";

async function serve(stage, redis, flags = [], env = {}) {
  const daemon = await stage.serve(redis, ["--network", "default", "--skip-jobs", ...flags], env);
  await daemon.says(/serving|standing by/);
  return daemon;
}

const threadsAre = (daemon, count) => until(async () => (await metric(daemon, "question_threads")) === count);
const A_TO_B = padded({ from: ["a"], to: ["b"] });

test("a matrix with one column is one search", () => {
  const network = new Network();
  network.apply(tangle());
  const before = network.relaxations;
  network.matrix(times(1500, String), ["0"]);
  expect(network.relaxations - before).toBeLessThanOrEqual(100_000);
});

test.for(["holder", "standby", "forwarder"])(
  "all else goes on during a long question to the %s, and its work stops when its asker goes",
  async (role, { stage, redis, ledger }) => {
    const holder = await serve(stage, redis, ["--network", "other"]);
    await sendAll(ledger, [...tangle(), ...arcs("a,b,1")]);
    const flags = role === "forwarder" ? ["--standby-arcs", 0] : [];
    const asked = role === "holder" ? holder : await serve(stage, redis, flags);
    if (role === "standby") await asked.says(/following/);
    const working = role === "standby" ? asked : holder;
    // With a copy loaded first, the thread that is stopped is one at work.
    expect((await call(asked, "matrix", A_TO_B)).distances).toEqual([[1]]);

    const question = askEndlessly(stage, asked);
    await until(async () => (await metric(working, "long_questions_total")) === 2);
    expect((await call(asked, "events?wait=true", arcs("a,b,2"))).status).toBe(200);
    expect((await call(asked, "route?from=a&to=b")).distance).toBe(2);
    expect((await call(holder, "/v1/networks/other/events?wait=true", arcs("x,y,1"))).status).toBe(200);
    expect((await call(working, "/healthz")).status).toBe("alive");
    expect((await call(asked, "matrix", A_TO_B)).distances).toEqual([[2]]);
    await threadsAre(working, 2);
    expect(question.isOver).toBe(false);

    question.hangUp();
    await threadsAre(working, 1);
    expect(await working.stop()).toBe(0);
  },
);

test("questions wait for a thread, and one whose asker has gone never begins", async ({
  stage,
  redis,
  ledger,
}) => {
  const daemon = await serve(stage, redis, ["--question-threads", 1]);
  await sendAll(ledger, [...tangle(), ...arcs("a,b,1")]);
  const counted = (count) => until(async () => (await metric(daemon, "long_questions_total")) === count);
  const first = askEndlessly(stage, daemon);
  await counted(1);
  const second = askEndlessly(stage, daemon);
  await counted(2);
  const third = call(daemon, "matrix", A_TO_B);
  await counted(3);
  const cursor = await ledger.apply({ from: "a", to: "b", cost: 5 });
  expect(await metric(daemon, "question_threads")).toBe(1);
  second.hangUp();
  first.hangUp();
  expect(await third).toEqual({ status: 200, cursor, distances: [[5]] });
});

test("a thread's copy follows updates and a network that is made again, and goes with its network", async ({
  stage,
  redis,
}) => {
  const daemon = await stage.serve(redis, ["--skip-jobs"]);
  const run = async (...args) => expect((await stage.run([...args, "--redis", redis.url])).code).toBe(0);
  const ask = (network, query = "") => call(daemon, `/v1/networks/${network}/matrix${query}`, A_TO_B);
  const post = (network, events) => call(daemon, `/v1/networks/${network}/events`, events);
  const isServed = (network) =>
    until(async () => (await call(daemon, `/v1/networks/${network}/sources`)).status === 200);
  await run("create", "brief");
  await isServed("brief");
  expect((await ask("brief")).distances).toEqual([[null]]);
  await run("drop", "brief", "--yes");
  await threadsAre(daemon, 0);

  for (let cost = 1; cost <= 20; cost++) {
    const { id } = await post("default", arcs(`a,b,${cost}`));
    expect(await ask("default", `?after=${id}`)).toEqual({ status: 200, cursor: id, distances: [[cost]] });
  }
  const { id } = await post("default", [{ op: "override", from: "b", to: "a", factor: 2 }]);
  expect((await ask("default", `?after=${id}&typo=1`)).warnings).toEqual([
    expect.stringMatching(/was rejected/),
    expect.stringMatching(/"typo" is unknown/),
  ]);
  await run("drop", "default", "--yes");
  await until(async () => (await call(daemon, "route?from=a&to=b")).distance === null);
  expect((await ask("default")).distances).toEqual([[null]]);
});

test("a damaged store is repaired for a thread that cannot load it", async ({ stage, redis, ledger }) => {
  const daemon = await serve(stage, redis);
  await sendAll(ledger, arcs("a,b,1"));
  await redis.client.xtrim(ledger.key("journal"), "MAXLEN", 0);
  expect(await call(daemon, "matrix", A_TO_B)).toMatchObject({
    status: 503,
    detail: expect.stringMatching(/damaged/),
  });
  await until(async () => String((await call(daemon, "matrix", A_TO_B)).distances) === "1");
});

test("a thread that runs out of memory fails its question, and no other", async ({
  stage,
  redis,
  ledger,
}) => {
  const daemon = await serve(stage, redis, [], { NODE_OPTIONS: "--max-old-space-size=128" });
  await sendAll(ledger, [...times(20_000, (i) => ({ from: i, to: i + 1, cost: 1 })), ...arcs("a,b,1")]);
  expect(await call(daemon, "what-if", { events: [], routes: times(1000, () => [0, 20_000]) })).toMatchObject(
    {
      status: 503,
      detail: expect.stringMatching(/would not fit in memory.*--max-old-space-size/),
    },
  );
  expect((await call(daemon, "matrix", A_TO_B)).distances).toEqual([[1]]);
});

test("with no threads, the daemon's own answers", async ({ stage, redis, ledger }) => {
  const daemon = await serve(stage, redis, ["--question-threads", 0]);
  await sendAll(ledger, arcs("a,b,1"));
  expect((await call(daemon, "matrix", A_TO_B)).distances).toEqual([[1]]);
  expect(await metric(daemon, "question_threads")).toBe(0);
});

test("a street map is prepared unasked, its routes start no thread, and its long answers are the same", async ({
  stage,
  redis,
  ledger,
}) => {
  const daemon = await serve(stage, redis);
  const map = randomTown(1, 60);
  await sendAll(ledger, await readStreets(stage.file("town.osm.pbf", pbfOf(map))));
  await until(async () => (await ledger.status()).hierarchy === "ready");
  const onMainRoad = new Set(
    map.ways.find(({ tags }) => tags.highway === "primary" && !tags.oneway && !tags.access).refs,
  );
  const points = map.nodes.filter(({ id }) => onMainRoad.has(id)).map(({ lon, lat }) => `${lon},${lat}`);
  const stops = (count) => times(count, (i) => (i % 2 === 0 ? points[0] : points.at(-1))).join(";");
  const short = await call(daemon, `/table/v1/default/${stops(2)}`);
  const [leg] = (await call(daemon, `/route/v1/default/${stops(2)}`)).routes[0].legs;
  expect(await metric(daemon, "long_questions_total")).toBe(0);

  const { durations } = await call(daemon, `/table/v1/default/${stops(600)}`);
  expect(durations).toEqual(times(600, (i) => times(600, (j) => short.durations[i % 2][j % 2])));
  const { routes } = await call(daemon, `/route/v1/default/${stops(3000)}?continue_straight=false`);
  expect(routes[0].legs.at(-1)).toEqual(leg);
  expect(
    await call(daemon, `/table/v1/default/${stops(600)};0,0?radiuses=${";".repeat(600)}5`),
  ).toMatchObject({
    status: 400,
    code: "NoSegment",
  });
  const [lon, lat] = points[0].split(",");
  const { features } = await call(daemon, `reach?from=${lat},${lon}&within=100,200,300,400`);
  expect(features).toHaveLength(4);
  expect(await metric(daemon, "long_questions_total")).toBe(4);
});

describe("on a large network", () => {
  const shared = sharedStage();
  const SIDE = 290;
  const MANY = 10_000;
  let daemon;
  let client;

  beforeAll(async () => {
    const redis = await startRedis(shared);
    daemon = await serve(shared, redis);
    client = new Client({ redis: redis.url });
    shared.onClose(() => client.close());
    const clique = times(144, (i) => ({
      from: `c${i % 12}`,
      to: `c${Math.floor(i / 12)}`,
      cost: -(2 ** (i % 7)) - i / 1000,
    }));
    await sendAll(new Ledger(redis.client), [
      ...gridArcs(SIDE),
      ...times(MANY, (i) => ({ from: "hub", to: `spoke ${i}`, cost: 1 })),
      ...times(MANY, (i) => ({ op: "override", from: "hub", to: `spoke ${i}`, factor: 2 })),
      ...times(MANY, (i) => ({ op: "place", node: `spoke ${i}`, lat: 50 + i / MANY, lon: 8 })),
      ...times(MANY, (i) => ({ from: `link ${i}`, to: `link ${i + 1}`, cost: 1 })),
      ...clique.filter(({ from, to }) => from !== to),
      { op: "add-source", node: "1" },
      { op: "cycle-rule", id: "all" },
    ]);
  });

  /** Ages depend on the clock, and which of the arcs at a node comes first on the copy's history. */
  const comparable = (value) =>
    JSON.parse(JSON.stringify(value), (field, part) => {
      if (field === "lasted" || field === "age") return undefined;
      const isUnordered = Array.isArray(part) && ["distances", "nodes", "arcs"].includes(field);
      return isUnordered ? part.map((item) => JSON.stringify(item)).sort() : part;
    });

  test.for([
    ["route", { from: "link 0", to: `link ${MANY}` }],
    ["matrix", { from: ["2", "nowhere"], to: ["3", "4"], lengths: true }],
    ["what-if", { events: arcs("1,2,1"), routes: [["hub", "spoke 1"]] }],
    ["distances", { source: "1" }],
    ["unbounded", { source: "c1" }],
    ["certificate", { source: "link 0" }],
    ["explain", { source: "link 0", from: "link 1", to: "link 2" }],
    ["view", { source: "link 0", to: "link 9" }],
    ["outline", {}, ({ links }) => links.length],
    ["opportunities", { maxLegs: 5, limit: 5000 }, ({ cycles }) => cycles.map(({ cost }) => cost)],
    ["rules", {}],
    ["places", {}],
    ["overrides", {}],
    ["arcs", { node: "hub" }],
  ])("%s is long, and a thread answers it as the client does", async ([name, input, pick = comparable]) => {
    const before = await metric(daemon, "long_questions_total");
    const isPosted = name === "matrix" || name === "what-if";
    const { status, ...answer } = await (isPosted
      ? call(daemon, name, input)
      : call(daemon, `${name}?${new URLSearchParams(input)}`));
    expect(status).toBe(200);
    expect(JSON.stringify(pick(answer)) === JSON.stringify(pick(await client.query(name, input)))).toBe(true);
    expect(await metric(daemon, "long_questions_total")).toBe(before + 1);
  });

  test("a thread's refusals keep their statuses", async () => {
    expect(await call(daemon, "matrix", padded({ from: ["1"] }))).toMatchObject({
      status: 400,
      detail: expect.stringMatching(/^to: /),
    });
    expect(await call(daemon, "what-if", padded({ events: [{ op: "certificate" }] }))).toMatchObject({
      status: 400,
      detail: expect.not.stringMatching(/TLS/),
    });
    const closure = { op: "override", from: "1", to: "nowhere", cost: "inf" };
    expect(await call(daemon, "what-if", { events: [closure] })).toMatchObject({
      status: 400,
      detail: expect.stringMatching(/no arc/),
    });
  });

  test("a feed's snapshots come from a thread, and its changes follow from them", async ({ stage }) => {
    const before = await metric(daemon, "long_questions_total");
    const { events } = await subscribe(stage, `${daemon.url}/v1/networks/default/feed?source=1&source=none`);
    await until(() => events.length === 2);
    expect(await metric(daemon, "long_questions_total")).toBe(before + 1);
    expect(events.map(({ distances }) => distances.length)).toEqual([SIDE * SIDE, 0]);
    expect(events[0].warnings).toEqual([expect.stringMatching(/"none" is no node/)]);
    await client.publish(arcs("1,new,4"));
    await until(() => events.length === 3);
    expect(events[2]).toMatchObject({ event: "changes", distances: [["new", 4]] });
  });

  test("a page or a count of a long list is short", async () => {
    const before = await metric(daemon, "long_questions_total");
    expect(await call(daemon, "places?limit=0")).toMatchObject({ places: [], total: MANY });
    expect(await call(daemon, "rules?firingLimit=0")).toMatchObject({
      rules: [{ firing: [], firingTotal: 3476 }],
      total: 1,
    });
    expect(await metric(daemon, "long_questions_total")).toBe(before);
  });
});
