// Outages that outlast every timeout, on each topology. They mostly wait, so they run side by side.
import { Redis } from "ioredis";
import { Client } from "../../dist/client/index.js";
import { localTest } from "../support/fixtures.js";
import { Ledger } from "../support/ledger.js";
import { startProxy } from "../support/proxy.js";
import { startReceiver } from "../support/receiver.js";
import {
  clientOf,
  DURABLE,
  startCluster,
  startClusterNode,
  startRedis,
  startSentinelGroup,
} from "../support/redis.js";
import { until } from "../support/stage.js";

const test = localTest.concurrent;

const TOPOLOGIES = {
  async "one server"(stage) {
    const redis = await startRedis(stage, DURABLE);
    return { ...redis, servers: [redis] };
  },
  async Sentinel(stage) {
    const group = await startSentinelGroup(stage, DURABLE);
    return { ...group, servers: [group.master, group.sentinel] };
  },
  async Cluster(stage) {
    const cluster = await startCluster(stage, DURABLE);
    return { ...cluster, servers: cluster.nodes };
  },
};

const OUTAGES = {
  killed: { begin: (server) => server.kill(), end: (server) => server.restart() },
  frozen: {
    begin: (server) => server.child.signal("SIGSTOP"),
    end: (server) => server.child.signal("SIGCONT"),
  },
};

const readiness = async (daemon) => (await fetch(`${daemon.url}/readyz`)).status;

async function post(daemon, event) {
  const response = await fetch(`${daemon.url}/v1/networks/default/events`, {
    method: "POST",
    headers: { "content-type": "application/json" },
    body: JSON.stringify([event]),
    signal: AbortSignal.timeout(60_000),
  });
  return response.status;
}

const arcTo = (to) => ({ from: "s", to, cost: 1 });

test.for(Object.keys(TOPOLOGIES).flatMap((name) => Object.keys(OUTAGES).map((outage) => [name, outage])))(
  "%s, %s: every wait ends, nothing refused is appended, and everything resumes",
  async ([topology, outage], { stage, expect }) => {
    const redis = await TOPOLOGIES[topology](stage);
    const receiver = await startReceiver(stage);
    const daemon = await stage.serve(redis, ["--webhook", receiver.url, "--webhook-type", "opened"]);
    const troubles = [];
    const client = new Client({ redis: redis.url, onTrouble: (reason) => troubles.push(reason) });
    stage.onClose(() => void client.close());
    const reached = new Set();
    client.distances$("s").subscribe(({ distances }) => {
      for (const [node] of distances) reached.add(node);
    });
    await client.publish({ op: "add-source", node: "s" });
    await until(() => reached.has("s"));
    expect(await post(daemon, arcTo("before"))).toBe(202);
    await client.publish(arcTo("before too"));
    await until(() => reached.has("before too"));

    const logged = daemon.stderr.length;
    for (const server of redis.servers) await OUTAGES[outage].begin(server);
    const [posted, published] = await Promise.all([
      post(daemon, arcTo("refused-post")),
      client.publish(arcTo("refused-publish")).catch((error) => error.message),
    ]);
    expect([posted, published]).toEqual([503, expect.stringMatching(/could not append/)]);
    expect(await readiness(daemon)).toBe(503);
    await daemon.says(/cannot .*, and will keep trying/, logged);
    await daemon.says(/the worker is held up/, logged);
    expect(troubles).not.toEqual([]);

    for (const server of redis.servers) await OUTAGES[outage].end(server);
    await client.publish(arcTo("published"));
    await until(async () => (await readiness(daemon)) === 200);
    expect(await post(daemon, { from: "published", to: "s", cost: -2 })).toBe(202);
    await until(() => reached.has("published") && receiver.requests.length > 0);
    expect((await stage.run(["audit", "--redis", redis.url])).stdout).toMatch(/is sound/);
    expect(JSON.stringify(await new Ledger(redis.client).read("events"))).not.toMatch(/refused/);
    // An outage is told when it begins and now and then, not at every attempt.
    expect(daemon.stderr.match(/keep trying/g).length, daemon.stderr).toBeLessThan(80);
    expect(await daemon.stop()).toBe(0);
  },
);

