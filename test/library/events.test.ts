import fc from "fast-check";
import { expect, test } from "vitest";
import { decodeEvents } from "../../src/events/decode.js";
import { decodeEntry } from "../../src/events/entry.js";
import { setEvent } from "../../src/events/schema.js";
import { LIMITS, Network, Refusal } from "../../src/index.js";
import { arcs, distancesOf, legsOf, networkOf, typesOf } from "../support/arcs.js";
import { runs } from "../support/random.js";

test("an integer stands for its digits, and 007 is not 7", () => {
  const network = networkOf("s,007,1");
  network.apply([
    { op: "insert", from: "s", to: 7, cost: 2 },
    { op: "update", from: "7", to: "t", cost: 1, colour: "red" },
  ]);
  expect(distancesOf(network)).toEqual({ s: 0, "007": 1, 7: 2, t: 3 });
  expect(() => network.apply({ from: 1.5, to: "a", cost: 1 })).toThrow("from: 1.5 is not a name");
});

test.each(["inf", "Infinity", Infinity])("cost %o deletes the arc", (cost) => {
  expect(networkOf("s,a,1").apply({ from: "s", to: "a", cost }).changes).toEqual([
    { source: "s", distances: [["a", null]] },
  ]);
});

test("nothing is judged half-way through an entry", () => {
  const network = networkOf("s,a,5 a,s,-5");
  expect(network.apply(arcs("s,a,1 a,s,-1"))).toEqual({
    changes: [{ source: "s", distances: [["a", 1]] }],
    alerts: [],
  });
  expect(network.apply([{ op: "delete-node", node: "a" }, ...arcs("s,a,1")])).toEqual({
    changes: [],
    alerts: [],
  });
});

test("a cycle keeps its id through a change of route, and clears as last known", () => {
  const network = networkOf("s,a,1,p s,a,2,q");
  const [opened] = network.apply(arcs("a,s,-3")).alerts;
  opened.data.arcs.reverse();
  const [changed] = network.apply({ op: "delete", from: "s", to: "a", key: "p" }).alerts;
  expect([changed.type, changed.data.id, legsOf(changed.data)]).toEqual([
    "changed",
    opened.data.id,
    ["as", "saq"],
  ]);
  expect(network.apply(arcs("a,s,-3")).alerts).toEqual([]);
  expect(network.apply(arcs("a,s,0")).alerts).toEqual([{ type: "cleared", data: changed.data }]);
});

test("a quote sets both sides, and an empty side deletes its arc", () => {
  const network = new Network();
  const quote = { op: "quote", base: "A", quote: "B", key: "v", fee: 0.01 };
  network.apply({ ...quote, bid: 2, ask: "2.5" });
  expect([...network.arcs()]).toEqual([
    { from: "A", to: "B", key: "v", cost: -0.683096, rate: 2, fee: 0.01 },
    { from: "B", to: "A", key: "v", cost: 0.926342, rate: 0.4, fee: 0.01 },
  ]);
  network.apply({ ...quote, bid: "", ask: 2.5 });
  expect(legsOf({ arcs: [...network.arcs()] })).toEqual(["BAv"]);
  network.apply({ ...quote, bid: null, ask: 0 });
  expect(network.size.arcs).toBe(0);
});

test("a ttl counts from the entry's time, and a refused entry expires nothing", () => {
  const network = networkOf("s,a,1");
  network.apply(
    [
      { from: "a", to: "s", cost: -2, ttl: 100 },
      { from: "s", to: "b", cost: 1, ttl: 100 },
    ],
    { at: 1000 },
  );
  network.apply({ from: "s", to: "b", cost: 1, ttl: 100 }, { at: 1050 });
  expect(() => network.apply(arcs("x,y,-999999999 y,z,-9"), { at: 1100 })).toThrow(Refusal);
  expect(network.apply({ op: "expire" }, { at: 1099 }).alerts).toEqual([]);
  expect(typesOf(network.apply({ op: "expire" }, { at: 1100 }))).toEqual(["cleared"]);
  expect(distancesOf(network).b).toBe(1);
  expect(network.apply([], { at: 1150 }).changes).toEqual([{ source: "s", distances: [["b", null]] }]);
});

