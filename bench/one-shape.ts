// Measures one shape at one size in a process of its own, and checks the answer with the verifier.
import { setImmediate as nextTurn } from "node:timers/promises";
import { milliseconds, tautline } from "./measure.js";
import { SHAPES, type Workload } from "./networks.js";
import { finalArcs } from "./reference.js";

function run({ source, arcs, updates }: Workload): InstanceType<typeof tautline.Network> {
  const network = new tautline.Network({ precision: 0 });
  network.apply([...arcs, { op: "add-source", node: source }]);
  for (const update of updates) network.apply([update]);
  return network;
}

async function liveBytes(): Promise<number> {
  for (let pass = 0; pass < 3; pass++) {
    globalThis.gc?.();
    await nextTurn();
  }
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

const [shape, size] = process.argv.slice(2);
// Warm first, so that compiling does not pad the small size and flatter the ratio.
for (let pass = 0; pass < 3; pass++) run(SHAPES[shape](20_000));
const workload = SHAPES[shape](Number(size));
const before = await liveBytes();
let network!: ReturnType<typeof run>;
const time = milliseconds(() => {
  network = run(workload);
});
const bytes = (await liveBytes()) - before;
const facts = finalArcs(workload).map(({ from, to, cost }) => ({ from, to, key: "", units: cost }));
tautline.verify(facts, network.certificate(workload.source), 0);
console.log(JSON.stringify({ milliseconds: time, bytes }));
