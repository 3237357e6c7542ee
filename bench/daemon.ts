// The daemon as a real process on a real Redis, beside a bare loop on the same stream.
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { batches } from "../src/engine/collections/batches.js";
import { Ledger } from "../test/support/ledger.js";
import { clientOf } from "../test/support/redis.js";
import { type Child, type Stage, until } from "../test/support/stage.js";
import { alternate, figure, heading, median, quantile, ROUNDS, row } from "./measure.js";
import { type Arc, shifted, traffic, type Workload } from "./networks.js";
import { checkDistances, rightDistances } from "./reference.js";
import { loadArcs, reach, type Server, secondsFor, withRedis } from "./rigs.js";
import { Stopwatch } from "./stopwatch.js";

const BACKLOG = 300_000;
const LONE_ENTRIES = 6000;
const LONE_TURN = 250;
const WARMING_TURNS = 2;
const TURNS = 6;
const TURN_SECONDS = 2;
const SHARES = [0.5, 0.99, 0.999];
/** About 1% of the mean distance in Bremen. */
const MIN_CHANGE = 10_000;

/** This daemon, the same with a `minChange`, the released one, or a bare loop that stores or echoes. */
type Contender = "tautline" | "quiet" | "release" | "store" | "echo";

const LABELS: Partial<Record<Contender, string>> = {
  tautline: "the daemon",
  quiet: "the daemon with minChange",
  release: "the release",
};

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
  /** The seconds of each turn, from when the process listens. */
  const running: Record<string, number[]> = { tautline: [], quiet: [], release: [], store: [] };
  const rate = (contender: Contender) => (): Promise<number> =>
    withRedis(async (stage, redis) => {
      const [child, ledger] = await start(contender, stage, redis, source, arcs);
      await child.stop();
      const { cursor } = await ledger.status();
      const fill =
        "local id for _, u in ipairs(cjson.decode(ARGV[1])) do id = redis.call('XADD', KEYS[1], '*', 'from', u.from, 'to', u.to, 'cost', u.cost) end return id";
      const last = await redis.client.eval(fill, 1, ledger.key("events"), JSON.stringify(updates));
      const seconds = await secondsFor(async () => {
        const next = launch(contender, stage, redis, cursor);
        if (isDaemon(contender)) await next.says(/"url"/);
        running[contender].push(await secondsFor(() => reach(ledger, last)));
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
  const { ours, quiet, release, bare } = await alternate(
    {
      ours: rate("tautline"),
      quiet: rate("quiet"),
      release: rate("release"),
      bare: rate("store"),
    },
    9,
  );
  heading(`A backlog of ${BACKLOG} traffic entries, with start-up counted`);
  row("a bare loop of XREAD and HSET", `${figure(bare)} /s`);
  row("the daemon, all output written", `${figure(ours)} /s`, `${figure(ours / bare)} of the bare loop`);
  row(
    `the same with a minChange of ${MIN_CHANGE}`,
    `${figure(quiet)} /s`,
    `${figure(quiet / bare)} of the bare loop`,
  );
  row("the release", `${figure(release)} /s`, `${figure(release / bare)} of the bare loop`);
  const [oursRunning, releaseRunning] = [running.tautline, running.release].map(median);
  row(
    "the daemon, its own start aside",
    `${figure(BACKLOG / oursRunning)} /s`,
    `${figure(releaseRunning / oursRunning)}× the release`,
  );
}

/** Times traffic, with probes that always move a distance of the source. */
class Prober extends Stopwatch {
  private readonly updates: Arc[] = [];

  constructor(
    ledger: Ledger,
    reader: Server["client"],
    private readonly source: string,
    seen: string,
  ) {
    super(ledger, reader, seen);
  }

  /** Each entry waits for the last. */
  async oneByOne(count: number): Promise<void> {
    for (const end = this.times.length + count; this.times.length < end; ) {
      const receiving = this.receive();
      if (this.sent.length === this.times.length) this.send(this.probe());
      await receiving;
    }
  }

  /** Returns the entries' times. Every other one moves a probe arc, so that none waits for a change that would never come. */
  async atRate(updates: Arc[], perSecond: number): Promise<number[]> {
    const { sent, times } = this;
    const [first, count] = [sent.length, 2 * updates.length];
    const pace = async (): Promise<void> => {
      for (let next = 0, started = performance.now(); next < count; await sleep(1)) {
        const due = Math.min(count, ((performance.now() - started) * perSecond) / 1000);
        for (; next < due; next++) this.send(next % 2 === 1 ? this.probe() : updates[next / 2]);
      }
    };
    pace();
    while (times.length < first + count) await this.receive();
    return times.slice(first);
  }

  override send(update: Arc): void {
    this.updates.push(update);
    super.send(update);
  }

  /** Holds what is published against what was sent. */
  async check(arcs: Arc[], tolerance: number): Promise<void> {
    const { source, updates } = this;
    const published = Object.entries(await this.ledger.distances(source));
    checkDistances("the daemon", published, rightDistances({ source, arcs, updates }), tolerance);
  }

  private probe(): Arc {
    return { from: this.source, to: "probe", cost: this.sent.length * MIN_CHANGE };
  }
}

/** The contenders are up at once, so that they can take short turns: the machine's speed moves by more than they differ. */
function together<T>(
  contenders: Contender[],
  { source, arcs }: Omit<Workload, "updates">,
  use: (probers: Prober[]) => Promise<T>,
  probers: Prober[] = [],
): Promise<T> {
  const contender = contenders[probers.length];
  if (contender === undefined) return use(probers);
  return withRedis(async (stage, redis) => {
    const [, ledger] = await start(contender, stage, redis, source, arcs);
    const [[seen]] = await redis.client.xrevrange(ledger.key("changes"), "+", "-", "COUNT", 1);
    const prober = new Prober(ledger, clientOf(stage, redis.url), source, seen);
    return together(contenders, { source, arcs }, use, [...probers, prober]);
  }, contender === "release");
}

export async function benchLoneEntries(source: string, arcs: Arc[]): Promise<void> {
  const medians = async (probers: Prober[]): Promise<number[]> => {
    for (let sent = 0; sent < LONE_ENTRIES; sent += LONE_TURN)
      for (const prober of probers) await prober.oneByOne(LONE_TURN);
    // The first quarter only warms the processes up.
    return probers.map(({ times }) => median(times.slice(times.length / 4)));
  };
  const rounds: number[][] = [];
  while (rounds.length < ROUNDS)
    rounds.push(await together(["tautline", "release", "echo"], { source, arcs }, medians));
  const [ours, release, bare] = rounds.toSorted((a, b) => a[0] / a[1] - b[0] / b[1])[ROUNDS >> 1];
  heading("From XADD to the change received, one entry at a time");
  row("a bare relay", `${figure(bare)} ms`);
  row("the daemon", `${figure(ours)} ms`, `${figure(ours / bare)}× the relay`);
  row("the release", `${figure(release)} ms`, `${figure(release / bare)}× the relay`);
  row("the daemon against the release, in each round", rounds.map(([a, b]) => figure(a / b)).join(" "));
}

export async function benchLatency(source: string, plainArcs: Arc[]): Promise<void> {
  heading("From XADD to the change received, with costs shifted so that many are negative");
  row("", ...SHARES.map((share) => `p${figure(100 * share)}`));
  await compareLatency(source, plainArcs, 10_000, ["tautline", "release", "quiet"]);
  await compareLatency(source, plainArcs, 1000, ["tautline", "release"]);
}

/** In each round the contenders are sent the same entries. The first rounds only warm them up. */
export async function compareLatency(
  source: string,
  plainArcs: Arc[],
  rate: number,
  contenders: ["tautline", "release", ...Contender[]],
): Promise<void> {
  const perTurn = (rate * TURN_SECONDS) / 2;
  const workload = shifted({
    source,
    arcs: plainArcs,
    updates: traffic(plainArcs, (WARMING_TURNS + TURNS) * perTurn),
  });
  const turns = contenders.map((): number[][] => []);
  await together(contenders, workload, async (probers) => {
    for (const updates of batches(workload.updates, perTurn))
      for (const [i, prober] of probers.entries()) turns[i].push(await prober.atRate(updates, rate));
    for (const [i, prober] of probers.entries())
      await prober.check(workload.arcs, minChangeOf(contenders[i]));
  });
  const timed = turns.map((all) => all.slice(WARMING_TURNS));
  const quantiles = timed.map((all) => SHARES.map((share) => quantile(all.flat(), share)));
  for (const [i, contender] of contenders.entries())
    row(
      `${figure(rate)} entries/s, ${LABELS[contender]}`,
      ...quantiles[i].map((time) => `${figure(time)} ms`),
    );
  const [ours, release] = quantiles;
  row("the release against the daemon", ...ours.map((time, i) => `${figure(release[i] / time)}×`));
  const ratios = timed[0].map((times, turn) => quantile(timed[1][turn], 0.99) / quantile(times, 0.99));
  row("the same for p99, in each round", ratios.map(figure).join(" "));
}
