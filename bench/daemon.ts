// The daemon as a real process on a real Redis, beside a bare loop on the same stream.
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { isBefore } from "../src/redis/stream-id.js";
import { Ledger } from "../test/support/ledger.js";
import { clientOf } from "../test/support/redis.js";
import { type Child, type Stage, until } from "../test/support/stage.js";
import { alternate, figure, heading, quantile, row } from "./measure.js";
import { type Arc, traffic } from "./networks.js";
import { checkDistances, rightDistances } from "./reference.js";
import { loadArcs, reach, type Server, secondsFor, withRedis } from "./rigs.js";

const BACKLOG = 300_000;
/** About 1% of the mean distance in Bremen. */
const MIN_CHANGE = 10_000;

/** This daemon, the same with a `minChange`, the released one, or a bare loop that stores or echoes. */
type Contender = "tautline" | "quiet" | "release" | "store" | "echo";

const isDaemon = (contender: Contender): boolean => contender !== "store" && contender !== "echo";
const minChangeOf = (contender: Contender): number => (contender === "quiet" ? MIN_CHANGE : 0);

function launch(contender: Contender, stage: Stage, redis: Server, cursor = "0-0"): Child {
  return isDaemon(contender)
    ? stage.start(["serve", "--port", 0, "--redis", redis.url, "--precision", 0])
    : stage.spawn(process.execPath, [
        fileURLToPath(new URL("bare.js", import.meta.url)),
        contender,
        redis.url,
        cursor,
      ]);
}

async function start(
  contender: Contender,
  stage: Stage,
  redis: Server,
  source: string,
  arcs: Arc[],
): Promise<[Child, Ledger]> {
  const ledger = new Ledger(redis.client, isDaemon(contender) ? "default" : "bare");
  const child = launch(contender, stage, redis);
  if (isDaemon(contender)) {
    await loadArcs(ledger, arcs, source, { minChange: minChangeOf(contender) });
    return [child, ledger];
  }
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
      await child.stop();
      const { cursor } = await ledger.status();
      const fill =
        "local id for _, u in ipairs(cjson.decode(ARGV[1])) do id = redis.call('XADD', KEYS[1], '*', 'from', u.from, 'to', u.to, 'cost', u.cost) end return id";
      const last = await redis.client.eval(fill, 1, ledger.key("events"), JSON.stringify(updates));
      const seconds = await secondsFor(() => {
        launch(contender, stage, redis, cursor);
        return reach(ledger, last);
      });
      if (isDaemon(contender))
        checkDistances(
          "the daemon",
          Object.entries(await ledger.distances(source)),
          right,
          minChangeOf(contender),
        );
      return BACKLOG / seconds;
    }, contender === "release");
  const { ours, quiet, release, bare } = await alternate({
    ours: rate("tautline"),
    quiet: rate("quiet"),
    release: rate("release"),
    bare: rate("store"),
  });
  heading(`A backlog of ${BACKLOG} traffic entries, with start-up counted`);
  row("a bare loop of XREAD and HSET", `${figure(bare)} /s`);
  row("the daemon, all output written", `${figure(ours)} /s`, `${figure(ours / bare)} of the bare loop`);
  row(
    `the same with a minChange of ${MIN_CHANGE}`,
    `${figure(quiet)} /s`,
    `${figure(quiet / bare)} of the bare loop`,
  );
  row("the release", `${figure(release)} /s`, `${figure(release / bare)} of the bare loop`);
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
        id: ledger.add(isProbe ? { from: source, to: "probe", cost: index * MIN_CHANGE } : updates[index]),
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
  }, contender === "release");
}

export async function benchLatency(source: string, arcs: Arc[]): Promise<void> {
  const alone = (contender: Contender) => async (): Promise<number> =>
    quantile(await latencies(contender, source, arcs, 6000), 0.5);
  const { ours, release, bare } = await alternate({
    ours: alone("tautline"),
    release: alone("release"),
    bare: alone("echo"),
  });
  heading("From XADD to the change received");
  row("a bare relay, one at a time", `${figure(bare)} ms`);
  row("the daemon, one at a time", `${figure(ours)} ms`, `${figure(ours / bare)}× the relay`);
  row("the release, one at a time", `${figure(release)} ms`, `${figure(release / bare)}× the relay`);
  for (const [contender, rate] of [
    ["tautline", 1000],
    ["tautline", 10_000],
    ["quiet", 10_000],
  ] as const) {
    const times = await latencies(contender, source, arcs, 16 * rate, rate);
    row(
      `the daemon at ${figure(rate)} entries/s${contender === "quiet" ? ", with minChange" : ""}`,
      ...[0.5, 0.99, 0.999].map((share) => `p${figure(100 * share)} ${figure(quantile(times, share))} ms`),
    );
  }
}
