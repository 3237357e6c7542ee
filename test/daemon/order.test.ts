import { expect } from "vitest";
import { gridArcs } from "../../bench/networks.js";
import { test } from "../support/fixtures.js";
import { until } from "../support/stage.js";

const SOME = Array.from({ length: 60 }, (_, i) => i + 1);

async function askUntilReady({ url }) {
  const { distances } = await (
    await fetch(`${url}/v1/networks/default/matrix`, {
      method: "POST",
      headers: { "content-type": "application/json" },
      body: JSON.stringify({ from: SOME, to: SOME }),
    })
  ).json();
  await until(async () =>
    (await (await fetch(`${url}/metrics`)).text()).includes('hierarchy_ready{network="default"} 1'),
  );
  return distances;
}

test("an idle holder stores the hierarchy's order, and the next one does not work it out again", async ({
  stage,
  redis,
  ledger,
  daemon,
}) => {
  const pagesOf = async (revision) =>
    (await redis.client.xrange(ledger.key("journal"), revision, revision)).length;
  const revision = async () => Number((await ledger.status()).revision);
  const id = await ledger.send([...gridArcs(25)]);
  await ledger.reaches(id);
  const loaded = await revision();
  const distances = await askUntilReady(daemon);
  await until(async () => (await revision()) > loaded);
  // The ranks, and how good they are.
  expect([await pagesOf(loaded + 1), (await ledger.status()).cursor]).toEqual([2, id]);

  await daemon.stop();
  const next = await stage.serve(redis);
  await next.says(/serving/);
  expect(await askUntilReady(next)).toEqual(distances);
  await ledger.reaches(await ledger.send([{ from: 1, to: 2, cost: 5 }]));
  expect([await revision(), await pagesOf(loaded + 2)]).toEqual([loaded + 2, 1]);
  expect((await stage.run(["audit", "--redis", redis.url])).code).toBe(0);
});
