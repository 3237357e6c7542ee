import { expect, test } from "vitest";
import { freight } from "../../src/demo/freight.js";
import { TICK_MILLISECONDS } from "../../src/demo/sample.js";
import { LIMITS, Network } from "../../src/index.js";

test("the freight demo starts in one entry, with every node placed and in reach", () => {
  const { setup } = freight(1);
  expect(setup.length).toBeLessThan(LIMITS.entryEvents);
  const network = new Network();
  network.apply(setup, { at: 0 });
  const nodes = new Set([...network.arcs()].flatMap(({ from, to }) => [from, to]));
  expect(new Set(network.places().map(({ node }) => node))).toEqual(nodes);
  expect([...nodes].filter((node) => network.route("hub", node).distance === null)).toEqual([]);
});

test("the freight demo keeps a road or two closed both ways, and its depots' rule fires and resolves", () => {
  const sample = freight(1);
  const network = new Network();
  network.apply(sample.setup, { at: 0 });
  const roads = [...network.arcs()].filter(({ key }) => key === "road");
  const closedArcs = new Set<number>();
  const late: string[] = [];
  for (let tick = 0; tick < 400; tick++) {
    const { alerts } = network.apply(sample.tick(tick), { at: TICK_MILLISECONDS * tick });
    for (const { type, data } of alerts)
      if ("rule" in data && data.rule === "north-shore-late") late.push(type);
    closedArcs.add(
      roads.length -
        [...network.arcs()].filter(({ key, cost }) => key === "road" && Number.isFinite(cost)).length,
    );
  }
  expect(closedArcs).toEqual(new Set([2, 4]));
  expect(late.slice(0, 4)).toEqual(["firing", "resolved", "firing", "resolved"]);
});
