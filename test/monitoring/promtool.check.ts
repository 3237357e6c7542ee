// Prometheus's own verdict on monitoring/. It needs promtool, so it is run by CI and not by npm test.
import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { expect } from "vitest";
import { test } from "../support/fixtures.js";
import { ROOT } from "../support/stage.js";
import { ALERTS, alertQueries, dashboardQueries } from "./queries.js";

function promtool(...args) {
  const { error, status, stdout, stderr } = spawnSync("promtool", args, { encoding: "utf8" });
  if (error) throw new Error("promtool did not run; install Prometheus", { cause: error });
  expect(status, stdout + stderr).toBe(0);
  return stdout;
}

test("the alerting rules are valid", () => {
  expect(promtool("check", "rules", "--lint-fatal", ALERTS)).toContain(`${alertQueries.length} rules found`);
});

test("each alert fires when it should, and not before", () => {
  expect(promtool("test", "rules", join(ROOT, "test/monitoring/alerts.yml"))).toContain("SUCCESS");
});

test("the dashboard's queries parse", ({ stage }) => {
  const rules = dashboardQueries.map(({ expr }, i) => ({ record: `query_${i}`, expr }));
  const file = stage.file("queries.yml", JSON.stringify({ groups: [{ name: "dashboard", rules }] }));
  expect(promtool("check", "rules", file)).toContain(`${rules.length} rules found`);
});
