// One `Network.apply` an update, with the changes returned, beside the peers and beside a full solve.
import assert from "node:assert/strict";
import { seededRandom } from "../src/demo/random.js";
import { batches } from "../src/engine/collections/batches.js";
import type { NetworkEvent } from "../src/index.js";
import { someNodes } from "./fleet.js";
import {
  alternate,
  figure,
  heading,
  median,
  microsecondsEach,
  milliseconds,
  type Package,
  releasedPackage,
  row,
  tautline,
} from "./measure.js";
import { type Arc, rebates, shifted, traffic, type Workload } from "./networks.js";
import { buildLemon, timeDynamicDijkstra } from "./peers.js";
import { checkDistances, rightDistances } from "./reference.js";

const UPDATES = 25_000;
const RUNS = 4;
const COMPARED_ROUNDS = 11;
const TURN = 2500;

function timeUpdates(
  workload: Workload,
  extra: NetworkEvent[] = [],
  { Network } = tautline,
): { microseconds: number; changed: number; cycles: number } {
  const network = new Network({ precision: 0 });
  network.apply([...workload.arcs, { op: "add-source", node: workload.source }]);
  network.apply(extra);
  let changed = 0;
  const microseconds = microsecondsEach(workload.updates, (update) => {
    for (const { distances } of network.apply([update]).changes) changed += distances.length;
  });
  checkDistances("tautline", network.distances(workload.source), rightDistances(workload));
  const { length } = workload.updates;
  return { microseconds, changed: changed / length, cycles: network.size.cycles };
}

/** One run is too brief to span the swings in a shared machine's speed, as the peer's single run does. */
function meanOfRuns(workload: Workload, extra: NetworkEvent[] = [], library = tautline): () => number {
  return () => {
    let total = 0;
    for (let run = 0; run < RUNS; run++) total += timeUpdates(workload, extra, library).microseconds;
    return total / RUNS;
  };
}

/** The distances from a node that is not a source are solved from scratch, if the network has changed since. */
function fullSolver(workload: Workload): () => number {
  const { source } = workload;
  const network = new tautline.Network({ precision: 0 });
  network.apply(workload.arcs);
  checkDistances("a full solve", network.distances(source), rightDistances({ ...workload, updates: [] }));
  const once = (): number => {
    network.apply([]);
    return milliseconds(() => network.distances(source, [source]));
  };
  return () => median(Array.from({ length: 21 }, once));
}

/** Both take short turns at the same updates, since the machine's speed moves by more than they differ. */
function compareUpdates(label: string, workload: Workload, packages: Package[]): void {
  const { source, arcs, updates } = workload;
  const right = rightDistances(workload);
  const warming = updates.length / 5;
  const rounds = Array.from({ length: COMPARED_ROUNDS }, () => {
    const networks = packages.map(({ Network }) => new Network({ precision: 0 }));
    for (const network of networks) network.apply([...arcs, { op: "add-source", node: source }]);
    const totals = networks.map(() => 0);
    for (let start = 0; start < updates.length; start += TURN) {
      for (const [side, network] of networks.entries()) {
        const time = milliseconds(() => {
          for (let i = start; i < start + TURN; i++) network.apply([updates[i]]);
        });
        if (start >= warming) totals[side] += time;
      }
    }
    for (const network of networks) checkDistances("tautline", network.distances(source), right);
    return totals.map((total) => (1000 * total) / (updates.length - warming));
  });
  const [ours, release] = rounds.toSorted((a, b) => a[0] / a[1] - b[0] / b[1])[COMPARED_ROUNDS >> 1];
  row(label, `${figure(ours)} µs`, `${figure(release)} µs`, `${figure(release / ours)}×`);
}

