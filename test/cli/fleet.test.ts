import { expect } from "vitest";
import { test as base } from "../support/fixtures.js";

const test = base.extend({
  tautline: ({ stage, redis, daemon: _ }, use) =>
    use((...args) => stage.run([...args, "--redis", redis.url])),
});

test("load --replace makes the arcs the file's in one commit, and --dry-run only counts", async ({
  stage,
  ledger,
  tautline,
}) => {
  await tautline(
    "load",
    stage.file("monday.csv", "from,to,cost\ns,a,1\na,b,2\nb,c,3\ns,d,4\n"),
    "--source",
    "s",
    "--wait",
  );
  await ledger.apply({ op: "override", from: "s", to: "d", cost: "inf" });
  const tuesday = stage.file("tuesday.csv", "from,to,cost\ns,a,1\na,b,5\nb,e,1\ns,d,4\n");
  const before = await ledger.status();
  expect((await tautline("load", tuesday, "--replace", "--dry-run")).stdout).toBe(
    "would add 1 arc, change 1 and remove 1 in network default\n",
  );
  expect(await ledger.status()).toEqual(before);
  await tautline("load", tuesday, "--replace", "--wait");
  expect((await ledger.status()).revision - before.revision).toBe(1);
  expect(await ledger.distances("s")).toEqual({ s: "0", a: "1", b: "6", e: "7" });
  expect((await tautline("arcs", "d")).stdout).toBe("s → d  closed  own cost 4\n");
  expect(await tautline("load", stage.file("none.csv", "from,to,cost\n"), "--replace")).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/would delete every arc/),
  });
});

test("repeated pairs get a warning, or --cheapest; --as-of-column keeps an old file from undoing traffic", async ({
  stage,
  ledger,
  tautline,
}) => {
  const lanes = stage.file(
    "lanes.csv",
    "from,to,cost,seen\ns,a,5,2026-03-01T08:00Z\ns,a,3,2026-03-01T08:00Z\n",
  );
  expect((await tautline("load", lanes, "--dry-run")).stderr).toMatch(
    /#2.*plain update.*--cheapest.*--key-column.*--updates/,
  );
  const load = () =>
    tautline("load", lanes, "--cheapest", "--as-of-column", "seen", "--source", "s", "--replace", "--wait");
  await load();
  expect((await ledger.distances("s")).a).toBe("3");
  await ledger.apply({ from: "s", to: "a", cost: 9, asOf: "2026-03-01T09:00Z" });
  await load();
  expect([(await ledger.distances("s")).a, (await ledger.status()).arcs]).toEqual(["9", "1"]);
});

test("what-if shows changes and routes, and places load from a table or DIMACS coordinates", async ({
  stage,
  tautline,
}) => {
  const places = stage.file("places.csv", "Name;ID;Longitude;Latitude\nHub;1;8,8;53,1\n");
  await tautline("load", stage.file("lanes.csv", "1,2,4\n1,3,1\n3,2,9\n"), "--places", places, "--source", 1);
  await tautline(
    "load",
    "--places",
    stage.file("places.co", "p aux sp co 1\nv 2 9990000 53550000\n"),
    "--wait",
  );
  expect(JSON.parse((await tautline("route", 1, 2, "--geojson")).stdout).geometry.coordinates).toEqual([
    [8.8, 53.1],
    [9.99, 53.55],
  ]);
  const closure = stage.file("closure.jsonl", '{"op":"override","from":1,"to":2,"cost":"inf"}\n');
  expect((await tautline("what-if", closure, "--route", 1, 2)).stdout).toBe(
    "1: 1 distance would change\n  2  4 → 10\n1 to 2: 10, now 4\n  1 → 3  1\n  3 → 2  9\n",
  );
  expect((await tautline("route", 1, "two")).stderr).toMatch(/to: "two" is no node/);
});

test("an export in JSON Lines brings everything back, and CSV says what it leaves out", async ({
  stage,
  ledger,
  tautline,
}) => {
  const events = [
    { from: "s", to: "a", cost: -1, asOf: 5 },
    { op: "override", from: "s", to: "a", key: "", factor: 1.5 },
    { op: "delete", from: "s", to: "gone", key: "", asOf: 7 },
    { op: "place", node: "a", lat: 1, lon: 2, label: "Alder" },
    { op: "add-group", name: "g", nodes: ["s"], inbound: true, minChange: 0.5 },
    { op: "configure", minCost: 0, minCycleChange: null },
  ];
  await ledger.reaches(await ledger.send(events));
  const { stdout } = await tautline("export", "--json");
  expect(stdout.trim().split("\n").map(JSON.parse)).toEqual(events);
  await tautline("load", stage.file("all.jsonl", stdout), "--network", "again", "--wait");
  expect((await tautline("export", "--json", "--network", "again")).stdout).toBe(stdout);
  expect((await tautline("export")).stderr).toMatch(/csv has no room for op override/);
});
