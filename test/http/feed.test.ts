import { connect } from "node:net";
import { expect } from "vitest";
import { fold, subscribe } from "../support/feed.js";
import { test } from "../support/fixtures.js";
import { until } from "../support/stage.js";

const feedOf = ({ url }, query = "source=tally") => `${url}/v1/networks/default/feed?${query}`;
const caughtUp = (ledger, feed) =>
  until(() => feed.events.some(({ event, cursor }) => event !== "alert" && cursor === ledger.sent.at(-1).id));
const readers = async ({ client }) =>
  (await client.client("LIST")).match(/flags=b .*cmd=xread/g)?.length ?? 0;

test("subscribers who join under load get a snapshot and then every change and alert once", async ({
  stage,
  ledger,
  daemon,
}) => {
  const feeds = [];
  let chosen;
  await ledger.during(async () => {
    chosen = await subscribe(stage, feedOf(daemon, "source=tally&node=t1&node=t2"));
    for (let i = 0; i < 8; i++)
      feeds.push((await Promise.all([subscribe(stage, feedOf(daemon)), ledger.churn(20)]))[0]);
  });
  await ledger.send([
    { from: "tally", to: "t1", cost: -1 },
    { from: "z", to: "z", cost: -1 },
  ]);
  await ledger.check();
  const [changes, alerts, final] = [
    await ledger.read("changes"),
    await ledger.alerts(),
    await ledger.distances("tally"),
  ];
  for (const feed of feeds) {
    await until(() => feed.events.some(({ data }) => data?.arcs[0].from === "z"));
    await caughtUp(ledger, feed);
    const [snapshot, ...rest] = feed.events;
    const after = ({ cursor }) =>
      ledger.sent.findIndex(({ id }) => id === cursor) >
      ledger.sent.findIndex(({ id }) => id === snapshot.cursor);
    const sent = (kind) => rest.filter(({ event }) => event === kind);
    expect(snapshot.event).toBe("snapshot");
    expect(sent("changes").map(({ distances }) => JSON.stringify(distances))).toEqual(
      changes
        .filter((change) => change.source === "tally" && after(change))
        .map(({ distances }) => distances),
    );
    expect(sent("alert").map(({ data }) => data)).toEqual(alerts.filter(after).map(({ data }) => data));
    expect(fold(feed.events)).toEqual(final);
  }
  await caughtUp(ledger, chosen);
  expect(fold(chosen.events)).toEqual({ t1: final.t1, t2: final.t2 });
  expect(feeds[0].response.headers.get("x-accel-buffering")).toBe("no");
});

test("a feed resumes by Last-Event-ID across a restart, or snapshots if that point is gone", async ({
  stage,
  redis,
  ledger,
  daemon,
}) => {
  await ledger.reaches(await ledger.churn(10));
  const first = await subscribe(stage, feedOf(daemon));
  await caughtUp(ledger, first);
  await daemon.stop();
  await first.ended;
  const next = await stage.serve(redis);
  for (let i = 0; i < 10; i++) await ledger.reaches(await ledger.churn(3));
  const resume = async (id) => {
    const feed = await subscribe(stage, feedOf(next), { "last-event-id": id });
    await caughtUp(ledger, feed);
    return feed.events;
  };
  const { id } = first.events.at(-1);
  const resumed = await resume(id);
  expect(resumed.map(({ event }) => event)).not.toContain("snapshot");
  expect(fold([...first.events, ...resumed])).toEqual(await ledger.distances("tally"));

  await redis.client.xtrim(ledger.key("changes"), "MAXLEN", 1);
  for (const stale of [id, "999.9999999999999-0.0.0-0", "nonsense"])
    expect((await resume(stale))[0].event).toBe("snapshot");
});