/** V8 compiles a loop for all that it has seen the loop do, so other work can slow later updates. */
function serveQuestions({ arcs, updates }: Workload, { Network }: Package): void {
  const network = new Network({ precision: 0 });
  const nodes = someNodes(arcs, 1000, 1);
  network.apply(arcs);
  for (let i = 0; i < 3000; i++) network.route(arcs[i].from, nodes[i % nodes.length]);
  network.matrix(nodes, nodes);
  network.apply(nodes.slice(0, 50).map((node) => ({ op: "add-source", node, targets: nodes })));
  for (const entry of batches(updates.slice(0, 10_000), 1000)) network.apply(entry);
  network.solve(nodes[0], { method: "bellman-ford" });
}

export async function benchShiftedUpdates(source: string, arcs: Arc[]): Promise<void> {
  const workload = shifted({ source, arcs, updates: traffic(arcs, UPDATES) });
  const packages = [tautline, await releasedPackage()];
  heading("One update with one source, with costs shifted so that many are negative");
  row("", "this", "the release");
  compareUpdates("at first", workload, packages);
  for (const library of packages) serveQuestions(workload, library);
  compareUpdates("once the process has served routes and tables", workload, packages);
}

export async function benchUpdates(source: string, arcs: Arc[], folder: string): Promise<void> {
  await benchShiftedUpdates(source, arcs);
  const plain = { source, arcs, updates: traffic(arcs, UPDATES) };
  const negative = shifted(plain);
  const cycles = rebates(negative.arcs, 100);
  const { changed } = timeUpdates(plain);
  assert.equal(timeUpdates(negative, cycles).cycles, 100);
  const lemon = buildLemon(folder, plain);
  const times = await alternate(
    {
      ours: meanOfRuns(plain),
      release: meanOfRuns(plain, [], await releasedPackage()),
      peer: () => timeDynamicDijkstra(plain),
      negative: meanOfRuns(negative),
      cycles: meanOfRuns(negative, cycles),
      full: fullSolver(plain),
      lemon: lemon ?? (() => Number.NaN),
    },
    9,
  );
  const share = negative.arcs.filter(({ cost }) => cost < 0).length / arcs.length;
  heading(
    `Traffic: ${UPDATES} updates on ${arcs.length} arcs, each changing ${figure(changed)} distances on average`,
  );
  row("tautline", `${figure(times.ours)} µs`);
  row(
    "the release",
    `${figure(times.release)} µs`,
    `${figure(times.release / times.ours)}× tautline's update`,
  );
  row(
    "dynamic-dijkstra",
    `${figure(times.peer)} µs`,
    `${figure(times.peer / times.ours)}× tautline's update`,
  );
  row(
    `tautline, ${figure(100 * share)}% of costs negative`,
    `${figure(times.negative)} µs`,
    `${figure(times.negative / times.ours)}× traffic`,
  );
  row(
    "the same with 100 negative cycles standing",
    `${figure(times.cycles)} µs`,
    `${figure(times.cycles / times.negative)}× that`,
  );
  row(
    "tautline's own full solve",
    `${figure(times.full)} ms`,
    `${figure((1000 * times.full) / times.ours)}× an update`,
  );
  if (lemon === undefined) row("LEMON's Dijkstra", "not run: it needs g++ and liblemon-dev");
  else
    row(
      "LEMON's Dijkstra, a full solve",
      `${figure(times.lemon)} ms`,
      `tautline's takes ${figure(times.full / times.lemon)}×`,
    );
}

export async function benchSources(source: string, arcs: Arc[]): Promise<void> {
  const workload = { source, arcs, updates: traffic(arcs, 2000) };
  const random = seededRandom(8);
  const release = await releasedPackage();
  heading("Traffic with more sources");
  row("", "this", "the release");
  for (const count of [1, 10, 100]) {
    const others = Array.from(
      { length: count - 1 },
      (): NetworkEvent => ({ op: "add-source", node: random.pick(arcs).from }),
    );
    const contender = (library: Package) => (): number => timeUpdates(workload, others, library).microseconds;
    const times = await alternate({ ours: contender(tautline), release: contender(release) }, 3);
    row(
      String(count),
      `${figure(times.ours)} µs`,
      `${figure(times.release)} µs`,
      `${figure(times.release / times.ours)}×`,
    );
  }
}
