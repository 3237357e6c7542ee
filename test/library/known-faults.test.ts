// Kinds of fault that other shortest-path tools have shipped.
import { expect, test } from "vitest";
import { Network, Refusal } from "../../src/index.js";
import { arcs, distancesOf, legsOf, networkOf, typesOf } from "../support/arcs.js";

test("rounding does not make a zero cycle look negative", () => {
  const network = networkOf("s,a,0.2 a,b,1.4 b,s,-1.6");
  expect(network.cycles()).toEqual([]);
  expect(distancesOf(network)).toEqual({ s: 0, a: 0.2, b: 1.6 });
});

test("a zero cycle does not hold itself up", () => {
  const network = networkOf("s,a,4 a,b,3 b,c,-5 c,a,2 c,t,1");
  expect(distancesOf(network)).toEqual({ s: 0, a: 4, b: 7, c: 2, t: 3 });
  const { changes } = network.apply({ op: "delete", from: "s", to: "a" });
  expect(Object.fromEntries(changes[0].distances)).toEqual({ a: null, b: null, c: null, t: null });
});

test("the reported cycle is a cycle", () => {
  const network = networkOf("s,a,5 a,b,-4 b,c,1 c,a,1 c,s,6 c,t,2");
  expect(network.cycles().map((cycle) => [legsOf(cycle), cycle.cost])).toEqual([[["ca", "ab", "bc"], -2]]);
  expect(network.unbounded("s").sort()).toEqual(["a", "b", "c", "s", "t"]);
});

test("a negative self-loop is a cycle, and a zero one is not", () => {
  expect(networkOf("s,s,-1").cycles().map(legsOf)).toEqual([["ss"]]);
  expect(networkOf("s,s,0").cycles()).toEqual([]);
});

test("a cycle out of the source's reach alerts and spoils nothing", () => {
  const network = networkOf("s,a,3");
  expect(typesOf(network.apply(arcs("x,y,-4 y,x,1 y,a,-50")))).toEqual(["opened"]);
  expect(network.route("s", "a")).toMatchObject({ distance: 3, unbounded: false });
  network.apply(arcs("a,x,100"));
  expect(network.unbounded("s").sort()).toEqual(["a", "x", "y"]);
});

test("a chain given back to front is no cycle", () => {
  const network = networkOf("d,e,-2 c,d,-2 b,c,-2 a,b,-2 s,a,-2");
  expect(network.cycles()).toEqual([]);
  expect(distancesOf(network).e).toBe(-10);
});

test("a cycle says which parallel arc it uses", () => {
  const network = networkOf("s,a,5,p s,a,2,q a,s,-3");
  expect(network.cycles().map((cycle) => [legsOf(cycle), cycle.cost])).toEqual([[["as", "saq"], -1]]);
  expect(typesOf(network.apply({ op: "delete", from: "s", to: "a", key: "q" }))).toEqual(["cleared"]);
  expect(distancesOf(network).a).toBe(5);
});

test("a second improvement in one entry is not lost", () => {
  const network = networkOf("s,a,10 s,b,10 b,a,1 a,t,1");
  expect(distancesOf(network).t).toBe(11);
  network.apply(arcs("s,a,8 s,b,2"));
  expect([distancesOf(network).t, legsOf(network.route("s", "t"))]).toEqual([4, ["sb", "ba", "at"]]);
  network.apply(arcs("s,b,20"));
  expect(distancesOf(network).t).toBe(9);
});

test("rates that multiply to exactly 1 raise no alert at any precision", () => {
  for (let precision = 0; precision <= 12; precision++) {
    expect(new Network({ precision }).apply(arcs("s,a,0.2 a,b,2 b,s,2.5", "rate")).alerts).toEqual([]);
  }
});

test.each([
  [{ rate: 0 }, "rate: 0 is not above 0"],
  [{ rate: "-1" }, 'rate: "-1" is not above 0'],
  [{ rate: Number.NaN }, "rate: NaN is not a decimal number"],
  [{ rate: "NaN" }, 'rate: "NaN" is not a decimal number'],
  [{ cost: "" }, 'cost: "" is not a decimal number'],
  [{ cost: "0x10" }, 'cost: "0x10" is not a decimal number'],
  [{ cost: "-inf" }, 'cost: "-inf" is not a decimal number'],
  [{ cost: -Infinity }, "cost: -Infinity is not a decimal number"],
])("%o is refused and changes nothing", (fields, reason) => {
  const network = networkOf("s,a,1");
  const apply = () => network.apply([...arcs("s,b,1"), { from: "s", to: "a", ...fields }]);
  expect(apply).toThrow(Refusal);
  expect(apply).toThrow(`events[1]: ${reason}`);
  expect(distancesOf(network)).toEqual({ s: 0, a: 1 });
});

test("names may be JavaScript's own", () => {
  expect([...networkOf("s,constructor,1 constructor,__proto__,-2").distances("s")]).toEqual([
    ["s", 0],
    ["constructor", 1],
    ["__proto__", -1],
  ]);
});
