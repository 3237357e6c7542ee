// The vector kernels against a plain reference in BigInt, in any order of the nodes, as costs change and arcs come and go.
import fc from "fast-check";
import { expect, test } from "vitest";
import { decodeEvents } from "../../src/events/decode.js";
import { LIMITS } from "../../src/index.js";
import { endAt, Targets } from "../../src/routing/end.js";
import { Metric } from "../../src/routing/metric.js";
import { RouteQuery } from "../../src/routing/queries/route.js";
import { Sweep } from "../../src/routing/queries/sweep.js";
import { skeletonOf } from "../../src/routing/topology/skeleton.js";
import { Topology } from "../../src/routing/topology/topology.js";
import { attempt } from "../support/arcs.js";
import { InspectedNetwork } from "../support/inspected.js";
import { runs } from "../support/random.js";

const { range: RANGE } = LIMITS;
const NODES = [...Array(9).keys()];
const COSTS = {
  "ties and zero cycles": fc.nat(1),
  "held arcs": fc.integer({ min: -3, max: 5 }),
  "costs at the edge of the range": fc.constantFrom(RANGE, RANGE - 1, (RANGE - 1) / 2, 1, 0, -1, 2 - RANGE),
};

function finish(job) {
  for (let slice = job.next(); ; slice = job.next()) if (slice.done) return slice.value;
}

/** Floyd and Warshall, by way of `stops` alone. A pair with no path is missing. */
function shortest(arcs, stops) {
  const distance = NODES.map(() => []);
  const lower = (from, to, units) => {
    if (!(distance[from][to] <= units)) distance[from][to] = units;
  };
  for (const node of NODES) lower(node, node, 0n);
  for (const { from, to, units } of arcs) lower(from, to, units);
  for (const stop of stops)
    for (const from of NODES)
      for (const to of NODES)
        if (distance[from][stop] !== undefined && distance[stop][to] !== undefined)
          lower(from, to, distance[from][stop] + distance[stop][to]);
  return distance;
}

/** The length of each shortest path that visits no node twice. */
function* lengthsOf(arcs, distance, from, to, visited = [from]) {
  if (from === to) yield 0;
  for (const arc of arcs) {
    if (arc.from !== from || visited.includes(arc.to) || distance[arc.to][to] === undefined) continue;
    if (arc.units + distance[arc.to][to] !== distance[from][to]) continue;
    for (const rest of lengthsOf(arcs, distance, arc.to, to, [...visited, arc.to])) yield arc.length + rest;
  }
}

/** Past twice the range a sum may be rounded, but must still be seen to be out of range. */
const plain = (units) =>
  units === undefined || units === Infinity ? Infinity : units > 2 * RANGE ? "far" : Number(units);

class Rig {
  network = new InspectedNetwork({ precision: 0 });
  model = this.network.parts.model;

  /** The group keeps every node in use. Its tree lays the ids out once, before the topology is made. */
  constructor(events, ranks) {
    this.network.apply({ op: "add-group", name: "all", nodes: NODES, targets: [] });
    this.apply(events);
    const { graph, engine } = this.model;
    const most = { edges: Infinity, triangles: Infinity };
    const topology = finish(Topology.of(skeletonOf(graph, 0), Int32Array.from(ranks), most));
    const metric = finish(Metric.empty(graph, topology));
    Object.assign(this, { metric, routes: new RouteQuery(engine, metric), sweep: new Sweep(metric) });
    finish(metric.load());
    engine.registry.add({
      onStep: (step) => metric.onStep(step),
      onRenumber: (renumbering) => metric.renumber(renumbering),
    });
  }

  apply(events) {
    for (const event of events) attempt(() => this.network.apply(event));
  }

  /** The metric is customized within the what-if, so the rollback must put it right. */
  muse(events) {
    attempt(() =>
      this.network.parts.whatIf(decodeEvents(events, 0), 0, () => finish(this.metric.customize())),
    );
  }

  /** Those that count, by the graph's ids. */
  get arcs() {
    const { graph, lengthOf } = this.model;
    return [...this.model.arcIds()]
      .filter((arc) => graph.weight[arc] < Infinity)
      .map((arc) => ({
        arc,
        from: graph.tail[arc],
        to: graph.head[arc],
        units: BigInt(graph.weight[arc]),
        length: lengthOf(arc),
      }));
  }

