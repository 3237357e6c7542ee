import fc from "fast-check";
import { expect, test } from "vitest";
import { Network } from "../../src/index.js";
import { arcs, legsOf, networkOf } from "../support/arcs.js";
import { idOf } from "../support/oracle.js";
import { simpleCycles } from "../support/plain-rules.js";
import { arbitraries, runs } from "../support/random.js";

function bruteForce(all, maxLegs) {
  const cycles = simpleCycles(all, maxLegs).map((path) => ({
    arcs: path,
    cost: path.reduce((sum, { cost }) => sum + Math.round(cost * 1e6), 0) / 1e6,
    gain: path.reduce((product, { rate, fee }) => product * rate * (1 - fee), 1) - 1,
  }));
  return cycles.filter(({ cost }) => cost < 0).sort((a, b) => a.cost - b.cost);
}

const { node, arc } = arbitraries({ nodes: 7 });
const quote = fc
  .record({
    base: node,
    quote: node,
    key: fc.constantFrom("x", "y"),
    skew: fc.integer({ min: -30, max: 30 }),
    fee: fc.constantFrom(0, 0.001),
  })
  .filter(({ base, quote }) => base !== quote)
  .map(({ skew, ...pair }) => {
    const middle = 3 ** (pair.base[1] - pair.quote[1]) * (1 + skew / 1013);
    return { op: "quote", ...pair, bid: middle * 0.999, ask: middle * 1.001 };
  });

test.each([
  ["plain costs", arc, fc.constant(0)],
  ["markets", quote, fc.constantFrom(0, 0.01, 0.03)],
])("opportunities equal brute force on %s", (_, event, minGain) => {
  const query = fc.record({
    maxLegs: fc.integer({ min: 1, max: 6 }),
    limit: fc.constantFrom(1, 3, 10_000),
    through: fc.option(fc.oneof(node, fc.array(node, { minLength: 1, maxLength: 3 })), { nil: undefined }),
    minGain,
  });
  const identity = (cycle) => cycle.arcs.map(idOf).sort().join();
  const property = (events, options) => {
    const network = new Network();
    for (const one of events) network.apply(one);
    const expected = bruteForce([...network.arcs()], options.maxLegs)
      .filter(
        (cycle) =>
          options.through === undefined ||
          cycle.arcs.some(({ from }) => [options.through].flat().includes(from)),
      )
      .filter(({ gain }) => options.minGain === 0 || gain >= options.minGain);
    const { complete, cycles } = network.opportunities(options);
    expect(complete).toBe(true);
    expect(cycles.map(({ cost }) => cost)).toEqual(expected.slice(0, options.limit).map(({ cost }) => cost));
    const real = new Set(expected.map(identity));
    expect(new Set(cycles.map(identity).filter((one) => real.has(one))).size).toBe(cycles.length);
    expect(new Set(cycles.map(({ id }) => id)).size).toBe(cycles.length);
  };
  fc.assert(fc.property(fc.array(event, { maxLength: 30, size: "max" }), query, property), runs(250));
});

test("the best cycle comes first, and starts at the node asked for", () => {
  const network = networkOf("s,a,1 a,s,-2 a,b,-1 b,s,-5");
  expect(network.opportunities({ through: "a" }).cycles.map(legsOf)).toEqual([
    ["ab", "bs", "sa"],
    ["as", "sa"],
  ]);
});

test("a search that runs out of budget says so", () => {
  const network = new Network();
  network.apply(Array.from({ length: 900 }, (_, i) => ({ from: i % 30, to: Math.floor(i / 30), cost: -1 })));
  expect(network.opportunities({ maxLegs: 6, limit: 100_000, budget: 20_000 }).complete).toBe(false);
  expect(() => network.opportunities({ maxLegs: 7 })).toThrow("maxLegs: is not a whole number from 1 to 6");
});

test("legs have an age when the time is given", () => {
  const network = new Network();
  network.apply(arcs("a,b,2", "rate"), { at: 100 });
  network.apply(arcs("b,a,0.6", "rate"), { at: 400 });
  expect(network.opportunities({ at: 1000 }).cycles[0].arcs.map(({ age }) => age)).toEqual([600, 900]);
});
