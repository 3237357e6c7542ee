// The hierarchy's order: how good it is, when it is kept, and that a copy of the network does not work it out again.
import { expect, test } from "vitest";
import { gridArcs, SHAPES, traffic } from "../../bench/networks.js";
import { Network } from "../../src/index.js";
import { Machine } from "../../src/network/machine.js";
import { build } from "../../src/routing/planner/builder.js";
import { enter, settled } from "../support/arcs.js";
import { InspectedNetwork } from "../support/inspected.js";
import { randomTown } from "../support/maps.js";
import { seededRandom } from "../support/random.js";
import { openMap } from "../support/streets.js";

const SIDE = 40;
const grid = [...gridArcs(SIDE)];
const SOME = Array.from({ length: 200 }, (_, i) => 1 + 8 * i);

function topologyOf({ parts: { model, atlas } }, locate = atlas.locate) {
  const job = build(model.graph, undefined, { locate, storedOrder() {}, onNewOrder() {} });
  for (let slice = job.next(), work = 0; ; work += slice.value, slice = job.next())
    if (slice.done) return Object.assign(slice.value.topology, { work });
}

function networkOf(events) {
  const network = new InspectedNetwork({ precision: 0 });
  network.isChecked = false;
  network.apply(events);
  return network;
}

function workOf(network, ask) {
  const before = network.relaxations;
  ask();
  return network.relaxations - before;
}

test.for([
  ["no places", () => []],
  ["places", (node) => ({ lat: Math.floor(node / SIDE) / 1000, lon: (node % SIDE) / 1000 })],
  ["every node at one place", () => ({ lat: 0, lon: 0 })],
])("a grid with %s has no more triangles than the classic dissection gives", ([, placeOf]) => {
  const places = Array.from({ length: SIDE ** 2 }, (_, node) =>
    [placeOf(node)].flat().map((place) => ({ op: "place", node: node + 1, ...place })),
  );
  expect(topologyOf(networkOf([...grid, ...places.flat()])).triangles).toBeLessThan((829 / 84) * SIDE ** 3);
});

test("on streets, knowing the junctions gives about as good an order for half the work", async () => {
  const { network } = await openMap(randomTown(1, 30));
  const [byJunctions, byArcs] = [topologyOf(network), topologyOf(network, () => undefined)];
  expect(byJunctions.work).toBeLessThan(byArcs.work / 2);
  expect(byJunctions.triangles).toBeLessThan(1.25 * byArcs.triangles);
});

test.for(["negative chain, back to front in one entry", "edits at a hub"])("%s has few edges", (shape) => {
  const { arcs } = SHAPES[shape](4000);
  const { ranks, edges } = topologyOf(networkOf(arcs));
  expect([...ranks.toSorted()]).toEqual([...ranks.keys()]);
  expect(edges).toBeLessThan(2 * arcs.length);
});

test("routes stay quick and right while new arcs and nodes are taken in, and then are as quick as before", () => {
  const [network, plain] = [networkOf(grid), new Network({ precision: 0 })];
  const [random, updates] = [seededRandom(1), traffic(grid, 2000)];
  const anyNode = () => 1 + random.below(SIDE ** 2);
  const workOfRoutes = () => workOf(network, () => SOME.map((node) => network.route(node, 1601 - node)));
  network.matrix(SOME, SOME);
  plain.apply(grid);
  const before = workOfRoutes();
  for (const [i, update] of updates.entries()) {
    const [from, to] = [anyNode(), anyNode()];
    const news = [
      { from, to: `stop ${i}`, cost: 500 },
      { from: `stop ${i}`, to: from % SIDE > 3 ? from - 3 : from, cost: 500 },
    ];
    const events = i % 400 === 0 && i < 1000 ? [update, ...news] : update;
    for (const one of [network, plain]) one.apply(events);
    let distance;
    const work = workOf(network, () => ({ distance } = network.route(from, to)));
    expect([network.hierarchy, work < (10 * before) / SOME.length]).toEqual(["ready", true]);
    if (i % 20 === 0) expect(distance).toBe(plain.distances(from, [to]).get(String(to)));
  }
  network.parts.registry.check();
  expect(workOfRoutes()).toBeLessThan(1.1 * before);
});