test.each([
  [{ from: "a", to: "b", cost: 1, rate: 2 }, "cost: an arc has a cost or a rate, not both"],
  [{ from: "a", to: "b", cost: 1, fee: 0.1 }, "fee: goes with a rate"],
  [{ from: "a", to: "b", rate: 2, fee: 1 }, "fee: 1 is not a fraction"],
  [{ from: "a", to: "b", rate: "1e400" }, "rate: is not between"],
  [{ from: "a", to: "b", cost: 1, ttl: 0 }, "ttl: 0 is not above 0"],
  [{ from: "a", to: "b", cost: 1, ttl: 1e20 }, "past the limit ttlMilliseconds"],
  [{ from: "", to: "b", cost: 1 }, 'from: "" is not a name'],
  [{ op: "quote", base: "A", quote: "B", bid: 1 }, "ask: is missing"],
  [{ op: "quote", base: "A", quote: "B", bid: -1, ask: 1 }, "bid: -1 is negative"],
  [{ op: "quote", base: "A", quote: "A", bid: 1, ask: 1 }, "quote: is the same as base"],
  [{ op: "add-source", node: "a", targets: ["b", {}] }, "targets[1]: an object is not a name"],
])("%j is refused", (event, reason) => {
  expect(() => new Network().apply(event)).toThrow(reason);
});

test("the short way for a plain arc gives what the schema does, whatever is in any field", () => {
  const decoded = (event) => {
    try {
      return decodeEvents(event, 2);
    } catch (error) {
      return error.message;
    }
  };
  const values = [null, "", "7", "\ud800", "é".repeat(LIMITS.nameBytes), 0, -0, 1.005, 1e300, Number.NaN, {}];
  for (const field of Object.keys(setEvent.shape).filter((field) => field !== "op")) {
    for (const value of [undefined, Infinity, "inf", "-1.005", "1e400", "1e-400", " 1", "0x1", ...values]) {
      const event = { from: "a", to: "b", cost: 1, [field]: value };
      // An empty key means no key, but only the schema reads it.
      const unplain = { ...event, ...(field === "key" ? { fee: 0 } : { key: "" }) };
      expect(decoded(event), `${field}: ${value}`).toEqual(decoded(unplain));
    }
  }
});

test("an entry past a size limit is refused whole, by the limit's name", () => {
  const sources = (count, targets) =>
    Array.from({ length: count }, (_, node) => ({ op: "add-source", node, targets }));
  const network = new Network();
  network.apply(Array.from({ length: 30_000 }, (_, to) => ({ from: "hub", to, cost: 1 })));
  expect(() => network.apply(sources(LIMITS.sources + 1, []))).toThrow("past the limit sources (10000)");
  expect(() => network.apply(sources(9000, []))).toThrow("past the limit treeNodes");
  expect(() => network.apply(sources(400))).toThrow(
    /past the limit publishedDistances.*give the sources targets/,
  );
  expect(network.size).toEqual({ nodes: 30_001, arcs: 30_000, sources: 0, cycles: 0 });
});

test("any fields decode to operations or to a clean refusal", () => {
  const names = [
    "op",
    "from",
    "to",
    "key",
    "cost",
    "rate",
    "fee",
    "ttl",
    "base",
    "quote",
    "bid",
    "ask",
    "node",
    "targets",
    "events",
    "__proto__",
  ];
  const plausible = fc.constantFrom(
    "set",
    "quote",
    "add-source",
    "delete-node",
    "a",
    "1",
    "0.5",
    "inf",
    "1e308",
    "5e-324",
    "[]",
    "",
  );
  const value = fc.oneof(
    { weight: 4, arbitrary: plausible },
    fc.string({ unit: "binary" }),
    fc.json(),
    fc.double().map(String),
  );
  const base = fc.constantFrom(
    {},
    { from: "a", to: "b", cost: "1" },
    { from: "a", to: "b", rate: "1" },
    { op: "quote", base: "a", quote: "b", bid: "1", ask: "2" },
  );
  const event = (values) =>
    fc
      .tuple(base, fc.dictionary(fc.constantFrom(...names), values, { maxKeys: 3 }))
      .map(([a, b]) => ({ ...a, ...b }));
  const nested = fc
    .array(event(fc.oneof(value, fc.jsonValue())), { maxLength: 3 })
    .map((events) => ({ events: JSON.stringify(events) }));
  const outcomes = { decoded: 0, refused: 0 };
  const property = (fields, precision) => {
    let operations;
    try {
      operations = decodeEntry(Object.entries(fields).flat(), precision);
    } catch (error) {
      expect(error).toBeInstanceOf(Refusal);
      expect(error.message).toMatch(/^\w+(\[\d+\])?: /);
      outcomes.refused++;
      return;
    }
    for (const { units = 0 } of operations)
      expect(units === Infinity || (Number.isInteger(units) && Math.abs(units) <= LIMITS.range)).toBe(true);
    outcomes.decoded++;
  };
  fc.assert(fc.property(fc.oneof(event(value), nested), fc.constantFrom(0, 6, 12), property), runs(3000));
  expect(Math.min(outcomes.decoded, outcomes.refused)).toBeGreaterThan(300);
});