  checkShortcuts() {
    const { topology, bridges } = this.metric;
    const { cost, tail, head } = topology.arrays;
    const nodeAt = NODES.map((rank) => topology.ranks.indexOf(rank));
    const arcs = this.arcs.filter(({ arc }) => !bridges.has(arc));
    const byLower = NODES.map((rank) => shortest(arcs, nodeAt.slice(0, rank)));
    const right = [...tail].flatMap((lower, edge) => {
      const [one, other] = [nodeAt[lower], nodeAt[head[edge]]];
      return [byLower[lower][one][other], byLower[lower][other][one]];
    });
    expect([...cost].map(plain)).toEqual(right.map(plain));
    this.metric.check();
  }

  checkSweep({ origins, isInbound, withLengths }) {
    const { arcs } = this;
    const distance = shortest(arcs, NODES);
    const measure = withLengths ? this.model.lengthOf : undefined;
    const rows = { origins: origins.map(endAt), targets: new Targets(NODES.map(endAt)), isInbound, measure };
    const given = [];
    if (measure && !this.metric.measure) finish(this.metric.load(measure));
    this.sweep.prepare(rows);
    this.sweep.run(rows, (index, units, lengths) => {
      given.push(index);
      const pairs = NODES.map((node) => (isInbound ? [node, origins[index]] : [origins[index], node]));
      expect([...units].map(plain)).toEqual(pairs.map(([from, to]) => plain(distance[from][to])));
      for (const [i, [from, to]] of withLengths ? pairs.entries() : []) {
        if (units[i] === Infinity) expect(lengths[i]).toBe(Infinity);
        else if (units[i] <= RANGE) expect([...lengthsOf(arcs, distance, from, to)]).toContain(lengths[i]);
      }
    });
    expect(given).toEqual([...origins.keys()]);
  }

  checkRoutes() {
    const { graph } = this.model;
    const distance = shortest(this.arcs, NODES);
    for (const from of NODES) {
      for (const to of NODES) {
        const { units, arcs } = this.routes.run(endAt(from), endAt(to), (from + to) % 3 === 0);
        const stops = [from, ...arcs.map((arc) => graph.head[arc])];
        const isPath =
          arcs.every((arc, i) => graph.tail[arc] === stops[i]) &&
          stops.at(-1) === to &&
          new Set(stops).size === stops.length &&
          graph.weightOf(arcs) === units;
        if (plain(units) !== plain(distance[from][to]) || !(isPath || units > RANGE))
          expect.unreachable(`${from} to ${to} is ${distance[from][to]}, not ${units} by ${stops}`);
      }
    }
  }
}

test.for(Object.keys(COSTS))("shortcuts, routes and sweeps are exact among %s", (shape) => {
  const node = fc.constantFrom(...NODES);
  const ends = { from: node, to: node, key: fc.constantFrom("", "", "k") };
  const event = fc.oneof(
    { weight: 5, arbitrary: fc.record({ ...ends, cost: COSTS[shape], length: fc.nat(1000) }) },
    fc.record({ ...ends, op: fc.constant("delete") }),
  );
  const round = fc.record({
    events: fc.array(event, { maxLength: 5 }),
    musings: fc.array(event, { maxLength: 2 }),
    // Few origins take the narrow descent, and many take the wide one more than once.
    origins: fc.oneof(fc.array(node, { maxLength: 3 }), fc.array(node, { minLength: 15, maxLength: 19 })),
    isInbound: fc.boolean(),
    withLengths: fc.boolean(),
  });
  const property = (events, ranks, rounds) => {
    const rig = new Rig(events, ranks);
    for (const { events: changes, musings, ...question } of rounds) {
      rig.apply(changes);
      rig.muse(musings);
      if (!rig.metric.isCustomized) finish(rig.metric.customize());
      rig.checkShortcuts();
      rig.checkRoutes();
      rig.checkSweep(question);
    }
  };
  const order = fc.shuffledSubarray(NODES, { minLength: NODES.length });
  const [first, later] = [fc.array(event, { maxLength: 30, size: "max" }), fc.array(round, { minLength: 1 })];
  fc.assert(fc.property(first, order, later, property), runs(60));
});
