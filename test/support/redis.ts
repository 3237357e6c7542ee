// The one way that tests get a Redis: a server of their own, from a local program or else from Docker.
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { REDIS_IMAGE } from "../../scripts/get-redis.js";
import { findServerProgram } from "../../src/redis/private/server.js";
import { connect } from "../../src/redis/server/connection.js";
import { parseRedisUrl } from "../../src/redis/server/target.js";
import { sparePort, until } from "./stage.js";

export const hasLocalRedis = findServerProgram() !== undefined;

/** Every acknowledged write survives kill -9. */
export const DURABLE = { appendonly: "yes", appendfsync: "always" };

export function clientOf(stage, url, extra = {}) {
  const client = connect({ ...parseRedisUrl(url), ...extra });
  stage.onClose(() => client.disconnect());
  return client;
}

/** `settings` are lines of redis.conf. Only a local server can `kill`, `wipe` and `restart`. */
export async function startRedis(stage, settings = {}, mode = []) {
  const server = hasLocalRedis ? await local(stage, settings, mode) : await container(stage, settings);
  server.url = `redis://127.0.0.1:${server.port}`;
  server.client = clientOf(stage, server.url);
  await until(() => server.client.ping());
  return server;
}

async function local(stage, settings, mode) {
  const port = await sparePort();
  const folder = mkdtempSync(join(stage.folder, "redis-"));
  const file = join(folder, "redis.conf");
  const base = { port, bind: "127.0.0.1", dir: folder, ...(mode.length === 0 && { save: '""' }) };
  writeFileSync(
    file,
    Object.entries({ ...base, ...settings })
      .map((pair) => `${pair.join(" ")}\n`)
      .join(""),
  );
  const launch = (...flags) => stage.spawn(findServerProgram(), [file, ...mode, ...flags]);
  const server = {
    port,
    folder,
    child: launch(),
    kill: () => server.child.stop("SIGKILL"),
    wipe: () => rmSync(join(folder, "appendonlydir"), { recursive: true, force: true }),
    /** Starts it again with `flags`, and does not wait for it. */
    relaunch(...flags) {
      server.child = launch(...flags);
    },
    async restart() {
      server.relaunch();
      await until(() => server.client.ping());
    },
  };
  return server;
}

async function container(stage, settings) {
  const { GenericContainer, Wait } = await import("testcontainers");
  const port = await sparePort();
  class LoopbackContainer extends GenericContainer {
    async beforeContainerCreated() {
      this.hostConfig.PortBindings = { "6379/tcp": [{ HostIp: "127.0.0.1", HostPort: String(port) }] };
    }
  }
  const started = await new LoopbackContainer(REDIS_IMAGE)
    .withExposedPorts(6379)
    .withCommand(Object.entries(settings).flatMap(([name, value]) => [`--${name}`, String(value)]))
    .withWaitStrategy(Wait.forLogMessage(/Ready to accept connections/))
    .start();
  stage.onClose(() => started.stop());
  return { port };
}

export async function startReplica(stage, master) {
  await master.client.config("SET", "repl-diskless-sync-delay", "0");
  const replica = await startRedis(stage, { replicaof: `127.0.0.1 ${master.port}` });
  await until(async () => (await replica.client.info("replication")).includes("master_link_status:up"));
  return replica;
}

export async function startSentinelGroup(stage, settings = {}) {
  const master = await startRedis(stage, settings);
  const replica = await startReplica(stage, master);
  const watch = {
    "sentinel monitor": `main 127.0.0.1 ${master.port} 1`,
    "sentinel down-after-milliseconds": "main 1500",
    "sentinel failover-timeout": "main 5000",
  };
  const sentinel = await startRedis(stage, watch, ["--sentinel"]);
  await until(async () => (await sentinel.client.call("sentinel", "replicas", "main"))[0].includes("ok"));
  const url = `redis+sentinel://127.0.0.1:${sentinel.port}/main`;
  return { master, replica, sentinel, url, client: clientOf(stage, url) };
}

/** A node of a Cluster that has met no other and has no slots. */
export async function startClusterNode(stage, settings = {}) {
  const bus = await sparePort();
  const node = await startRedis(stage, { "cluster-enabled": "yes", "cluster-port": bus, ...settings });
  return Object.assign(node, { bus });
}

export async function startCluster(stage, settings = {}) {
  const nodes = [];
  for (const [first, last] of [
    [0, 5460],
    [5461, 10_922],
    [10_923, 16_383],
  ]) {
    const node = await startClusterNode(stage, settings);
    await node.client.call("cluster", "addslotsrange", first, last);
    await node.client.call("cluster", "set-config-epoch", nodes.length + 1);
    for (const peer of nodes) await peer.client.call("cluster", "meet", "127.0.0.1", node.port, node.bus);
    nodes.push(Object.assign(node, { first, last, id: await node.client.call("cluster", "myid") }));
  }
  for (const { client } of nodes)
    await until(async () => (await client.call("cluster", "info")).includes("cluster_state:ok"));
  const url = `redis+cluster://127.0.0.1:${nodes[0].port}`;
  return { nodes, url, client: clientOf(stage, url) };
}

/** Moves the slot of `key` to the next master, a key at a time, as a resharding does. */
export async function moveSlot({ nodes }, key) {
  const slot = await nodes[0].client.call("cluster", "keyslot", key);
  const index = nodes.findIndex(({ first, last }) => slot >= first && slot <= last);
  const [from, to] = [nodes[index], nodes[(index + 1) % nodes.length]];
  await to.client.call("cluster", "setslot", slot, "importing", from.id);
  await from.client.call("cluster", "setslot", slot, "migrating", to.id);
  await until(async () => {
    const [next] = await from.client.call("cluster", "getkeysinslot", slot, 1);
    if (next !== undefined) await from.client.call("migrate", "127.0.0.1", to.port, next, 0, 5000, "replace");
    return next === undefined;
  });
  for (const { client } of new Set([to, from, ...nodes]))
    await client.call("cluster", "setslot", slot, "node", to.id);
  return to;
}
