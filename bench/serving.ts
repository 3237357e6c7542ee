// A daemon under traffic: routes a second over HTTP, and its lag with a fleet's depots.
import assert from "node:assert/strict";
import { Agent, get } from "node:http";
import { json } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { seededRandom } from "../src/demo/random.js";
import { millisecondsOf } from "../src/redis/stream-id.js";
import { Ledger } from "../test/support/ledger.js";
import { depots } from "./fleet.js";
import { figure, heading, quantile, row } from "./measure.js";
import { type Arc, traffic } from "./networks.js";
import { loadArcs, reach, withRedis } from "./rigs.js";

const SECONDS = 12;
const WARMING_SECONDS = 3;
const CLIENTS = 16;

/** Sends one update an entry, and meanwhile runs `probe` over and over. Returns what it gave once all was warm. */
async function underTraffic<T>(
  ledger: Ledger,
  arcs: Arc[],
  perSecond: number,
  probes: number,
  probe: () => Promise<T>,
): Promise<T[]> {
  const updates = traffic(arcs, perSecond * SECONDS);
  const started = performance.now();
  const seconds = (): number => (performance.now() - started) / 1000;
  const results: T[] = [];
  const probing = Array.from({ length: probes }, async () => {
    while (seconds() < SECONDS) {
      const result = await probe();
      if (seconds() > WARMING_SECONDS && seconds() < SECONDS) results.push(result);
    }
  });
  for (let sent = 0; sent < updates.length; await sleep(2)) {
    const pipeline = ledger.client.pipeline();
    for (; sent < Math.min(updates.length, seconds() * perSecond); sent++)
      pipeline.xadd(ledger.key("events"), "*", ...Object.entries(updates[sent]).flat());
    await pipeline.exec();
  }
  await Promise.all(probing);
  return results;
}

function routesPerSecond(source: string, arcs: Arc[], isRelease: boolean): Promise<number> {
  return withRedis(async (stage, redis) => {
    const { url } = await stage.serve(redis, ["--precision", 0]);
    const ledger = new Ledger(redis.client);
    await loadArcs(ledger, arcs, source, { targets: [source] });
    const [random, agent] = [seededRandom(11), new Agent({ keepAlive: true })];
    const answers = await underTraffic(ledger, arcs, 1000, CLIENTS, async () => {
      const path = `${url}/v1/networks/default/route?from=${random.pick(arcs).from}&to=${random.pick(arcs).from}`;
      const answer = await json(await new Promise((resolve) => get(path, { agent }, resolve)));
      assert("distance" in (answer as object));
    });
    agent.destroy();
    return answers.length / (SECONDS - WARMING_SECONDS);
  }, isRelease);
}

/** How many seconds the cursor is behind the clock, sampled ten times a second. */
function lags(source: string, arcs: Arc[], isRelease: boolean, minChange?: number): Promise<number[]> {
  return withRedis(async (stage, redis) => {
    await stage.serve(redis, ["--precision", 0]);
    const ledger = new Ledger(redis.client);
    await loadArcs(ledger, arcs, source, { targets: [source] });
    await reach(ledger, await ledger.send(depots(arcs).map((event) => ({ ...event, minChange }))));
    return underTraffic(ledger, arcs, 10_000, 1, async () => {
      await sleep(100);
      return (Date.now() - millisecondsOf((await ledger.status()).cursor)) / 1000;
    });
  }, isRelease);
}

export async function benchServing(source: string, arcs: Arc[]): Promise<void> {
  heading(`Random routes over HTTP from ${CLIENTS} clients, under 1,000 updates a second`);
  for (const isRelease of [false, true])
    row(isRelease ? "the release" : "this", `${figure(await routesPerSecond(source, arcs, isRelease))} /s`);
  heading(`The lag with 200 × 1,000 distances published, over ${SECONDS} s of 10,000 updates a second`);
  for (const [label, isRelease, minChange] of [
    ["this", false],
    ["this, with a minChange of 10,000", false, 10_000],
    ["the release", true],
  ] as const) {
    const seconds = await lags(source, arcs, isRelease, minChange);
    row(label, `median ${figure(quantile(seconds, 0.5))} s`, `longest ${figure(quantile(seconds, 1))} s`);
  }
}
