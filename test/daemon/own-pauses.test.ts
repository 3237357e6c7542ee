// A process that is slow does not blame Redis, and an entry that went in is never reported as a failure.
import { expect } from "vitest";
import { Producer } from "../../src/redis/input/producer.js";
import { Keys } from "../../src/redis/keys.js";
import { connect } from "../../src/redis/server/connection.js";
import { parseRedisUrl } from "../../src/redis/server/target.js";
import { localTest, test } from "../support/fixtures.js";
import { startProxy } from "../support/proxy.js";

const PATIENCE = 1000;
const keys = new Keys("default");
const workFor = (milliseconds) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);

async function open(stage, { url }) {
  const connection = connect(parseRedisUrl(url), { socketTimeout: PATIENCE });
  stage.onClose(() => connection.disconnect());
  await connection.ping();
  return connection;
}

test("a reply that came during long work is read, and its connection kept", async ({ stage, redis }) => {
  const connection = await open(stage, redis);
  const id = await connection.client("ID");
  const reply = connection.client("ID");
  workFor(2 * PATIENCE);
  expect(await reply).toBe(id);
});

test("an entry whose time went on the sender's own work is still appended, once", async ({
  stage,
  redis,
}) => {
  const appending = new Producer(await open(stage, redis), keys, PATIENCE).append("[]");
  setImmediate(workFor, 2 * PATIENCE);
  const id = await appending;
  expect(await redis.client.xrange(keys.events, "-", "+")).toEqual([[id, ["events", "[]"]]]);
});

localTest(
  "an entry whose reply is lost until its deadline is reported as appended",
  async ({ stage, redis }) => {
    const proxy = await startProxy(stage, redis);
    const producer = new Producer(await open(stage, proxy), keys, PATIENCE);
    await producer.append("[]");
    proxy.holdReplies("*2\r\n:");
    proxy.watchFor(/\[ \]/, () => proxy.watchFor(/producer/, () => proxy.holdReplies("nothing")));
    const id = await producer.append("[ ]");
    expect((await redis.client.xrange(keys.events, "-", "+")).slice(1)).toEqual([[id, ["events", "[ ]"]]]);
  },
);
