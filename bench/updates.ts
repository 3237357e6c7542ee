// One `Network.apply` an update, with the changes returned, beside the peers and beside a full solve.
import assert from "node:assert/strict";
import { seededRandom } from "../src/demo/random.js";
import type { NetworkEvent } from "../src/index.js";
import {
  alternate,
  figure,
  heading,
  median,
  microsecondsEach,
  milliseconds,
  releasedPackage,
  row,
  tautline,
} from "./measure.js";
import { type Arc, rebates, shifted, traffic, type Workload } from "./networks.js";
import { buildLemon, timeDynamicDijkstra } from "./peers.js";
import { checkDistances, rightDistances } from "./reference.js";

const UPDATES = 25_000;
const RUNS = 4;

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

export async function benchUpdates(source: string, arcs: Arc[], folder: string): Promise<void> {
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
  const withSources = (count: number): (() => number) => {
    const others = Array.from(
      { length: count - 1 },
      (): NetworkEvent => ({ op: "add-source", node: random.pick(arcs).from }),
    );
    return () => timeUpdates(workload, others).microseconds;
  };
  const times = await alternate({ 1: withSources(1), 10: withSources(10), 100: withSources(100) }, 3);
  heading("Traffic with more sources");
  for (const [count, time] of Object.entries(times))
    row(count, `${figure(time)} µs`, `${figure(time / Number(count))} µs a source`);
}
