import assert from "node:assert/strict";
import type { NetworkEvent } from "../src/index.js";
import {
  alternate,
  figure,
  heading,
  median,
  milliseconds,
  type Package,
  releasedPackage,
  row,
  tautline,
} from "./measure.js";
import { type Arc, exchange, type Quote } from "./networks.js";
import { BellmanFord } from "./reference.js";

const TICKS = 200_000;
const RECOMPUTED_TICKS = 10_000;
const PRECISION = 9;

function sides({ base, quote, bid, ask }: Quote): Arc[] {
  const cost = (rate: number): number => Math.ceil(-Math.log(rate) * 10 ** PRECISION);
  return [
    { from: base, to: quote, cost: cost(bid) },
    { from: quote, to: base, cost: cost(1 / ask) },
  ];
}

export async function benchMarket(): Promise<void> {
  const { opening, ticks } = exchange(TICKS);
  const verdicts = {
    ours: new Uint8Array(TICKS),
    release: new Uint8Array(TICKS),
    theirs: new Uint8Array(RECOMPUTED_TICKS),
  };
  let opened = 0;
  const contender =
    ({ Network }: Package, side: "ours" | "release") =>
    (): number => {
      const network = new Network({ precision: PRECISION });
      network.apply(opening);
      let open = 0;
      opened = 0;
      const time = milliseconds(() => {
        for (let tick = 0; tick < TICKS; tick++) {
          for (const { type } of network.apply([ticks[tick]]).alerts) {
            opened += Number(type === "opened");
            open += Number(type === "opened") - Number(type === "cleared");
          }
          verdicts[side][tick] = Number(open > 0);
        }
      });
      return (1000 * time) / TICKS;
    };
  const times = await alternate({
    release: contender(await releasedPackage(), "release"),
    ours: contender(tautline, "ours"),
    theirs: () => {
      const reference = new BellmanFord(opening.flatMap(sides));
      const time = milliseconds(() => {
        for (let tick = 0; tick < RECOMPUTED_TICKS; tick++) {
          for (const { from, to, cost } of sides(ticks[tick])) reference.set(from, to, cost);
          verdicts.theirs[tick] = Number(!reference.solve("A0"));
        }
      });
      return (1000 * time) / RECOMPUTED_TICKS;
    },
  });
  assert.deepEqual(
    verdicts.ours.subarray(0, RECOMPUTED_TICKS),
    verdicts.theirs,
    "the verdicts on arbitrage differ",
  );
  assert.deepEqual(verdicts.ours, verdicts.release, "the verdicts on arbitrage are not the release's");
  heading(`A market of ${opening.length} pairs: ${TICKS} quotes open ${opened} cycles`);
  row("tautline", `${figure(times.ours)} µs`, `${figure(1e6 / times.ours)} quotes/s`);
  row("the release", `${figure(times.release)} µs`, `${figure(times.release / times.ours)}× tautline`);
  row(
    "Bellman–Ford at every tick, to its first cycle",
    `${figure(times.theirs)} µs`,
    `${figure(times.theirs / times.ours)}× tautline`,
  );
}

export function benchOpportunities(
  quotes: NetworkEvent[] = [...exchange(0).opening, ...exchange(5000).ticks],
): void {
  const network = new tautline.Network({ precision: PRECISION });
  network.apply(quotes);
  heading(`Opportunities among ${network.size.arcs} arcs, ${network.size.cycles} of them held`);
  for (const maxLegs of [4, 6]) {
    const times = Array.from({ length: 11 }, () =>
      milliseconds(() => assert(network.opportunities({ maxLegs }).complete)),
    );
    const found = network.opportunities({ maxLegs }).cycles.length;
    row(
      `the best ${found} of up to ${maxLegs} legs`,
      `${figure(median(times))} ms`,
      `the first call ${figure(times[0])} ms`,
    );
  }
}
