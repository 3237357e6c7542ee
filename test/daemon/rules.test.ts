import { expect } from "vitest";
import { gridArcs } from "../../bench/networks.js";
import { Client } from "../../src/client/index.js";
import { subscribe } from "../support/feed.js";
import { test } from "../support/fixtures.js";
import { startReceiver } from "../support/receiver.js";
import { until } from "../support/stage.js";

const quote = (key, bid, ask) => ({
  op: "quote",
  base: "EUR",
  quote: "USD",
  key,
  bid,
  ask,
  bidSize: 100,
  askSize: 400,
});

test("rules' alerts reach the feed, the client, watch and Slack, with no entry to wake them and no repeat", async ({
  stage,
  redis,
  ledger,
}) => {
  const receiver = await startReceiver(stage);
  const flags = [
    "--lease",
    400,
    "--webhook",
    receiver.url,
    "--webhook-format",
    "slack",
    "--webhook-rule",
    "dollars,late",
  ];
  const daemon = await stage.serve(redis, flags);
  await ledger.apply({ op: "add-source", node: "hub" });
  const [client, heard] = [new Client({ redis: redis.url }), []];
  stage.onClose(() => client.close());
  client.alerts$.subscribe(({ type, data }) => heard.push(`${type} ${data.rule}`));
  const feed = await subscribe(stage, `${daemon.url}/v1/networks/default/feed?source=hub`);
  const watch = stage.start(["watch", "--redis", redis.url]);
  await until(() => watch.stdout.includes("hub reaches") && feed.events.length === 1);

  await client.publish([
    { op: "cycle-rule", id: "dollars", through: "USD", minGain: 0.002, for: 200 },
    { op: "route-rule", id: "late", from: "hub", to: "shop", above: 45 },
    { op: "route-rule", id: "other", from: "hub", to: "nowhere" },
    { from: "hub", to: "shop", cost: 50 },
    quote("north", 1.2, 1.25),
    quote("south", 1.275, 1.3),
  ]);
  const told = ["opened undefined", "firing late", "firing other", "firing dollars"];
  await until(() => heard.length === 4 && feed.events.length === 6 && watch.stdout.includes("rule dollars"));
  expect([heard, feed.events.flatMap(({ type, data }) => (type ? `${type} ${data.rule}` : []))]).toEqual([
    told,
    told,
  ]);
  expect(watch.stdout).toMatch(
    /firing rule dollars: cycle .*gain 2%, profit 2.5 USD on 125\n.*buy 400 EUR\/USD at 1.25/,
  );
  const { rules } = await (await fetch(`${daemon.url}/v1/networks/default/rules`)).json();
  expect(rules.map(({ id, firing }) => [id, firing.length])).toEqual([
    ["dollars", 1],
    ["late", 1],
    ["other", 1],
  ]);
  await until(async () =>
    /rules_firing\{network="default"\} 3/.test(await (await fetch(`${daemon.url}/metrics`)).text()),
  );
  const lines = () => receiver.requests.flatMap(({ json }) => json.text.split("\n"));
  await until(async () => lines().length === 2 && (await redis.client.keys("*msg_*")).length === 0);

  await daemon.stop("SIGKILL");
  expect(await stage.run(["rules", "--redis", redis.url])).toMatchObject({
    stdout: expect.stringContaining(
      "late: FIRING  (route-rule from hub, to shop, above 45, clearBelow 45)\n  hub to shop: 50\n",
    ),
    stderr: expect.stringMatching(/rule other: to: "nowhere" is no node/),
  });
  await stage.serve(redis, flags);
  const after = await client.publish([quote("south", 1.2, 1.3), { op: "remove-rule", id: "late" }]);
  expect((await client.rules({ after })).map(({ firing }) => firing.length)).toEqual([0, 1]);
  await until(() => lines().length === 4);
  expect(lines()).toEqual([
    "[default] firing: rule late: hub to shop is 50, by hub → shop",
    "[default] firing: rule dollars: USD → EUR (north: buy EUR/USD at 1.25) → USD (south: sell EUR/USD at 1.275), gain 2%, profit 2.5 USD on 125",
    expect.stringMatching(/^\[default\] resolved: rule dollars: .*, lasted [\d.]+ s, peak gain 2%$/),
    "[default] resolved: rule late: hub to shop is 50, by hub → shop",
  ]);
});

test("status and metrics say when the hierarchy is in use", async ({ ledger, daemon }) => {
  await ledger.reaches(await ledger.send([...gridArcs(25)]));
  const url = `${daemon.url}/v1/networks/default`;
  const state = async () => (await (await fetch(url)).json()).hierarchy;
  expect(await state()).toBe("none");
  const from = Array.from({ length: 60 }, (_, i) => i + 1);
  await fetch(`${url}/matrix`, {
    method: "POST",
    headers: { "content-type": "application/json" },
    body: JSON.stringify({ from, to: from }),
  });
  await until(async () => (await state()) === "ready");
  expect(await (await fetch(`${daemon.url}/metrics`)).text()).toContain(
    'hierarchy_ready{network="default"} 1',
  );
});
