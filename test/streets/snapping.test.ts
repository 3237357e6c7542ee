// The index and the islands are kept up to date, and not made again. None of that may show.
import fc from "fast-check";
import { expect, test } from "vitest";
import { BoxTree } from "../../src/geo/box-tree.js";
import { boxOf, project } from "../../src/geo/line.js";
import { Network } from "../../src/index.js";
import { REACHED, REACHES } from "../../src/routing/components.js";
import { SLICE, TooLong } from "../../src/routing/work.js";
import { InspectedNetwork } from "../support/inspected.js";
import { at, randomTown } from "../support/maps.js";
import { runs, seededRandom } from "../support/random.js";
import { openMap } from "../support/streets.js";

test("the tree visits every line within the radius, anywhere on the globe", () => {
  const property = (seed) => {
    const random = seededRandom(seed);
    const around = (span) => (random.below(2e6 + 1) / 1e6 - 1) * span;
    const [lon, lat] = [random.pick([0, 180, around(180)]), random.pick([0, 90, -90, around(90)])];
    const place = (span = random.pick([0, 1e-4, 0.1, 180])) => [
      ((lon + around(span) + 540) % 360) - 180,
      Math.max(-90, Math.min(90, lat + around(span))),
    ];
    const [tree, lines] = [new BoxTree(), new Map()];
    for (let i = 0; i < 400; i++) {
      const [id, line] = [random.below(200), random.below(5) === 0 ? undefined : [place(), place()]];
      tree.set(id, line && boxOf(line));
      if (line === undefined) lines.delete(id);
      else lines.set(id, line);
    }
    for (let i = 0; i < 10; i++) {
      const origin = place();
      const metresTo = (id) => project(lines.get(id), origin).metres;
      const radius = metresTo(random.pick([...lines.keys()]));
      const visited = [];
      tree.around(origin, radius, (id) => visited.push(id) && radius);
      const within = (ids) => ids.filter((id) => metresTo(id) <= radius).sort();
      expect(within(visited)).toEqual(within([...lines.keys()]));
    }
  };
  fc.assert(fc.property(fc.nat(1e6), property), runs(100));
});

test("snapping is that of a new network, whatever has been changed, refused or tried", {
  timeout: 600_000,
}, async () => {
  const property = async (seed) => {
    const random = seededRandom(seed);
    const { network, events } = await openMap(randomTown(seed, 4));
    const shapes = events.filter(({ op }) => op === "shape");
    const arcs = events.filter(({ op = "set" }) => op === "set");
    const somewhere = () => at(random.below(500), random.below(500));
    const node = () => random.pick([random.pick(arcs).from, `n${random.below(3)}`]);
    const change = () => {
      const { from, to } = random.pick(random.pick([arcs, shapes]));
      return random.pick([
        [{ op: "delete", from, to }],
        [{ op: "delete-node", node: node() }],
        [{ from, to, cost: 1 }],
        [{ from: node(), to: node(), cost: 1 }],
        [{ op: "place", node: random.pick([node(), from, to]), ...somewhere() }],
        [{ op: "shape", from, to, line: null }],
        [{ op: "add-source", node: from }],
        [
          { from, to, cost: 1 },
          { ...random.pick(shapes), from, to },
        ],
      ]);
    };
    for (let step = 0; step < 25; step++) {
      const entry = Array.from({ length: 1 + random.below(6) }, change).flat();
      const refused = [...entry, { op: "shape", from: "no", to: "arc", line: shapes[0].line }];
      if (step % 5 === 1) network.whatIf(entry, { routes: [[somewhere(), somewhere()]] });
      else if (step % 5 === 3) expect(() => network.apply(refused)).toThrow(/no arc/);
      else network.apply(entry);
      if (random.below(2) === 0) network.parts.prepare();
      if (random.below(3) === 0) continue;
      const fresh = new Network();
      fresh.apply([...network.events(0)]);
      for (let i = 0; i < 10; i++) {
        const point = {
          ...somewhere(),
          bearing: random.pick([undefined, 90]),
          radius: random.pick([30, 1000]),
        };
        const count = random.pick([1, 5]);
        expect(network.snap(point, count)).toEqual(fresh.snap(point, count));
      }
    }
  };
  await fc.assert(fc.asyncProperty(fc.nat(1e6), property), runs(15));
});

