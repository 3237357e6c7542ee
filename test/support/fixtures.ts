import { afterAll, test as base } from "vitest";
import { Ledger } from "./ledger.js";
import { hasLocalRedis, startRedis } from "./redis.js";
import { Stage } from "./stage.js";

/** A test is given what it names: a stage, a Redis of its own, a ledger for `default`, a daemon. */
export const test = base.extend({
  // biome-ignore lint/correctness/noEmptyPattern: Vitest reads the pattern to learn what a fixture needs.
  stage: async ({}, use) => {
    const stage = new Stage();
    await use(stage);
    await stage.close();
  },
  redis: async ({ stage }, use) => use(await startRedis(stage)),
  ledger: ({ redis }, use) => use(new Ledger(redis.client)),
  daemon: async ({ stage, redis }, use) => {
    const daemon = await stage.serve(redis);
    await daemon.says(/serving/);
    await use(daemon);
  },
});

/** For tests that kill, restart or link Redis servers. */
export const localTest = test.skipIf(!hasLocalRedis);

/** A stage that lasts for the whole file. */
export function sharedStage() {
  const stage = new Stage();
  afterAll(() => stage.close());
  return stage;
}
