import { expect } from "vitest";
import { Client } from "../../src/client/index.js";
import { arcs } from "../support/arcs.js";
import { subscribe } from "../support/feed.js";
import { test } from "../support/fixtures.js";
import { until } from "../support/stage.js";

const SETUP = [
  ...arcs("n,a,2 s,a,3 a,b,1 x,y,-1 y,x,0"),
  { op: "add-group", name: "depots", nodes: ["n", "s"], targets: ["a"] },
  { op: "place", node: "n", lat: 53, lon: 8 },
  { op: "place", node: "a", lat: 54, lon: 9, label: "Alder" },
];
const CLOSURE = { op: "override", from: "n", to: "a", cost: "inf" };

test("matrices, what-ifs, arcs and GeoJSON need only the read token, on any daemon, and leave no trace", async ({
  stage,
  redis,
  ledger,
}) => {
  const tokens = { TAUTLINE_READ_TOKEN: "look", TAUTLINE_WRITE_TOKEN: "touch" };
  const flags = ["--network", "default"];
  const holder = await stage.serve(redis, flags, tokens);
  const cursor = await ledger.send(SETUP);
  await ledger.reaches(cursor);
  const others = await Promise.all(
    [[], ["--standby-arcs", 0]].map((more) => stage.serve(redis, [...flags, ...more], tokens)),
  );
  await others[0].says(/following/);
  const before = await ledger.status();
  for (const { url } of [holder, ...others]) {
    const ask = async (route, body) => {
      const headers = { authorization: "Bearer look", "content-type": "application/json" };
      const init = { headers, method: body ? "POST" : "GET", body: JSON.stringify(body) };
      return (await fetch(`${url}/v1/networks/default/${route}`, init)).json();
    };
    expect(await ask("matrix", { from: ["depots", "x"], to: ["b", "y", "nowhere"] })).toEqual({
      cursor,
      distances: [
        [3, null, null],
        [null, "-inf", null],
      ],
      warnings: ['to: "nowhere" is no node of this network; names are compared exactly'],
    });
    expect(await ask("what-if", { events: [CLOSURE], routes: [["depots", "b"]] })).toMatchObject({
      changes: [{ source: "depots", distances: [["a", 3, "s"]] }],
      alerts: [],
      routes: [{ distance: 4, nearest: "s" }],
    });
    expect(await ask("what-if", { events: [{ ...CLOSURE, to: "z" }] })).toMatchObject({
      status: 400,
      detail: expect.stringMatching(/no arc/),
    });
    expect(await ask("arcs?node=a")).toMatchObject({ place: { label: "Alder" }, arcs: { length: 3 } });
    expect(await ask("route?from=n&to=a&format=geojson&fromat=1")).toMatchObject({
      type: "Feature",
      geometry: {
        type: "LineString",
        coordinates: [
          [8, 53],
          [9, 54],
        ],
      },
      warnings: [expect.stringMatching(/parameter "fromat" is unknown/)],
    });
    expect((await ask("events", [CLOSURE])).status).toBe(403);
  }
  expect(await ledger.status()).toEqual(before);
});

test("a group's nearest member reaches the feed and the client, and an override ends with no entry sent", async ({
  stage,
  redis,
  ledger,
  daemon,
}) => {
  const client = new Client({ redis: redis.url });
  stage.onClose(() => client.close());
  const after = await client.publish(SETUP);
  expect(await client.matrix(["s"], ["b"], { after })).toEqual([[4]]);
  expect((await client.whatIf(CLOSURE, { routes: [["n", "a"]] })).routes[0].distance).toBe(null);
  const feed = await subscribe(stage, `${daemon.url}/v1/networks/default/feed?source=depots`);
  const updates = [];
  client.distances$("depots").subscribe((update) => updates.push(update));
  await until(() => updates.length === 1 && feed.events.length === 1);
  await client.publish({ ...CLOSURE, ttl: 300 });
  await until(() => updates.length === 3 && feed.events.length === 3);
  const told = [[["a", 2, "n"]], [["a", 3, "s"]], [["a", 2, "n"]]];
  expect([updates, feed.events].map((list) => list.map(({ distances }) => distances))).toEqual([told, told]);

  await ledger.apply({ from: "a", to: "b", cost: 1, asOf: 2 });
  await ledger.apply({ from: "a", to: "b", cost: 9, asOf: 1 });
  expect((await (await fetch(`${daemon.url}/v1/networks/default`)).json()).stale).toBe(1);
  await until(async () =>
    /stale_total\{network="default"\} 1/.test(await (await fetch(`${daemon.url}/metrics`)).text()),
  );
});
