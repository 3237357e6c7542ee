// Routes, rows and swept sources, by the hierarchy and without it, against plain Bellman–Ford.
import fc from "fast-check";
import { expect, test } from "vitest";
import { gridArcs, randomArcs, shifted, traffic } from "../../bench/networks.js";
import { LIMITS, Network } from "../../src/index.js";
import { legsOf } from "../support/arcs.js";
import { InspectedNetwork } from "../support/inspected.js";
import { bellmanFord, idOf, Oracle } from "../support/oracle.js";
import { arbitraries, runs } from "../support/random.js";

const LIMIT = LIMITS.range;
const SHAPES = [
  ["held arcs", { nodes: 8, least: -3, most: 6 }, 4],
  ["ties and zero cycles", { nodes: 9, least: 0, most: 1 }, 4],
  ["long routes", { nodes: 16, least: -1, most: 3 }, 12],
];

function checkRoutes(network, oracle, nodes) {
  const [active, all] = [oracle.activeArcs(), [...oracle.arcs.values()]];
  const known = nodes.filter((node) => network.has(node));
  const truths = known.map((from) => bellmanFord(all, [from]));
  expect(network.matrix(known, nodes)).toEqual(
    truths.map((truth) => nodes.map((to) => truth.get(to) ?? Infinity)),
  );
  const served = known.map((from) => bellmanFord(active, [from]));
  for (const to of known) {
    known.forEach((from, i) => {
      const { distance, unbounded, arcs } = network.route(from, to);
      const stops = [from, ...arcs.map((arc) => arc.to)];
      const isPath =
        distance === null ||
        (arcs.every((arc, leg) => arc.from === stops[leg] && active.includes(oracle.arcs.get(idOf(arc)))) &&
          stops.at(-1) === to &&
          new Set(stops).size === stops.length &&
          arcs.reduce((sum, arc) => sum + oracle.arcs.get(idOf(arc)).cost, 0) === distance);
      if (
        !isPath ||
        distance !== (served[i].get(to) ?? null) ||
        unbounded !== (truths[i].get(to) === -Infinity)
      )
        expect.unreachable(`${from} to ${to}: ${JSON.stringify({ distance, unbounded, arcs })}`);
    });
  }
}

test.for(SHAPES.flatMap((shape) => [true, false].map((isForced) => [shape[0], isForced, ...shape.slice(1)])))(
  "answers are right among %s, with the hierarchy %s",
  ([, isForced, shape, events]) => {
    const nodes = Array.from({ length: shape.nodes }, (_, i) => `n${i}`);
    const { entries } = arbitraries(shape);
    const property = (all, musings) => {
      const [network, oracle] = [new InspectedNetwork({ precision: 0 }), new Oracle()];
      network.parts.planner.hierarchy.isForced = isForced;
      for (const [index, entry] of all.entries()) {
        network.whatIf(musings[index] ?? [], { routes: [["n0", "n1"]] });
        oracle.apply(entry);
        oracle.fold(network.apply(entry));
        oracle.check();
        if (index % 3 !== 1) checkRoutes(network, oracle, nodes);
      }
      expect(network.hierarchy === "none" || isForced).toBe(true);
    };
    fc.assert(fc.property(entries(24, events), entries(24, 2), property), runs(25));
  },
);

function town() {
  const arcs = [...gridArcs(40, 0.6)];
  const workload = shifted({ source: "1", arcs, updates: traffic(arcs, 4000) }, 20_000);
  const network = new InspectedNetwork({ precision: 0 });
  network.isChecked = false;
  network.apply(workload.arcs);
  return { network, ...workload };
}

function workOf(network, work) {
  const before = network.relaxations;
  work();
  return network.relaxations - before;
}

function askUntilReady(network) {
  let asked = 0;
  while (network.hierarchy !== "ready" && asked < 5000) network.route(1 + (asked++ % 40), 1561);
  return asked;
}

test("neighbours cost next to nothing, and build no hierarchy", () => {
  const { network } = town();
  expect(workOf(network, () => network.route(20, 21))).toBeLessThan(100);
  expect(network.hierarchy).toBe("none");
});

