// Listings can be paged and counted, by every way in.
import { expect } from "vitest";
import { Client } from "../../src/client/index.js";
import { Network } from "../../src/index.js";
import { catalog } from "../../src/network/queries/catalog.js";
import { LISTINGS } from "../../src/network/queries/listings.js";
import { arcs } from "../support/arcs.js";
import { test } from "../support/fixtures.js";
import { call, times } from "../support/long.js";

const NOW = 1000;
const EVENTS = [
  ...times(3, (i) => [
    ...arcs(`a${i},b${i},1 x${i},y${i},${-1 - i} y${i},x${i},0`),
    { op: "place", node: `a${i}`, lat: 50 + i, lon: 8 },
    { op: "place", node: `b${i}`, lat: 50 + i, lon: 8.01 },
    { op: "override", from: `a${i}`, to: `b${i}`, factor: 2 },
    { op: "add-group", name: `group ${i}`, nodes: [`a${i}`] },
    { op: "position", id: `van ${i}`, lat: 50 + i, lon: 8.001 },
    { op: "add-trip", name: `trip ${i}`, from: `van ${i}`, stops: [{ to: `b${i}`, by: 1 }] },
    { op: "incident", id: `works ${i}`, arcs: [{ from: `a${i}`, to: `b${i}` }], factor: 2 },
  ]).flat(),
  { op: "route-rule", id: "far", from: "a0", to: "b0", above: 1 },
  { op: "cycle-rule", id: "all" },
];

function loaded() {
  const network = new Network();
  network.apply(EVENTS, { at: NOW });
  return network;
}

test.for(Object.keys(LISTINGS))("the pages of %s make up the whole list", (name) => {
  const network = loaded();
  const whole = network[name]();
  const total = whole.length;
  expect(total).toBeGreaterThan(2);
  const pages = times(total, (i) => network.page(name, { offset: 2 * i, limit: 2 }));
  expect(pages.flatMap(({ items }) => items)).toMatchObject(whole);
  expect(pages.map((page) => page.total)).toEqual(Array(total).fill(total));
  expect(network.page(name, { limit: 0 })).toEqual({ items: [], total });
});

test("what a rule has firing is paged too, best first", () => {
  const network = loaded();
  const whole = network.rules();
  expect(whole[0].firing.map(({ cycle }) => cycle.cost)).toEqual([-3, -2, -1]);
  expect(network.page("rules", { firingOffset: 1, firingLimit: 1 }).items).toEqual(
    whole.map((rule) => ({ ...rule, firing: rule.firing.slice(1, 2), firingTotal: rule.firing.length })),
  );
  expect(() => network.page("rules", { limit: -1 })).toThrow("limit: is not a whole number of 0 or more");
  expect(() => network.page("toString")).toThrow(/"toString" is not a listing; use one of sources/);
});

test("HTTP, the client and the command line page alike, and add nothing unasked", async ({
  stage,
  redis,
  daemon,
}) => {
  const client = new Client({ redis: redis.url });
  stage.onClose(() => client.close());
  await client.publish(EVENTS, { wait: true });
  for (const name of Object.keys(LISTINGS)) {
    const field = name === "overrides" ? "arcs" : name;
    const whole = await call(daemon, name);
    expect(JSON.stringify(whole), name).not.toMatch(/total/i);
    const { status: _, cursor: __, ...page } = await call(daemon, `${name}?offset=1&limit=1`);
    expect(page, name).toMatchObject({ [field]: { length: 1 }, total: whole[field].length });
    expect(catalog[name].schema.parse(page), name).toEqual(page);
    expect((await client.page(name, { limit: 0 })).total).toBe(page.total);
  }
  expect(await call(daemon, "rules?limit=1.5")).toMatchObject({
    status: 400,
    detail: "limit: is not a whole number of 0 or more",
  });
  const lines = async (...args) =>
    (await stage.run([...args, "--redis", redis.url])).stdout.trimEnd().split("\n");
  expect(await lines("rules", "--limit", 1, "--firing-limit", 1)).toEqual([
    expect.stringMatching(/^all: FIRING, 1 of 3 shown /),
    expect.stringMatching(/x2/),
    "1 of 5 rules",
  ]);
  expect(await lines("cycles", "--limit", 0)).toEqual(["0 of 3 negative cycles"]);
});
