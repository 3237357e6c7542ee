// Every way in which `load --wait` ends says what became of the file.
import { expect } from "vitest";
import { test } from "../support/fixtures.js";

async function startWaiting(stage, redis) {
  const load = stage.start(["load", stage.file("list.csv", "a,b,1\n"), "--wait", "--redis", redis.url]);
  await load.says(/waiting for a daemon/);
  return load;
}

test("Ctrl-C during the wait says that the entry stays", async ({ stage, redis, ledger }) => {
  const load = await startWaiting(stage, redis);
  expect([await load.stop("SIGINT"), load.stderr]).toEqual([1, expect.stringMatching(/will still be read/)]);
  expect(await ledger.read("events")).toHaveLength(1);
});

test.for(["stays empty", "moves on"])(
  "a drop ends the wait, when the new network %s",
  async (sequel, { stage, redis, ledger }) => {
    const load = await startWaiting(stage, redis);
    load.signal("SIGSTOP");
    await stage.run(["drop", "default", "--redis", redis.url]);
    if (sequel === "moves on") {
      await stage.serve(redis);
      await ledger.apply({ op: "add-source", node: "s" });
    }
    load.signal("SIGCONT");
    expect([await load.exited, load.stderr]).toEqual([1, expect.stringMatching(/is gone unread/)]);
  },
);

test("a history tells how many of its entries were rejected", async ({ stage, redis, daemon: _ }) => {
  const rows = ["b", "c", "d"].map((to) => `set,a,${to},-900000000\n`).join("");
  const path = stage.file("history.csv", `op,from,to,cost\n${rows}`);
  expect(await stage.run(["load", path, "--wait", "--redis", redis.url])).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/of 3 entries, 2 were rejected.*past the limit range/s),
  });
});
