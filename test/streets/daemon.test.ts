import { expect } from "vitest";
import { Client } from "../../src/client/index.js";
import { test } from "../support/fixtures.js";
import { at, pbfOf, randomTown } from "../support/maps.js";
import { until } from "../support/stage.js";
import { openMap, saveMap } from "../support/streets.js";

const HOSTILE = '=<img src=x onerror="alert(1)">\n"Ünter", \\ den';
const TOWN = randomTown(3, 30);
for (const { tags } of TOWN.ways) if (tags.name === "Street 0") tags.name = HOSTILE;
const POINTS = [at(10, 10), at(5700, 5650), at(3100, 400)];
const [FROM, TO] = POINTS.map(({ lat, lon }) => `${lat},${lon}`);

const get = async ({ url }, route, name = "default") =>
  (await fetch(`${url}/v1/networks/${name}/${route}`)).json();
const featureIn = async (daemon, query = "", name = "default") => {
  const { type, geometry, properties } = await get(
    daemon,
    `route?from=${FROM}&to=${TO}&format=geojson${query}`,
    name,
  );
  return { type, geometry, properties };
};

test("shapes, names and speeds reach a standby, a restart, a client, a worker and an export", async ({
  stage,
  redis,
  ledger,
  daemon,
}) => {
  const tautline = (...args) => stage.run([...args, "--redis", redis.url]);
  const standby = await stage.serve(redis, ["--network", "default", "--network", "copy"]);
  const { network } = await openMap(TOWN);
  expect((await tautline("load", saveMap(pbfOf(TOWN)), "--wait")).code).toBe(0);
  const free = network.routeFeature(FROM, TO);
  expect(free.properties.arcs.map(({ street }) => street)).toContain(HOSTILE);
  expect(await featureIn(daemon)).toEqual(free);

  const speeds = TOWN.ways
    .slice(0, 900)
    .map(({ refs: [from, to] }, i) => ({ op: "speed", from, to, kmh: 5 + (i % 9) }));
  network.apply(speeds);
  const file = stage.file("speeds.csv", speeds.map(({ from, to, kmh }) => `${from},${to},${kmh}\n`).join(""));
  const { stderr } = await tautline("load", "--speeds", file, "--wait");
  expect(stderr).toContain(`${network.unmatched} speeds matched no road`);
  expect((await ledger.status()).unmatched).toBe(String(network.unmatched));
  const slow = network.routeFeature(FROM, TO);
  expect(slow.properties.distance).toBeGreaterThan(free.properties.distance);
  expect([await featureIn(daemon), await featureIn(standby)]).toEqual([slow, slow]);

  const client = new Client({ redis: redis.url });
  stage.onClose(() => client.close());
  expect(await client.table(POINTS, POINTS, { lengths: true })).toEqual(
    network.table(POINTS, POINTS, { lengths: true }),
  );
  expect(await client.snap(POINTS[2], 2)).toEqual(network.snap(POINTS[2], 2));
  expect(await get(standby, `reach?from=${FROM}&within=60&within=200`)).toMatchObject(
    network.reach(FROM, { within: [60, 200] }),
  );
  const points = stage.file("points.csv", `"${FROM}"\n"${TO}"\n`);
  expect((await tautline("matrix", "--from", points, "--to", points)).stdout).toContain(
    `${slow.properties.distance}`,
  );
  expect((await tautline("audit")).code).toBe(0);

  for (const format of ["jsonl", "dimacs"]) {
    const exported = stage.file("export", (await tautline("export", "--format", format)).stdout);
    expect((await tautline("load", exported, "--network", "copy", "--replace", "--wait")).code).toBe(0);
    expect(await featureIn(standby, "", "copy")).toEqual(slow);
  }

  await Promise.all([daemon.stop("SIGKILL"), standby.stop()]);
  const restarted = await stage.serve(redis);
  await restarted.says(/"network":"default".*serving/);
  expect(await featureIn(restarted)).toEqual(slow);
  expect((await tautline("load", saveMap(pbfOf(TOWN)), "--replace", "--dry-run")).stdout).toMatch(
    /add 0 arcs, change 0 and remove 0/,
  );
  expect((await tautline("load", saveMap(pbfOf(TOWN)), "--replace", "--wait")).code).toBe(0);
  expect(await featureIn(restarted)).toEqual(slow);

  // These take the place of the lasting speeds, and then end with no further entry.
  expect((await tautline("load", "--speeds", file, "--ttl", 300, "--wait")).code).toBe(0);
  await until(async () => (await featureIn(restarted)).properties.distance === free.properties.distance);
  expect((await tautline("audit")).code).toBe(0);
});

test("over HTTP, points stand for nodes, and bad ones are named", async ({ stage, redis, daemon }) => {
  await stage.run(["load", saveMap(pbfOf(randomTown(1))), "--wait", "--redis", redis.url]);
  const { network } = await openMap(randomTown(1));
  const post = async (route, body) => {
    const init = {
      method: "POST",
      headers: { "content-type": "application/json" },
      body: JSON.stringify(body),
    };
    return (await fetch(`${daemon.url}/v1/networks/default/${route}`, init)).json();
  };
  const to = [{ ...at(800, 600), bearing: 90 }, "50,50"];
  const { distance, length } = network.route(FROM, to[0]);
  expect(await post("matrix", { from: [FROM], to, lengths: true })).toMatchObject({
    distances: [[distance, null]],
    lengths: [[length, null]],
    warnings: [expect.stringMatching(/^to: the point 50,50 has no road within 1000 m/)],
  });
  expect((await post("what-if", { events: [], routes: [[FROM, to[0]]] })).routes).toMatchObject([
    { distance },
  ]);
  expect((await post("matrix", { from: [{ lat: 1 }], to })).detail).toMatch(/from.*lon: is missing/);
  expect((await get(daemon, `snap?at=${FROM}&count=2&bearing=90`)).roads).toEqual(
    network.snap({ ...POINTS[0], bearing: 90 }, 2),
  );
  expect((await get(daemon, "snap?at=depot")).detail).toMatch(/"depot" is not a point; give LAT,LON/);
  expect((await get(daemon, `reach?from=${FROM}`)).detail).toMatch(/within/);
});
