import { expect, test } from "vitest";
import { readSpeeds } from "../../src/formats/table/speeds.js";
import { Network } from "../../src/index.js";
import { PieceMap } from "../../src/network/state/piece-map.js";
import { idOf } from "../support/maps.js";
import { SEED, seededRandom } from "../support/random.js";
import { draw, saveMap } from "../support/streets.js";

/** 200 m to each piece, at 36 km/h. */
const PICTURE = "a   b   c\n        d";
const TEN = { maxspeed: "45" };
const speed = ([from, to], kmh, more) => ({ op: "speed", from: idOf(from), to: idOf(to), kmh, ...more });

async function street(ways = { abc: TEN }) {
  const map = await draw(PICTURE, ways);
  const times = () => ["ac", "ca"].map((letters) => map.seconds(letters) && Math.round(map.seconds(letters)));
  return { ...map, times };
}

test.for([
  [speed("ab", 18), [60, 40]],
  [speed("cb", 72), [40, 30]],
  [speed("bc", 0), [null, 40]],
  [{ op: "speed", way: 1, kmh: 18 }, [80, 80]],
  [{ op: "speed", way: "1", direction: "backward", kmh: "18" }, [40, 80]],
])("%j gives %j, until its ttl or a null", async ([event, expected]) => {
  const { network, times } = await street();
  const { size } = network;
  network.apply({ ...event, ttl: 1000 }, { at: 0 });
  network.apply([], { at: 999 });
  expect(times()).toEqual(expected);
  network.apply([], { at: 1000 });
  expect(times()).toEqual([40, 40]);
  network.apply(event, { at: 2000 });
  network.apply([], { at: 1e9 });
  expect([times(), network.size.arcs]).toEqual([expected, size.arcs]);
  network.apply({ ...event, kmh: null });
  expect(times()).toEqual([40, 40]);
});

test("a speed that matches no road is counted, and a late one is skipped", async () => {
  const { network, times } = await street({ abc: { ...TEN, oneway: "yes" } });
  network.apply([
    speed("ac", 5),
    speed("ba", 5),
    { op: "speed", way: 9, kmh: 5 },
    speed("ab", 18, { asOf: 7 }),
  ]);
  network.apply(speed("ab", 1, { asOf: 6 }));
  expect([times(), network.unmatched, network.stale]).toEqual([[60, null], 3, 1]);
  network.apply(speed("ab", null, { asOf: 9 }));
  network.apply(speed("ab", 1, { asOf: 8 }));
  expect(times()).toEqual([40, null]);
});

test.for([
  [speed("ab", -1), /kmh: .*negative|kmh: .*0 or more/],
  [speed("ab", undefined), /kmh: is missing/],
  [{ op: "speed", from: 97, kmh: 1 }, /to: is missing/],
  [{ ...speed("ab", 1), way: 1 }, /not both/],
  [{ op: "speed", from: "north", to: 98, kmh: 1 }, /from: .*id/],
])("%j is refused, with its whole entry", async ([event, message]) => {
  const { network, times } = await street();
  expect(() => network.apply([speed("bc", 1), event])).toThrow(message);
  expect(times()).toEqual([40, 40]);
});

test("a new map keeps the speeds of the roads that remain, however they are now cut", async () => {
  const { network, times } = await street({ abc: TEN, cd: TEN });
  network.apply([speed("ab", 18), speed("cd", 1)]);
  const replaceWith = async (ways) => network.apply([{ op: "clear" }, ...(await street(ways)).events]);
  await replaceWith({ bc: { maxspeed: "90" }, ba: TEN });
  expect(times()).toEqual([50, 30]);
  expect([...network.events()].filter(({ op }) => op === "speed")).toEqual([speed("ab", 18)]);
});

test("a what-if leaves no speed behind, an override lies over one, and the events make it all again", async () => {
  const { network, times, point } = await street();
  network.apply(speed("ab", 18, { ttl: 500, asOf: 3 }), { at: 0 });
  const routes = [[point("a"), point("c")]];
  expect(network.whatIf(speed("bc", 9), { routes, at: 0 }).routes[0].distance).toBeCloseTo(120, 1);
  expect(times()).toEqual([60, 40]);
  const [{ from, to }] = network.route(...routes[0]).arcs;
  network.apply({ op: "override", from, to, factor: 2 }, { at: 0 });
  expect(times()).toEqual([120, 40]);

  const copy = new Network();
  copy.apply(JSON.parse(JSON.stringify([...network.events(0)])), { at: 0 });
  expect(copy.routeFeature(...routes[0])).toEqual(network.routeFeature(...routes[0]));
  for (const one of [network, copy]) one.apply([], { at: 500 });
  expect([times(), copy.route(...routes[0]).distance]).toEqual([[80, 40], expect.closeTo(80, 1)]);
});

test.for([
  "97,98,18.5\n98,99,0\n",
  "from,to,kmh\r\n97,98,18.5\r\n\r\n98,99,0",
  "97.0,98.0,18.5\n98.0,99.0,0.0\n",
  "97,98,18.5,4,probe\n98,99,0,,\n",
  "\ufeffSpeed;Source;Target\n18,5;97;98\n0;98;99\n",
])("the speeds file %j is read", async (content) => {
  const rows = await readSpeeds(saveMap(content, "csv"), 60, () => {});
  expect(rows.map(({ from, to, kmh, ttl }) => [from, to, kmh, ttl].map(Number))).toEqual([
    [97, 98, 18.5, 60],
    [98, 99, 0, 60],
  ]);
});

test.for([
  ["97,98,18\n98,99,fast\n", /line 2.*kmh/],
  ["from,to,kmh\n97,98,n/a\n98,99,5\n", /line 2.*kmh/],
  ["97,98,18\n98,99,\n", /line 2.*kmh: is missing/],
  ["from,to,mph\n97,98,18\n", /not in km\/h/],
  ["from,to,kmh\n", /has no speed/],
])("the speeds file %j is refused", async ([content, message]) => {
  await expect(readSpeeds(saveMap(content, "csv"), undefined, () => {})).rejects.toThrow(message);
});

test("the map of pieces keeps what a Map does, as it grows and is swept", () => {
  const random = seededRandom(SEED);
  const [pieces, plain] = [new PieceMap(), new Map()];
  const id = () => random.pick([1, -1, 2 ** 32, 1e13]) * random.below(12);
  for (let i = 0; i < 20_000; i++) {
    const [from, to] = [id(), id()];
    expect(pieces.get(from, to)).toBe(plain.get(`${from} ${to}`) ?? Number.NaN);
    const value = random.below(20_000) < i ? Number.NaN : random.below(3);
    pieces.set(from, to, value);
    plain.set(`${from} ${to}`, value);
  }
});
