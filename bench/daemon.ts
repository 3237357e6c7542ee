// The daemon as a real process on a real Redis, beside a bare loop on the same stream.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { isBefore } from "../src/redis/stream-id.js";
import { Ledger } from "../test/support/ledger.js";
import { clientOf, startRedis } from "../test/support/redis.js";
import { type Child, Stage, until } from "../test/support/stage.js";
import { alternate, figure, heading, quantile, row } from "./measure.js";
import { type Arc, gridArcs, traffic } from "./networks.js";
import { checkDistances, rightDistances } from "./reference.js";

const BACKLOG = 300_000;
const PATIENCE = 600_000;

type Server = Awaited<ReturnType<typeof startRedis>>;
type Contender = "tautline" | "store" | "echo";

async function withRedis<T>(use: (stage: Stage, redis: Server) => Promise<T>): Promise<T> {
  const stage = new Stage();
  return use(stage, await startRedis(stage)).finally(() => stage.close());
}

async function loadArcs(ledger: Ledger, arcs: Iterable<Arc>, source: string): Promise<void> {
  let entry: unknown[] = [];
  for (const arc of arcs) {
    if (entry.push(arc) < 10_000) continue;
    await ledger.add({ events: JSON.stringify(entry) });
    entry = [];
  }
  const last = await ledger.add({ events: JSON.stringify([...entry, { op: "add-source", node: source }]) });
  await until(async () => (await ledger.status()).cursor === last, PATIENCE);
}

async function start(
  contender: Contender,
  stage: Stage,
  redis: Server,
  source: string,
  arcs: Arc[],
): Promise<[Child, Ledger]> {
  const ledger = new Ledger(redis.client, contender === "tautline" ? "default" : "bare");
  if (contender === "tautline") {
    const daemon = await stage.serve(redis, ["--precision", 0]);
    await loadArcs(ledger, arcs, source);
    return [daemon, ledger];
  }
  const child = stage.spawn(process.execPath, [
    fileURLToPath(new URL("bare.js", import.meta.url)),
    contender,
    redis.url,
    "0-0",
  ]);
  await ledger.add(arcs[0]);
  await until(() => redis.client.exists(ledger.key("status"), ledger.key("changes")));
  return [child, ledger];
}

export async function benchBacklog(source: string, arcs: Arc[]): Promise<void> {
  const updates = traffic(arcs, BACKLOG);
  const right = rightDistances({ source, arcs, updates });
  const rate = (contender: Contender) => (): Promise<number> =>
    withRedis(async (stage, redis) => {
      const [child, ledger] = await start(contender, stage, redis, source, arcs);
      // One script adds the whole backlog, so the consumer meets it all at once.
      const fill =
        "local id for _, u in ipairs(cjson.decode(ARGV[1])) do id = redis.call('XADD', KEYS[1], '*', 'from', u.from, 'to', u.to, 'cost', u.cost) end return id";
      const last = await redis.client.eval(fill, 1, ledger.key("events"), JSON.stringify(updates));
      const started = performance.now();
      await until(async () => (await redis.client.hget(ledger.key("status"), "cursor")) === last, PATIENCE);
      const seconds = (performance.now() - started) / 1000;
      if (contender === "tautline")
        checkDistances("the daemon", Object.entries(await ledger.distances(source)), right);
      await child.stop();
      return BACKLOG / seconds;
    });
  const { ours, bare } = await alternate({ ours: rate("tautline"), bare: rate("store") });
  heading(`A backlog of ${BACKLOG} traffic entries`);
  row("a bare loop of XREAD and HSET", `${figure(bare)} /s`);
  row("the daemon, all output written", `${figure(ours)} /s`, `${figure(ours / bare)} of the bare loop`);
}

/**
 * Milliseconds from each XADD until a change that covers it is received. Every other entry moves a probe arc,
 * so that no entry waits for a change that would never come. With no rate, each waits for the last.
 */
