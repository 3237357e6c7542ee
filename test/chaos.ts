// npm run chaos -- [FAULTS] [SEED]: random faults under load, then the whole output is held against the oracle.
import { getRedis } from "../scripts/get-redis.js";
import { seededRandom } from "../src/demo/random.js";
import { Ledger } from "./support/ledger.js";
import { startProxy } from "./support/proxy.js";
import { Stage, until } from "./support/stage.js";

getRedis({ preferProgram: true });
const { DURABLE, startRedis } = await import("./support/redis.js");

const [count = 200, seed = 1] = process.argv.slice(2).map(Number);
const random = seededRandom(seed);
const stage = new Stage();
const redis = await startRedis(stage, DURABLE);
const proxy = await startProxy(stage, redis);
const ledger = new Ledger(redis.client, "default", seed);
const keepAll = ["changes", "alerts", "rejected"].flatMap((stream) => [`--retain-${stream}`, 1e9]);
const start = () => stage.serve(proxy, ["--network", "default", "--retain-events", 50, ...keepAll]);
const daemons = new Set([await start(), await start()]);

const holder = () =>
  until(async () => {
    const { url } = JSON.parse(await redis.client.get(ledger.key("lease")));
    return [...daemons].find((daemon) => daemon.url === url);
  });

/** Waits for any daemon to log something new that matches. */
function complaint(pattern) {
  const from = new Map(Array.from(daemons, (daemon) => [daemon, daemon.stderr.length]));
  return until(() => [...daemons].some((daemon) => pattern.test(daemon.stderr.slice(from.get(daemon)))));
}

async function replace(daemon, signal) {
  const code = await daemon.stop(signal);
  if (signal === "SIGTERM" && code !== 0)
    throw new Error(`SIGTERM gave exit code ${code}:\n${daemon.stderr}`);
  daemons.delete(daemon);
  daemons.add(await start());
}

const FAULTS = {
  "holder killed": async () => replace(await holder(), "SIGKILL"),
  "holder stopped": async () => replace(await holder(), "SIGTERM"),
  "holder frozen past its lease": async () => {
    const frozen = await holder();
    frozen.signal("SIGSTOP");
    await until(async () => (await holder()) !== frozen);
    frozen.signal("SIGCONT");
  },
  "Redis killed": async () => {
    await redis.kill();
    await redis.restart();
  },
  "connections cut": () => proxy.cut(),
  "connections silenced": () => proxy.silence(),
  "commit reply lost": () => proxy.loseReplyTo('["XADD",'),
  "scripts flushed": () => redis.client.script("FLUSH"),
  "lease deleted": () => redis.client.del(ledger.key("lease")),
  "memory full": async () => {
    // With the holder paused, an entry is sure to be waiting when memory fills.
    const paused = await holder();
    paused.signal("SIGSTOP");
    await ledger.churn(1);
    await redis.client.config("SET", "maxmemory", "1");
    const noticed = complaint(/out of memory/);
    paused.signal("SIGCONT");
    await noticed;
    await redis.client.config("SET", "maxmemory", "0");
  },
  "key of the wrong type": async () => {
    const key = ledger.key(random.pick(["changes", "arcs", "distances:tally"]));
    const noticed = complaint(/wrong type/);
    await redis.client.multi().rename(key, "aside").set(key, "in the way").exec();
    await noticed;
    await redis.client.rename("aside", key);
  },
};

try {
  const tally = {};
  for (let done = 1; done <= count; done++) {
    const fault = random.pick(Object.keys(FAULTS));
    console.error(`${done}/${count} ${fault}`);
    await ledger.during(FAULTS[fault]);
    tally[fault] = (tally[fault] ?? 0) + 1;
    const fallen = [...daemons].find(({ process: { exitCode } }) => exitCode !== null);
    if (fallen !== undefined) throw new Error(`a daemon exited by itself:\n${fallen.stderr}`);
  }
  const { entries, changes, alerts } = await ledger.check();
  console.table(tally);
  console.log(
    `${count} faults, seed ${seed}: ${entries} entries, ${changes} changes and ${alerts} alerts; none lost or doubled`,
  );
} finally {
  await stage.close();
}