test("one feed follows many sources, and resumes from any of its events", async ({
  stage,
  ledger,
  daemon,
}) => {
  const send = async (events) => ledger.reaches(await ledger.send(events));
  await send([
    ...["a", "b", "c"].flatMap((node) => [
      { op: "add-source", node },
      { from: node, to: "m", cost: 1 },
    ]),
    { op: "add-source", node: "d", targets: ["x"] },
    { from: "d", to: "m", cost: 1 },
  ]);
  const url = feedOf(daemon, "source=c&source=a&source=d&source=a&node=m&node=x");
  const feed = await subscribe(stage, url);
  await until(() => feed.events.length === 3);
  await send([
    { from: "m", to: "x", cost: 2 },
    { from: "z", to: "z", cost: -1 },
  ]);
  await until(() => feed.events.length === 7);
  await send([{ from: "m", to: "x", cost: 3 }]);
  await until(() => feed.events.length === 10);
  const brief = ({ event, source = "", distances = "" }) => `${event} ${source} ${distances}`.trim();
  expect(feed.events.map(brief)).toEqual([
    ...["snapshot c m,1", "snapshot a m,1", "snapshot d", "alert"],
    ...[3, 4].flatMap((distance) => ["a", "c", "d"].map((source) => `changes ${source} x,${distance}`)),
  ]);

  const resume = async (from, { id }, count) => {
    const { events } = await subscribe(stage, from, { "last-event-id": id });
    await until(() => events.length >= count);
    return events;
  };
  for (let i = 2; i < 9; i++)
    expect(await resume(url, feed.events[i], 9 - i)).toEqual(feed.events.slice(i + 1));
  for (const unfinished of feed.events.slice(0, 2))
    expect((await resume(url, unfinished, 3)).map(brief)).toEqual([
      "snapshot c m,1,x,4",
      "snapshot a m,1,x,4",
      "snapshot d x,4",
    ]);
  expect((await resume(`${url}&source=b`, feed.events[9], 4)).map(brief)).toContain("snapshot b m,1,x,4");

  await send([{ from: "m", to: "unwatched", cost: 1 }]);
  const [, heartbeatId] = await until(() => /id: (.*)\n:\n/.exec(feed.tail));
  expect(Number.parseInt(heartbeatId, 10)).toBeGreaterThan(feed.events[9].seq);
});

test("500 subscribers share one reader, which goes with the last of them", async ({
  stage,
  redis,
  ledger,
  daemon,
}) => {
  await ledger.reaches(await ledger.churn(1));
  const feeds = await Promise.all(Array.from({ length: 500 }, () => subscribe(stage, feedOf(daemon))));
  await ledger.churn(1);
  for (const feed of feeds) await caughtUp(ledger, feed);
  // The other is the pipeline's own.
  await until(async () => (await readers(redis)) === 2);
  const connections = (await redis.client.client("LIST")).split("\n").length;
  expect(connections).toBeLessThan(20);
  for (const feed of feeds) feed.close();
  await until(async () => (await redis.client.client("LIST")).split("\n").length === connections - 1);
});

test("a client that stops reading is dropped, and others are unaffected", async ({
  stage,
  ledger,
  daemon,
}) => {
  const star = Array.from({ length: 4000 }, (_, i) => ({
    from: "m",
    to: String(i).padEnd(250, "x"),
    cost: 1,
  }));
  await ledger.reaches(await ledger.send([...star, { op: "add-source", node: "s" }]));
  const { port } = new URL(daemon.url);
  const stalled = connect(Number(port), "127.0.0.1").on("error", () => {});
  stage.onClose(() => stalled.destroy());
  stalled.pause().write(`GET /v1/networks/default/feed?source=s HTTP/1.1\r\nHost: localhost\r\n\r\n`);
  const healthy = await subscribe(stage, feedOf(daemon, "source=s"));
  const subscribers = async () =>
    /tautline_subscribers\S* (\d+)/.exec(await (await fetch(`${daemon.url}/metrics`)).text())[1];
  await until(async () => (await subscribers()) === "2");
  for (let cost = 1; cost <= 16; cost++)
    await ledger.reaches(await ledger.send([{ from: "s", to: "m", cost }]));
  await until(async () => (await subscribers()) === "1");
  await caughtUp(ledger, healthy);
  expect(healthy.events).toHaveLength(17);
});
