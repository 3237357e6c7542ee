// An earlier release, built from the history, to test and measure beside this one.
import { execFileSync, spawnSync } from "node:child_process";
import { existsSync, mkdirSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "./stage.js";

/** The last release that stored format 1. */
export const RELEASE = "1512884";

export const hasRelease =
  spawnSync("git", ["cat-file", "-e", `${RELEASE}^{commit}`], { cwd: ROOT }).status === 0;

/** Returns the folder of its built code. */
export function buildRelease() {
  if (!hasRelease) throw new Error(`commit ${RELEASE} is not in this checkout's history; clone it whole`);
  const folder = join(ROOT, ".cache/releases", RELEASE);
  if (!existsSync(join(folder, "dist/dashboard/app.js"))) {
    mkdirSync(folder, { recursive: true });
    const input = execFileSync("git", ["archive", RELEASE], { cwd: ROOT, maxBuffer: 2 ** 28 });
    execFileSync("tar", ["-x", "--exclude=test", "--exclude=biome.json", "-C", folder], { input });
    execFileSync(process.execPath, ["scripts/setup.js"], {
      cwd: folder,
      stdio: ["ignore", "ignore", "inherit"],
    });
  }
  return join(folder, "dist");
}
