// Brings a checkout to where it can run: dependencies installed, source built. Uses only Node's own modules.
import { execSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));

// Vitest's bundler needs more of Node than tautline does.
const [major, minor] = process.versions.node.split(".").map(Number);
const canTest = (major === 20 && minor >= 19) || (major === 22 && minor >= 12) || major > 22;
if (process.argv.includes("--for-tests") && !canTest) {
  console.error(
    `The tests need Node 20.19 or a later 20, or 22.12 or later, and this is ${process.versions.node}; upgrade Node. ` +
      "tautline itself runs on any Node from 20.",
  );
  process.exit(1);
}

const STAMP = "node_modules/.installed-from";
const lock = createHash("sha256").update(readFileSync("package-lock.json")).digest("hex");
// On an older Node npm leaves out that bundler's binary, so an upgrade must install again.
const wanted = canTest ? lock : `${lock} without the tests`;

if (!existsSync(STAMP) || readFileSync(STAMP, "utf8") !== wanted) {
  console.error("Installing dependencies…");
  execSync("npm ci --include=dev --ignore-scripts --no-audit --no-fund", { stdio: ["ignore", 2, 2] });
  writeFileSync(STAMP, wanted);
}
await import("./build.js");