test.for(Object.keys(OUTAGES))(
  "a Cluster's replica takes over from a %s master",
  async (outage, { stage, expect }) => {
    const settings = { "cluster-node-timeout": 2000, "repl-diskless-sync-delay": 0 };
    const cluster = await startCluster(stage, settings);
    const ledger = new Ledger(cluster.client);
    const slot = await cluster.client.call("cluster", "keyslot", ledger.key("events"));
    const master = cluster.nodes.find(({ last }) => slot <= last);
    const replica = await startClusterNode(stage, settings);
    await master.client.call("cluster", "meet", "127.0.0.1", replica.port, replica.bus);
    await until(() => replica.client.call("cluster", "replicate", master.id));
    for (const { client } of cluster.nodes)
      await until(async () => (await client.call("cluster", "replicas", master.id)).length === 1);
    // The one address that the daemon is given is the one that fails.
    const daemon = await stage.serve(master);
    await ledger.reaches(await ledger.churn(30));
    await until(async () => {
      const [ours, theirs] = [await master.client.role(), await replica.client.role()];
      return theirs[3] === "connected" && theirs[4] >= ours[1];
    });

    await OUTAGES[outage].begin(master);
    await ledger.churn(30);
    await ledger.check();
    await until(async () => (await readiness(daemon)) === 200);
    expect((await stage.run(["audit", "--redis", replica.url])).stdout).toMatch(/is sound/);
  },
);

test("a command that waits for a worker ends when Redis goes", async ({ stage, redis, expect }) => {
  await stage.run(["create", "default", "--redis", redis.url]);
  const audit = stage.start(["audit", "--redis", redis.url]);
  await audit.says(/waiting for a worker/);
  await redis.kill();
  await until(() => audit.process.exitCode !== null);
  expect(await audit.exited).toBe(1);
});

test("Redis is slow to load its data", async ({ stage, expect }) => {
  const redis = await startRedis(stage, { rdbcompression: "no" });
  const daemon = await stage.serve(redis);
  await daemon.says(/serving/);
  await redis.client.mset(Array.from({ length: 3000 }, (_, i) => [i, "x".repeat(1024)]).flat());
  await redis.client.save();
  await redis.kill();
  redis.relaunch("--key-load-delay", 50_000, "--loading-process-events-interval-bytes", 1024);
  const admin = new Redis(redis.url, { enableReadyCheck: false, protocol: 2 }).on("error", () => {});
  stage.onClose(() => admin.disconnect());
  await until(async () => /^loading:1/m.test(await admin.info("persistence")));

  expect(await post(daemon, arcTo("refused"))).toBe(503);
  await daemon.says(/may be loading its data/);
  await admin.config("SET", "key-load-delay", 0);
  await until(async () => (await readiness(daemon)) === 200);
  expect(await new Ledger(redis.client).read("events")).toEqual([]);
});

test("SELECT is answered BUSY on a reconnect", async ({ stage, expect }) => {
  const redis = await startRedis(stage, { "busy-reply-threshold": 50 });
  const ledger = new Ledger(clientOf(stage, `${redis.url}/3`));
  const proxy = await startProxy(stage, redis);
  const daemon = await stage.serve({ url: `${proxy.url}/3` });
  await ledger.apply({ op: "add-source", node: "s" });

  // The script ends after SELECT is refused and before the client hears so, so the rest of the handshake passes.
  const busy = proxy.holdReplies("-BUSY");
  const script = clientOf(stage, redis.url)
    .eval("while true do end", 0)
    .catch(() => {});
  await until(() => redis.client.ping().then(() => false, Boolean));
  proxy.cut();
  const heldBefore = busy.held;
  await until(() => busy.held >= heldBefore + 4);
  await redis.client.script("KILL");
  await script;
  busy.release();

  await until(async () => (await post(daemon, arcTo("a"))) !== 503);
  expect(await redis.client.keys("*")).toEqual([]);
  await until(async () => (await ledger.distances("s")).a === "1");
  expect((await stage.run(["audit", "--redis", `${redis.url}/3`])).stdout).toMatch(/is sound/);
  expect(await redis.client.keys("*")).toEqual([]);
});

test.for([
  ["its password is changed", ["--requirepass", "another"], /check the user and password/],
  ["its database is gone", ["--databases", 1], /DB index is out of range/],
])("a daemon and a worker exit 1 when %s", async ([, flags, cause], { stage, redis, expect }) => {
  const url = `${redis.url}/3`;
  const [daemon, worker] = [await stage.serve({ url }), stage.start(["worker", "--redis", url])];
  await worker.says(/working/);
  await redis.kill();
  redis.relaunch(...flags);
  for (const child of [daemon, worker]) {
    await until(() => child.process.exitCode !== null);
    expect(await child.exited).toBe(1);
    expect(/waiting will not cure this: .*/.exec(child.stderr)?.[0]).toMatch(cause);
  }
});

test("a daemon exits 1 when its Cluster has become one server", async ({ stage, expect }) => {
  const { nodes } = await startCluster(stage);
  const daemon = await stage.serve(nodes[0]);
  for (const node of nodes) await node.kill();
  nodes[0].relaunch("--cluster-enabled", "no");
  await until(() => daemon.process.exitCode !== null);
  expect([await daemon.exited, daemon.stderr]).toEqual([1, expect.stringMatching(/no longer a Cluster/)]);
});
