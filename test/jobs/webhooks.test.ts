import { Webhook } from "standardwebhooks";
import { expect } from "vitest";
import { test } from "../support/fixtures.js";
import { startProxy } from "../support/proxy.js";
import { startReceiver } from "../support/receiver.js";
import { until } from "../support/stage.js";

const SECRET = `whsec_${Buffer.from("a secret for the tests only").toString("base64")}`;
const signed = { TAUTLINE_WEBHOOK_SECRET: SECRET };
const loop = (node, cost = -1) => ({ from: node, to: node, cost });
const idsOf = ({ requests }) => requests.map(({ headers }) => headers["webhook-id"]);

test("an alert is signed, and retried under one id through a 500, a timeout and a redirect", async ({
  stage,
  redis,
  ledger,
}) => {
  const elsewhere = await startReceiver(stage);
  const answers = [
    (response) => response.writeHead(500).end(),
    () => {},
    (response) => response.writeHead(307, { location: elsewhere.url }).end(),
  ];
  const receiver = await startReceiver(stage, (response, count) =>
    (answers[count - 1] ?? ((last) => last.end()))(response),
  );
  const daemon = await stage.serve(redis, ["--webhook", receiver.url, "--webhook-timeout", 1000], signed);
  const cursor = await ledger.apply(loop("a"));
  await until(() => receiver.requests.length === 4);
  const [{ data }] = await ledger.alerts();
  for (const { body, headers } of receiver.requests) {
    expect(new Webhook(SECRET).verify(body, headers)).toEqual({
      type: "opened",
      network: "default",
      cursor,
      data,
    });
  }
  expect([new Set(idsOf(receiver)).size, elsewhere.requests]).toEqual([1, []]);
  expect(daemon.stderr).toMatch(/answered 500.*no answer within 1000 ms.*answered 307/s);
  expect(daemon.stderr).not.toMatch(/s3cret-path|whsec/);
});

test("a kill between the commit and the enqueue loses no alert", async ({ stage, redis, ledger }) => {
  const receiver = await startReceiver(stage);
  const proxy = await startProxy(stage, redis);
  const doomed = await stage.serve(proxy, ["--webhook", receiver.url], signed);
  await until(() => redis.client.exists(ledger.key("outbox")));
  await doomed.says(/serving/);
  proxy.swallow("msg_");
  await ledger.apply(loop("a"));
  await doomed.stop("SIGKILL");
  expect([await redis.client.keys("*msg_*"), receiver.requests]).toEqual([[], []]);
  await stage.serve(redis, ["--webhook", receiver.url], signed);
  await until(() => receiver.requests.length === 1);
  expect(receiver.requests[0].json.type).toBe("opened");
});

test("Retry-After sets the next attempt", async ({ stage, redis, ledger }) => {
  const receiver = await startReceiver(stage, (response) =>
    response.writeHead(429, { "retry-after": 600 }).end(),
  );
  await stage.serve(redis, ["--webhook", receiver.url]);
  await ledger.apply(loop("a"));
  await until(async () => (await redis.client.keys("*webhook*:delayed")).length > 0);
  const [job] = await redis.client.keys("*:msg_*");
  expect(await redis.client.hget(job, "delay")).toBe("600000");
});

test("failed deliveries are listed and retried; types are filtered; a worker may deliver, as Slack", async ({
  stage,
  redis,
  ledger,
}) => {
  const receiver = await startReceiver(stage, (response) => response.writeHead(503).end());
  const hook = [
    "--webhook",
    receiver.url,
    "--webhook-type",
    "cleared",
    "--webhook-attempts",
    1,
    "--webhook-format",
    "slack",
  ];
  await stage.serve(redis, [...hook, "--skip-jobs"]);
  const worker = stage.start(["worker", "--redis", redis.url, ...hook]);
  await ledger.add(loop("<!channel>"));
  await ledger.add(loop("<!channel>", 0));
  await worker.says(/answered 503/);
  const webhooks = async (action) =>
    JSON.parse((await stage.run(["webhooks", action, "--json", "--redis", redis.url])).stdout);
  const { failed } = await webhooks("failed");
  expect(failed).toMatchObject([
    { id: idsOf(receiver)[0], type: "cleared", reason: expect.stringMatching(/503/) },
  ]);

  receiver.answer = (response) => response.end();
  expect(await webhooks("retry")).toEqual({ retried: [failed[0].id] });
  await until(() => receiver.requests.length === 2);
  expect(receiver.requests[1].json).toEqual({
    text: "[default] cleared: negative cycle &lt;!channel&gt; → &lt;!channel&gt;, cost -1",
  });
  expect(await worker.stop()).toBe(0);
});

test("a dead webhook slows no other, cannot fill Redis, and is told what it missed", async ({
  stage,
  redis,
  ledger,
}) => {
  const hanging = [];
  const [dead, alive] = [
    await startReceiver(stage, (response) => hanging.push(response)),
    await startReceiver(stage),
  ];
  const limits = ["--webhook-backlog", 5, "--retain-alerts", 10, "--webhook-timeout", 600_000];
  await stage.serve(redis, ["--webhook", dead.url, "--webhook", alive.url, ...limits]);
  for (let i = 0; i < 30; i++) {
    await ledger.add(loop(`n${i}`));
    await until(() => alive.requests.length > i);
  }
  await until(async () => (await redis.client.xlen(ledger.key("alerts"))) === 10);
  await until(
    async () => (await redis.client.keys("*:msg_*")).filter((key) => !key.endsWith(":lock")).length === 5,
  );

  dead.answer = (response) => response.end();
  for (const response of hanging) response.end();
  await until(() => dead.requests.length === 16);
  expect(dead.requests[5].json).toMatchObject({ type: "gap", data: { count: 15 } });
  expect(dead.requests[15].json).toEqual(alive.requests[29].json);
});

test("a burst past the backlog and the retention still reaches each healthy receiver whole", async ({
  stage,
  redis,
  ledger,
}) => {
  const receiver = await startReceiver(stage);
  const hooks = ["ann", "bob"].flatMap((user) => ["--webhook", receiver.url.replace("//", `//${user}:pw@`)]);
  await stage.serve(redis, [...hooks, "--webhook-backlog", 10, "--retain-alerts", 10]);
  await ledger.send(Array.from({ length: 200 }, (_, i) => loop(`n${i}`)));
  await until(() => receiver.requests.filter(({ json }) => json.data.arcs?.[0].from === "n199").length === 2);
  const delivered = receiver.requests.map(({ headers, json }) => `${headers.authorization} ${json.data.id}`);
  expect(new Set(delivered).size).toBe(400);
});
