// What many empty networks cost while nothing happens, beside the release.
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { Ledger } from "../test/support/ledger.js";
import { until } from "../test/support/stage.js";
import { figure, heading, median, row } from "./measure.js";
import { PATIENCE, withRedis } from "./rigs.js";

const NETWORKS = 500;
const ROUNDS = 3;
/** Lets the start-up's compiling and collecting end. */
const SETTLE_MILLISECONDS = 10_000;
/** An idle network's slowest chore comes round once in this time. */
const WINDOW_MILLISECONDS = 30_500;

type Cost = Record<"daemonPercent" | "redisPercent" | "commands" | "connections", number>;

const TICKS_A_SECOND = Number(execFileSync("getconf", ["CLK_TCK"], { encoding: "utf8" }));

/** User and system time, of all its threads. */
function processorSeconds(pid: number): number {
  const fields = readFileSync(`/proc/${pid}/stat`, "utf8").split(") ")[1].split(" ");
  return (Number(fields[11]) + Number(fields[12])) / TICKS_A_SECOND;
}

function measure(isRelease: boolean): Promise<Cost> {
  return withRedis(async (stage, redis) => {
    // With `default`, which every daemon makes.
    const names = Array.from({ length: NETWORKS - 1 }, (_, i) => `idle${i}`);
    await redis.client.sadd("tautline:networks", ...names);
    const daemon = await stage.serve(redis);
    await until(
      () => new Set(daemon.stderr.match(/"network":"\w+"(?=.*"serving")/g)).size === NETWORKS,
      PATIENCE,
    );
    await sleep(SETTLE_MILLISECONDS);

    const sample = async (): Promise<Cost & { at: number }> => {
      const info = await redis.client.info();
      const field = (name: string): number => Number(new RegExp(`^${name}:(.*)`, "m").exec(info)?.[1]);
      return {
        at: performance.now() / 1000,
        daemonPercent: 100 * processorSeconds(daemon.process.pid),
        redisPercent: 100 * (field("used_cpu_user") + field("used_cpu_sys")),
        // This counts the commands inside scripts too.
        commands: field("total_commands_processed"),
        connections: field("connected_clients") - 1,
      };
    };
    const before = await sample();
    await sleep(WINDOW_MILLISECONDS);
    const after = await sample();
    // Quiet counts only if the networks are still served.
    await new Ledger(redis.client, names[0]).apply({ op: "add-source", node: "s" });
    const rate = (name: keyof Cost): number => (after[name] - before[name]) / (after.at - before.at);
    return {
      daemonPercent: rate("daemonPercent"),
      redisPercent: rate("redisPercent"),
      commands: rate("commands"),
      connections: after.connections,
    };
  }, isRelease);
}

export async function benchIdle(): Promise<void> {
  const rounds: [ours: Cost, release: Cost][] = [];
  while (rounds.length < ROUNDS) rounds.push([await measure(false), await measure(true)]);
  const compare = (label: string, name: keyof Cost): void => {
    const [ours, release] = [0, 1].map((side) => median(rounds.map((round) => round[side][name])));
    row(label, figure(ours), figure(release), `${figure(release / ours)}×`);
  };
  heading(`${NETWORKS} empty networks on one daemon`);
  row("", "this", "the release");
  compare("the daemon's share of a core, %", "daemonPercent");
  compare("Redis's share of a core, %", "redisPercent");
  compare("Redis commands a second", "commands");
  compare("connections", "connections");
}