test("questions pay for the hierarchy; closures keep it, and so does a new arc", () => {
  const { network } = town();
  expect(askUntilReady(network)).toBeGreaterThan(20);
  const [first] = network.route(40, 1561).arcs;
  network.apply({ op: "override", ...first, cost: "inf" });
  network.whatIf({ from: 40, to: 1561, cost: 1 }, { routes: [[40, 1561]] });
  expect([network.hierarchy, legsOf(network.route(40, 1561))[0]]).toEqual([
    "ready",
    expect.not.stringMatching(`^40${first.to}$`),
  ]);
  network.apply({ from: 40, to: 1561, cost: 30_000 });
  expect([network.route(40, 1561).distance, network.hierarchy]).toEqual([30_000, "ready"]);
});

test.for([4, 30])("a random network of %i arcs a node is given up, and still answers", (degree) => {
  const network = new Network({ precision: 0 });
  const arcs = randomArcs(1500, 1500 * degree, 1, 100);
  network.apply(arcs);
  const origins = Array.from({ length: 20 }, (_, i) => String(i));
  expect(network.matrix(origins, origins)[19][7]).toEqual(bellmanFord(arcs, ["19"]).get("7"));
  expect(network.hierarchy).toBe("unsuited");
});

test.for([
  [400, "go back to their trees", 0],
  [8, "are still swept", 30],
])("sources with %i targets are swept under large batches, and %s under small ones", ([count, , swept]) => {
  const { network, updates } = town();
  const targets = Array.from({ length: count }, (_, i) => String(1 + (1600 / count) * i)).filter(
    (node) => network.route(9, node).distance !== null,
  );
  const depots = Array.from({ length: 30 }, (_, i) => String(1 + i));
  network.apply(depots.map((node) => ({ op: "add-source", node, targets })));
  const sweptAfter = (entries) => {
    for (const entry of entries) network.apply(entry);
    const { nodes } = network.solve("9").certificate;
    expect([...network.distances("9").values()]).toEqual(
      targets.map((node) => nodes.find((one) => one.node === node).distance),
    );
    return depots.filter((depot) => !network.parts.sources.get(depot).kept.tree.isWhole).length;
  };
  expect([
    sweptAfter([updates.slice(0, 500), updates.slice(500, 1000)]),
    sweptAfter(updates.slice(1000, 1400)),
  ]).toEqual([30, swept]);
});

test("with a cycle standing, unbounded is not worked out again for traffic, or for a closure with a way round", () => {
  const { network, updates } = town();
  network.apply([
    { from: 1, to: 1, cost: -1 },
    { from: 1, to: 2, key: "old road", cost: 1e6 },
  ]);
  const work = () => workOf(network, () => expect(network.route(1, 2).unbounded).toBe(true));
  expect(work()).toBeGreaterThan(network.size.arcs);
  network.apply([...updates.slice(0, 50), { op: "override", from: 1, to: 2, key: "old road", cost: "inf" }]);
  expect(work()).toBeLessThan(200);
});

test("many origins and one target take one search, from the target", () => {
  const network = new Network({ precision: 0 });
  const arcs = randomArcs(1500, 6000, 1, 100);
  network.apply(arcs);
  const origins = Array.from({ length: 500 }, (_, i) => String(i));
  expect(workOf(network, () => network.matrix(origins, ["7"]))).toBeLessThanOrEqual(arcs.length);
  expect(network.matrix(origins, ["7"])[19]).toEqual([bellmanFord(arcs, ["19"]).get("7")]);
});

test("shortcuts past the exact range give no wrong number", () => {
  const network = new InspectedNetwork({ precision: 0 });
  network.parts.planner.hierarchy.isForced = true;
  network.apply(
    Array.from({ length: 40 }, (_, i) => ({ from: i, to: i + 1, cost: i === 20 ? -LIMIT : LIMIT })),
  );
  expect([network.route(0, 40).distance, network.route(19, 22).distance, network.row(19, [22])]).toEqual([
    null,
    LIMIT,
    [LIMIT],
  ]);
  expect(() => network.row(0, [40])).toThrow(/past the limit range/);
});
