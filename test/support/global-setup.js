import { getRedis } from "../../scripts/get-redis.js";
import { findBrowser } from "./browser.js";

export function setup() {
  // A local program is preferred, since the fault tests kill and restart it.
  if (getRedis({ preferProgram: true }) === "docker") {
    console.warn("Redis comes from Docker, so the tests that need a local redis-server are skipped.");
  }
  if (findBrowser() !== undefined) return;
  const message =
    "No Chromium was found, so the browser tests are skipped. Install it, or set CHROMIUM to its path.";
  if (process.env.REQUIRE_BROWSER) throw new Error(message);
  console.warn(message);
}
