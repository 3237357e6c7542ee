// A commit of many distances goes as a transaction, and must be as safe as one that goes as a script.
import { expect } from "vitest";
import { Keys } from "../../src/redis/keys.js";
import { runWatched } from "../../src/redis/server/transaction.js";
import { Commit } from "../../src/redis/state/commit.js";
import { Lease } from "../../src/redis/state/lease.js";
import { createNetwork } from "../../src/redis/state/registry.js";
import { FORMAT, readStatus } from "../../src/redis/state/status.js";
import { test } from "../support/fixtures.js";
import { startProxy } from "../support/proxy.js";
import { clientOf } from "../support/redis.js";
import { until } from "../support/stage.js";

const keys = new Keys("default");
const hash = keys.distances("s");
const rows = Array.from({ length: 500 }, (_, i) => [`n${i}`, i / 4]);
const published = Object.fromEntries(rows.map(([node, distance]) => [node, String(distance)]));

const callsOf = async (client, command) =>
  Number(new RegExp(`cmdstat_${command}:calls=(\\d+)`).exec(await client.info("commandstats"))?.[1] ?? 0);

/** Makes a network, and returns a function that makes its first commit. */
async function commitsOn(client) {
  await createNetwork(client, keys, 2, true);
  const lease = new Lease(keys, "ours", { daemon: "one" }, 60_000);
  await lease.claim(client, false, FORMAT);
  const start = await readStatus(client, keys);
  const entry = await client.xadd(keys.events, "*", "op", "expire");
  return ({ holder = lease, revision = start.revision, cursor = entry } = {}) => {
    const commit = new Commit(holder, { ...start, revision });
    commit.writes.hash(hash, [...rows, ["gone", null]]);
    commit.writes.append(keys.changes, { distances: Buffer.from("[]") });
    Object.assign(commit.status, { cursor, consumed: 1, seq: 1 });
    commit.seal();
    return commit;
  };
}

async function expectCommittedOnce(client, status) {
  expect(await readStatus(client, keys)).toEqual(status);
  expect(await client.hgetall(hash)).toEqual(published);
  expect(await client.xrange(keys.changes, "-", "+")).toEqual([[status.changesId, ["distances", "[]"]]]);
}

test("it is fenced, is safe to repeat, and needs its entries to exist", async ({ redis: { client } }) => {
  const commitOf = await commitsOn(client);
  await client.hset(hash, "gone", 1);
  await expect(commitOf({ holder: new Lease(keys, "theirs", {}) }).send(client, 0)).rejects.toThrow(
    /lease is gone/,
  );
  await expect(commitOf({ cursor: "9-9" }).send(client, 0)).rejects.toThrow(/no longer has the entries/);
  await expect(commitOf({ revision: 5 }).send(client, 0)).rejects.toThrow(/older/);
  await client.set(keys.changes, "text");
  await expect(commitOf().send(client, 0)).rejects.toThrow(/WRONGTYPE .*:changes is a string/);
  await client.del(keys.changes);
  expect(await client.hgetall(hash)).toEqual({ gone: "1" });

  const status = await commitOf().send(client, 0);
  expect(await commitOf().send(client, 0)).toEqual(status);
  await expectCommittedOnce(client, status);
  expect(await callsOf(client, "exec")).toBe(1);
});

test("it writes nothing if the lease goes after its checks", async ({ stage, redis }) => {
  const commitOf = await commitsOn(redis.client);
  const proxy = await startProxy(stage, redis);
  const connection = clientOf(stage, proxy.url);
  await connection.ping();
  const verdict = proxy.holdReplies(":1\r\n");
  const sending = commitOf().send(connection, 0);
  await until(() => verdict.held > 0);
  await redis.client.hset(keys.status, "fence", "theirs");
  verdict.release();
  await expect(sending).rejects.toThrow(/lease is gone/);
  expect([await callsOf(redis.client, "exec"), await redis.client.exists(hash, keys.changes)]).toEqual([
    1, 0,
  ]);
});

test("it is made once if its reply is lost", async ({ stage, redis }) => {
  const commit = (await commitsOn(redis.client))();
  const proxy = await startProxy(stage, redis);
  const connection = clientOf(stage, proxy.url);
  await connection.ping();
  const lost = proxy.loseReplyTo("EXEC\r\n");
  const status = await until(() => commit.send(connection, 0));
  await lost;
  await expectCommittedOnce(redis.client, status);
});

test.for(["-watch", "-multi", "-exec"])(
  "under the rule %s it goes as a script",
  async (rule, { stage, redis }) => {
    const commitOf = await commitsOn(redis.client);
    await redis.client.acl("SETUSER", "app", "on", ">secret", "~tautline:*", "+@all", rule);
    const connection = clientOf(stage, redis.url.replace("//", "//app:secret@"));
    await connection.ping();
    await expectCommittedOnce(redis.client, await commitOf().send(connection, 0));
    expect(await callsOf(redis.client, "multi")).toBe(0);
  },
);

test("nothing is written on another socket than the one that watched", async ({ stage, redis }) => {
  const connection = clientOf(stage, redis.url);
  const id = await connection.client("ID");
  const { stream } = connection;
  const reconnect = async () => {
    await until(async () => (await callsOf(redis.client, "watch")) === 1);
    await redis.client.client("KILL", "ID", id);
    await until(() => connection.stream !== stream && connection.status === "ready");
    return true;
  };
  const set = Buffer.from("*3\r\n$3\r\nSET\r\n$1\r\nk\r\n$1\r\nv\r\n");
  expect(await runWatched(connection, ["k"], reconnect, () => [set])).toBeUndefined();
  expect(await redis.client.exists("k")).toBe(0);
});