/** Each arc's links by the definition, with components found by searching both ways from each node. */
function plainLinks({ model }) {
  const { tail, head } = model.graph;
  const arcs = [...model.arcIds()];
  const [ahead, behind] = [new Map(), new Map()];
  for (const arc of arcs) {
    ahead.set(tail[arc], [...(ahead.get(tail[arc]) ?? []), head[arc]]);
    behind.set(head[arc], [...(behind.get(head[arc]) ?? []), tail[arc]]);
  }
  const closure = (side, starts, isAllowed = () => true) => {
    const found = new Set(starts);
    for (const node of found) for (const next of side.get(node) ?? []) if (isAllowed(next)) found.add(next);
    return found;
  };
  const [parts, placed] = [[], new Set()];
  for (const node of ahead.keys()) {
    if (placed.has(node)) continue;
    const onward = closure(ahead, [node], (next) => !placed.has(next));
    parts.push([...closure(behind, [node], (next) => onward.has(next))]);
    for (const member of parts.at(-1)) placed.add(member);
  }
  const least = Math.min(2000, Math.max(...parts.map(({ length }) => length)) / 2);
  const large = parts.filter(({ length }) => length >= least).flat();
  const [reached, reaches] = [ahead, behind].map((side) => closure(side, large));
  return arcs.map((arc) => (reached.has(tail[arc]) ? REACHED : 0) | (reaches.has(head[arc]) ? REACHES : 0));
}

/** Districts, each a two-way star. A few arcs between them make and break parts of about the sizes that matter. */
function districts(sizes) {
  const network = new InspectedNetwork();
  network.isChecked = false;
  network.apply(
    sizes.flatMap((size, hub) =>
      Array.from({ length: size - 1 }, (_, i) => [
        { from: hub, to: `${hub}.${i}`, cost: 1 },
        { from: `${hub}.${i}`, to: hub, cost: 1 },
      ]).flat(),
    ),
  );
  const line = [at(0, 0), at(100, 0)].map(({ lon, lat }) => [lon, lat]);
  network.apply({ op: "shape", from: 0, to: "0.0", line });
  return network;
}

test("islands follow their definition as parts join and split, even between slices", {
  timeout: 600_000,
}, () => {
  const seen = new Set();
  const property = (seed) => {
    const random = seededRandom(seed);
    const sizes = [random.pick([4000, 4001, 4500, 3000]), 2000, 1000, 1000, 999, 2, 1, 1];
    const network = districts(sizes);
    const { model, roads } = network.parts;
    const bridges = [];
    for (let step = 0; step < 60; step++) {
      const [hub, other] = [0, 1].map(() => random.below(sizes.length));
      const [spoke, kind] = [`${hub}.1`, random.below(8)];
      if (kind < 3) bridges.push({ from: hub, to: other });
      else if (kind === 3) bridges.push({ from: hub, to: other }, { from: other, to: hub });
      if (kind < 4) network.apply(bridges.slice(kind === 3 ? -2 : -1).map((arc) => ({ ...arc, cost: 1 })));
      else if (kind === 4) network.apply({ from: hub, to: spoke, cost: random.pick([1, "inf"]) });
      else
        network.apply(
          bridges.splice(random.below(bridges.length + 1), 2).map((arc) => ({ op: "delete", ...arc })),
        );
      for (let slices = random.below(8); slices > 0; slices--) roads.prepare();
      if (random.below(5) > 0) continue;
      while (roads.prepare());
      const links = [...model.arcIds()].map((arc) => roads.islands.linksOf(arc));
      expect(links.join("") === plainLinks(network.parts).join("")).toBe(true);
      for (const one of links) seen.add(one);
    }
  };
  fc.assert(fc.property(fc.nat(1e6), property), runs(15));
  expect(seen.size).toBe(4);
});

test("a question that finds the map unprepared is too long, and one after a new arc is not", () => {
  const network = districts([20_000]);
  const { planner } = network.parts;
  const snap = (points = 1) =>
    planner.budget.limit(SLICE, () => Array.from({ length: points }, () => network.snap(at(50, 0))));
  expect(() => snap()).toThrow(TooLong);
  while (network.parts.prepare());
  const before = snap();
  network.apply([
    { from: "0.1", to: "0.2", cost: 1 },
    { from: "0.3", to: "new", cost: 1 },
  ]);
  expect(snap()).toEqual(before);
  expect(() => snap(1000)).toThrow(TooLong);
});
