import { expect, test } from "vitest";
import { Fault, solve, verify } from "../../src/index.js";
import { arcs, factsOf } from "../support/arcs.js";

// A zero cycle (b, c), parallel arcs, a negative cycle within reach (x, y) and one out of it (p), and a stray (u).
const list = arcs("s,a,1.5 s,a,4,slow a,b,2 s,b,9 b,c,0 c,b,0 c,x,1 x,y,1 y,x,-3 y,t,1 p,p,-1 u,s,1");
const honest = () => structuredClone(solve(list, { source: "s" }).certificate);
const check = (certificate) => verify(factsOf(list, 6), certificate, 6);
const leg = (from, to, cost) => ({ from, to, key: "", cost });

test("the honest certificate verifies", () => {
  expect(honest().cycles).toHaveLength(2);
  expect(() => check(honest())).not.toThrow();
});

test.each([
  ["a distance too low", (at) => ({ ...at("t"), distance: 6 }), /"y" → "t" is a via but is not tight/],
  ["a distance too high", (at) => ({ ...at("t"), distance: 7 }), /"y" → "t" is a via but is not tight/],
  [
    "a distance off by less than a unit",
    (at) => ({ ...at("t"), distance: 6.5000001 }),
    /"t" has the number .* not exact/,
  ],
  ["a huge potential", (at) => ({ ...at("u"), potential: 1e300 }), /"u" has the number/],
  ["a source not at zero", (at) => ({ ...at("s"), distance: -1 }), /"s" is the source/],
  ["a source with a via", (at) => ({ ...at("s"), via: { from: "u", key: "" } }), /"s" is the source/],
  ["a via that is no arc", (at) => ({ ...at("t"), via: { from: "s", key: "" } }), /not in the network/],
  [
    "a via by the wrong parallel arc",
    (at) => ({ ...at("a"), via: { from: "s", key: "slow" } }),
    /\(key "slow"\) is a via but is not tight/,
  ],
  ["a via that is held", (at) => ({ ...at("x"), via: { from: "y", key: "" } }), /is a via but is held/],
  [
    "vias that go round a zero cycle",
    (at) => ({ ...at("b"), via: { from: "c", key: "" } }),
    /never lead back/,
  ],
  ["a distance with no via", (at) => ({ ...at("u"), distance: 5 }), /"u" must have both/],
  ["a via with no distance", (at) => ({ ...at("t"), distance: null }), /"t" must have both/],
  ["a reachable node denied", (at) => ({ ...at("t"), distance: null, via: null }), /said to be out of reach/],
  ["an infeasible potential", (at) => ({ ...at("u"), potential: -5 }), /"u" → "s" is tense/],
  ["an unbounded node not flagged", (at) => ({ ...at("t"), unbounded: false }), /"t" is unbounded but/],
  ["a bounded node flagged", (at) => ({ ...at("a"), unbounded: true }), /"a" is flagged/],
  ["a cycle out of reach flagged", (at) => ({ ...at("p"), unbounded: true }), /"p" is flagged/],
])("%s is refused", (_, forge, fault) => {
  const certificate = honest();
  const at = (name) => certificate.nodes.find(({ node }) => node === name);
  const forged = forge(at);
  Object.assign(at(forged.node), forged);
  expect(() => check(certificate)).toThrow(Fault);
  expect(() => check(certificate)).toThrow(fault);
});

test.each([
  ["a node left out", ({ nodes }) => nodes.pop(), /"u" is missing/],
  ["a node listed twice", ({ nodes }) => nodes.push(nodes[1]), /"a" is listed twice/],
  ["another source", (all) => Object.assign(all, { source: "a" }), /"a" is the source/],
  ["a cycle hidden", ({ cycles }) => cycles.pop(), /"p" → "p" is tense/],
  ["a cycle listed twice", ({ cycles }) => cycles.push(cycles[0]), /starts two cycles/],
  ["an empty cycle", ({ cycles }) => cycles.push({ arcs: [], cost: -1 }), /has no arcs/],
  [
    "a zero cycle",
    ({ cycles }) => cycles.push({ arcs: [leg("c", "b", 0), leg("b", "c", 0)], cost: -1 }),
    /not negative/,
  ],
  [
    "a cycle of invented arcs",
    ({ cycles }) => cycles.push({ arcs: [leg("a", "a", -1)], cost: -1 }),
    /not in the network/,
  ],
  ["a cycle that does not close", ({ cycles }) => cycles[0].arcs.pop(), /does not lead to/],
  ["a cycle gone round twice", ({ cycles }) => cycles[0].arcs.push(...cycles[0].arcs), /on one cycle twice/],
  ["a leg with the wrong cost", ({ cycles }) => cycles[0].arcs[0].cost--, /costs -3, not -4/],
  ["a cycle with the wrong total", ({ cycles }) => cycles[0].cost--, /costs -2, not -3/],
  ["a cycle of costs with a gain", ({ cycles }) => Object.assign(cycles[0], { gain: 0.5 }), /gain/],
])("%s is refused", (_, forge, fault) => {
  const certificate = honest();
  forge(certificate);
  expect(() => check(certificate)).toThrow(fault);
});

test("real paths that are not the shortest are refused", () => {
  const { certificate } = solve(arcs("s,a,4,slow"), { source: "s" });
  expect(() => verify(factsOf(arcs("s,a,4,slow s,a,1"), 6), certificate, 6)).toThrow(
    'arc "s" → "a" gives a shorter path',
  );
});

test.each([
  ["rate", ({ arcs: [first] }) => Object.assign(first, { rate: 9 }), /has another rate or fee/],
  ["gain", (cycle) => Object.assign(cycle, { gain: 0.3 }), /gain/],
])("a forged %s is refused", (_, forge, fault) => {
  const { certificate } = solve(arcs("s,a,2 a,s,0.6", "rate"), { source: "s" });
  const facts = certificate.cycles[0].arcs.map((arc) => ({ ...arc, units: Math.round(arc.cost * 1e6) }));
  verify(facts, certificate, 6);
  forge(certificate.cycles[0]);
  expect(() => verify(facts, certificate, 6)).toThrow(fault);
});
