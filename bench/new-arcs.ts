// Routes in the library before a new arc, just after it, and while it is taken in.
import assert from "node:assert/strict";
import { seededRandom } from "../src/demo/random.js";
import type { Network, NetworkEvent, Point } from "../src/index.js";
import { someNodes } from "./fleet.js";
import { figure, heading, median, milliseconds, quantile, row, tautline } from "./measure.js";
import { type Arc, shifted } from "./networks.js";

const TRIALS = 300;
const [LASTING_ARCS, ROUTES_BETWEEN] = [10, 3000];

const mean = (values: readonly number[]): number =>
  values.reduce((sum, value) => sum + value, 0) / values.length;

/** The start of a road that leaves the node, if one does. */
function pointsAt(network: Network, node: string): Point[] {
  const { to } = network.arcsAt(node)[0];
  return (network.routeFeature(node, to).geometry?.coordinates ?? [])
    .slice(0, 1)
    .map(([lon, lat]) => ({ lon, lat }));
}

function measure(title: string, events: NetworkEvent[], isByPoints: boolean): void {
  const network = new tautline.Network({ precision: 3 });
  const random = seededRandom(9);
  network.apply(events);
  const nodes = someNodes([...network.arcs()], 5000, 7);
  const stops: (string | Point)[] = isByPoints ? nodes.flatMap((node) => pointsAt(network, node)) : nodes;
  const timeRoute = (): number => {
    const [from, to] = [random.pick(stops), random.pick(stops)];
    return 1000 * milliseconds(() => network.route(from, to));
  };
  const timeRoutes = (count: number): number[] => Array.from({ length: count }, timeRoute);
  /** It joins two random nodes for a little less than their route, so routes take it. That is the worst case for the order. */
  const addArc = (): Arc => {
    const [from, to] = [random.pick(nodes), random.pick(nodes)];
    const { distance, arcs } = network.route(from, to);
    if (distance === null || arcs.length < 2) return addArc();
    network.apply({ from, to, cost: distance - 0.001 });
    return { from, to, cost: distance - 0.001 };
  };

  network.matrix(stops.slice(0, 1000), stops.slice(0, 1000));
  timeRoutes(ROUTES_BETWEEN);
  const [before, after, during]: number[][] = [[], [], []];
  const usual = timeRoutes(ROUTES_BETWEEN);
  for (let trial = 0; trial < TRIALS; trial++) {
    before.push(timeRoute());
    const { from, to } = addArc();
    after.push(timeRoute());
    assert.equal(network.route(from, to).arcs.length, 1);
    network.apply({ op: "delete", from, to });
    // This one pays for the deletion, which would otherwise count against the time before.
    timeRoute();
  }
  for (let count = 0; count < LASTING_ARCS; count++) {
    addArc();
    during.push(...timeRoutes(ROUTES_BETWEEN));
  }

  heading(`Random routes and new arcs, on ${title}`);
  row("", "before", "after", "ratio");
  const compare = (label: string, one: number, other: number): void =>
    row(label, `${figure(one)} µs`, `${figure(other)} µs`, `${figure(other / one)}×`);
  compare("the median route, just before and just after", median(before), median(after));
  compare(`the mean, with an arc that stays every ${figure(ROUTES_BETWEEN)}`, mean(usual), mean(during));
  compare("the same, p99", quantile(usual, 0.99), quantile(during, 0.99));
}

export async function benchNewArcs(arcs: Arc[], map: string | undefined): Promise<void> {
  measure(
    `${figure(arcs.length)} arcs with shifted costs`,
    shifted({ source: "", arcs, updates: [] }).arcs,
    false,
  );
  if (map === undefined) return;
  const { readStreets } = await import(new URL("../dist/streets.js", import.meta.url).href);
  measure(`${map}, between points`, await readStreets(map), true);
}