function latencies(
  contender: Contender,
  source: string,
  arcs: Arc[],
  count: number,
  perSecond?: number,
): Promise<number[]> {
  return withRedis(async (stage, redis) => {
    const [, ledger] = await start(contender, stage, redis, source, arcs);
    const reader = clientOf(stage, redis.url);
    const updates = traffic(arcs, count);
    const waiting: { at: number; id: Promise<string> }[] = [];
    const times: number[] = [];
    const send = (index: number): void => {
      const isProbe = perSecond === undefined || index % 2 === 1;
      waiting.push({
        at: performance.now(),
        id: ledger.add(isProbe ? { from: source, to: "probe", cost: index } : updates[index]),
      });
    };
    let [[seen]] = await reader.xrevrange(ledger.key("changes"), "+", "-", "COUNT", 1);
    const receive = async (): Promise<void> => {
      const reply = await reader.xread("BLOCK", 1000, "STREAMS", ledger.key("changes"), seen);
      const now = performance.now();
      if (reply === null) return;
      const [id, fields] = reply[0][1].at(-1);
      const cursor = fields[fields.indexOf("cursor") + 1];
      seen = id;
      while (times.length < waiting.length && !isBefore(cursor, await waiting[times.length].id))
        times.push(now - waiting[times.length].at);
    };
    const pace = async (rate: number): Promise<void> => {
      for (const started = performance.now(); waiting.length < count; await sleep(1)) {
        while (waiting.length < Math.min(count, ((performance.now() - started) * rate) / 1000))
          send(waiting.length);
      }
    };
    if (perSecond !== undefined) pace(perSecond);
    while (times.length < count) {
      const receiving = receive();
      if (perSecond === undefined && waiting.length === times.length) send(waiting.length);
      await receiving;
    }
    // The first part only warms the processes up.
    return times.slice(count / 4);
  });
}

export async function benchLatency(source: string, arcs: Arc[]): Promise<void> {
  const alone = (contender: Contender) => async (): Promise<number> =>
    quantile(await latencies(contender, source, arcs, 6000), 0.5);
  const { ours, bare } = await alternate({ ours: alone("tautline"), bare: alone("echo") });
  heading("From XADD to the change received");
  row("a bare relay, one at a time", `${figure(bare)} ms`);
  row("the daemon, one at a time", `${figure(ours)} ms`, `${figure(ours / bare)}× the relay`);
  for (const rate of [1000, 10_000]) {
    const times = await latencies("tautline", source, arcs, 16 * rate, rate);
    row(
      `the daemon at ${figure(rate)} entries/s`,
      ...[0.5, 0.99, 0.999].map((share) => `p${figure(100 * share)} ${figure(quantile(times, share))} ms`),
    );
  }
}

export function benchLarge(side: number): Promise<void> {
  return withRedis(async (stage, redis) => {
    const memory = ({ process: { pid } }: Child): string[] => {
      const status = readFileSync(`/proc/${pid}/status`, "utf8");
      const megabytes = (field: string): string =>
        figure(Number(new RegExp(`${field}:\\s*(\\d+)`).exec(status)?.[1]) / 1024);
      return [`${megabytes("VmRSS")} MB resident`, `${megabytes("VmHWM")} MB at the peak`];
    };
    const ledger = new Ledger(redis.client);
    const first = await stage.serve(redis, ["--precision", 0]);
    const started = performance.now();
    await loadArcs(ledger, gridArcs(side), "1");
    const loadSeconds = (performance.now() - started) / 1000;
    // Pages go back to the system in the background.
    await sleep(2000);
    const { nodes, arcs } = await ledger.status();
    heading(`${figure(Number(nodes))} nodes and ${figure(Number(arcs))} arcs, one source`);
    row("loaded through the stream", `${figure(loadSeconds)} s`, ...memory(first));
    await first.stop();

    let afterRestart: string[] = [];
    const restart = async (): Promise<number> => {
      const spawned = performance.now();
      const daemon = await stage.serve(redis);
      await until(() => daemon.stderr.includes("serving"), PATIENCE);
      const seconds = (performance.now() - spawned) / 1000;
      const corner = String(side * side);
      const route = await (await fetch(`${daemon.url}/v1/networks/default/route?from=1&to=${corner}`)).json();
      assert.equal(route.distance, Number(await redis.client.hget(ledger.key("distances:1"), corner)));
      afterRestart = memory(daemon);
      await daemon.stop();
      return seconds;
    };
    row("restarted", `${figure((await alternate({ restart })).restart)} s`, ...afterRestart);
    row(
      "Redis",
      `${figure(Number(/used_memory:(\d+)/.exec(await redis.client.info("memory"))?.[1]) / 2 ** 20)} MB`,
    );
  });
}

export async function benchTakeover(): Promise<void> {
  const takeover = (): Promise<number> =>
    withRedis(async (stage, redis) => {
      const holder = await stage.serve(redis);
      await holder.says(/serving/);
      const standby = await stage.serve(redis);
      await until(async () => (await fetch(`${standby.url}/readyz`)).ok);
      const started = performance.now();
      await holder.stop("SIGKILL");
      await standby.says(/serving/);
      return (performance.now() - started) / 1000;
    });
  heading("Takeover");
  row("from kill -9 until the standby serves", `${figure((await alternate({ takeover })).takeover)} s`);
}