test("the order goes into the next records and every snapshot, and lasts until the network outgrows it", async () => {
  const [holder, standby] = [0, 1].map(() => new Machine(0, { withTrees: true }));
  const commit = (events) => {
    enter(holder, events);
    return standby.restore(settled(holder).record);
  };
  /** Whether it had to work an order out. */
  const dissects = (machine) => {
    for (let i = 0; i < 10; i++) machine.queries.matrix(SOME, SOME);
    expect([machine.queries.matrix(SOME, SOME)[0][0], machine.queries.hierarchy]).toEqual([0, "ready"]);
    return machine.live.atlas.hasUnstoredOrder;
  };
  const restarted = async () => {
    const machine = new Machine(0, { withTrees: true });
    await machine.restore(holder.snapshot());
    return machine;
  };
  const lane = Array.from({ length: 3000 }, (_, i) => ({ from: 1600 + i, to: 1601 + i, cost: 1 }));
  await commit([...grid, ...lane]);
  expect([dissects(await restarted()), dissects(holder)]).toEqual([true, true]);
  // Half an order is none, and a renumbering starts the storing again.
  await commit([{ op: "add-source", node: 1 }]);
  expect(dissects(await restarted())).toBe(true);
  await commit([]);
  await commit([]);
  await commit([
    { op: "delete-node", node: 777 },
    { op: "delete-node", node: 778 },
  ]);
  await commit([{ from: 1, to: "shed", cost: 1 }]);
  const copy = await restarted();
  expect([holder, standby, copy].map(dissects)).toEqual([false, false, false]);
  expect(copy.queries.size).toEqual(holder.queries.size);
  await commit(SOME.slice(0, 20).map((node) => ({ from: node, to: 1 + ((37 * node) % 1600), cost: 9 })));
  expect([dissects(await restarted()), dissects(holder)]).toEqual([true, true]);
});

test.for([
  [
    "a depot that is linked to 70 places",
    () => SOME.slice(0, 70).flatMap((node) => [{ from: "depot", to: node, cost: 1 }]),
  ],
  [
    "places that say nothing of the links",
    () =>
      SOME.flatMap((node) =>
        [...Array(8).keys()].map((i) => ({
          op: "place",
          node: node + i,
          lat: (37 * (node + i)) % 83,
          lon: (53 * (node + i)) % 171,
        })),
      ),
  ],
])("%s adds little to a grid's triangles", ([, events]) => {
  const [plain, changed] = [grid, [...grid, ...events()]].map((all) => topologyOf(networkOf(all)).triangles);
  expect(changed).toBeLessThan(1.3 * plain);
});

/** A network whose hierarchy is ready, and which counts the orders that it works out from then on. */
function readyNetwork(events) {
  const network = networkOf(events);
  network.matrix(SOME, SOME);
  network.orders = 0;
  network.parts.atlas.onNewOrder = () => network.orders++;
  return network;
}

test("neither new dead ends nor the arcs of what-ifs make it work an order out again", () => {
  const network = readyNetwork(grid);
  for (const [i, node] of SOME.entries()) {
    network.apply({ from: node, to: `yard ${i}`, cost: 1 });
    const links = SOME.slice(0, 8).map((other) => ({ from: node, to: 1601 - other, cost: 1 }));
    network.whatIf(links, { routes: SOME.slice(0, 40).map((other) => [other, node]) });
    if (i % 20 === 0) network.matrix(SOME, SOME);
    while (network.parts.prepare());
  }
  expect([network.hierarchy, network.orders]).toEqual(["ready", 0]);
});

test("a much smaller network under the same names gets an order of its own", () => {
  const network = readyNetwork([...gridArcs(80)]);
  network.apply([{ op: "clear" }, ...grid]);
  network.matrix(SOME, SOME);
  expect([network.hierarchy, network.orders]).toEqual(["ready", 1]);
});

test("a new road of many pieces costs a route a few climbs", () => {
  const network = readyNetwork(grid);
  const before = workOf(network, () => network.route(1, 1600));
  const stops = [2, ...Array.from({ length: 30 }, (_, i) => `bypass ${i}`), 1599];
  network.apply(
    stops
      .slice(1)
      .map((to, i) => ({ from: stops[i], to, cost: 1 }))
      .reverse(),
  );
  let route;
  const work = workOf(network, () => {
    route = network.route(2, 1600);
  });
  expect(work).toBeLessThan(8 * before);
  expect(route.arcs.map(({ from }) => from).slice(0, 32)).toEqual(stops.map(String));
});
