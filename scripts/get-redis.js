// Finds a real Redis for a checkout, without sudo.
import { execFileSync, spawnSync } from "node:child_process";
import { existsSync, mkdirSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { fileURLToPath } from "node:url";

export const REDIS_IMAGE = "redis:7.4-alpine";

const CACHE = fileURLToPath(new URL("../.cache/redis", import.meta.url));
const PACKAGES = ["redis-server", "redis-tools", "libjemalloc2", "liblzf1", "libatomic1"];
const OLDEST_MAJOR_VERSION = 7;

const succeeds = (program, ...args) =>
  spawnSync(program, args, { stdio: "ignore", timeout: 10_000 }).status === 0;

function hasServer() {
  return ["redis-server", "valkey-server"].some((program) => {
    const { stdout } = spawnSync(program, ["--version"], { encoding: "utf8" });
    return Number(/v=(\d+)/.exec(stdout ?? "")?.[1]) >= OLDEST_MAJOR_VERSION;
  });
}

/** Downloads Debian's or Ubuntu's packages into the checkout and unpacks them there. */
function unpack() {
  console.error("No Redis is installed; unpacking one into .cache/redis…");
  rmSync(CACHE, { recursive: true, force: true });
  for (const folder of ["lists/partial", "apt/archives/partial", "bin"])
    mkdirSync(join(CACHE, folder), { recursive: true });
  const run = (program, ...args) =>
    execFileSync(program, args, { cwd: CACHE, stdio: ["ignore", "ignore", "pipe"] });
  const options = ["-o", `Dir::State::lists=${CACHE}/lists`, "-o", `Dir::Cache=${CACHE}/apt`];
  // One stale repository fails the update, and the download may still work.
  spawnSync("apt-get", [...options, "update"], { stdio: "ignore" });
  run("apt-get", ...options, "download", ...PACKAGES);
  for (const file of readdirSync(CACHE).filter((name) => name.endsWith(".deb")))
    run("dpkg", "-x", file, "root");
  const launcher = [
    "#!/bin/sh",
    'root="$(dirname "$0")/../root"',
    'for folder in "$root"/usr/lib/*-linux-*; do export LD_LIBRARY_PATH="$folder"; done',
    'exec "$root/usr/bin/$(basename "$0")" "$@"',
  ];
  for (const name of ["redis-server", "redis-cli"])
    writeFileSync(join(CACHE, "bin", name), `${launcher.join("\n")}\n`, { mode: 0o755 });
  for (const folder of ["lists", "apt"]) rmSync(join(CACHE, folder), { recursive: true });
}

function brew() {
  execFileSync("brew", ["install", "redis"], { stdio: ["ignore", 2, 2] });
}

/** Returns "program" once a server is on this process's PATH, or "docker" if one is to be had only there. */
export function getRedis({ preferProgram = false } = {}) {
  if (hasServer()) return "program";
  process.env.PATH = `${join(CACHE, "bin")}${delimiter}${process.env.PATH}`;
  if (existsSync(join(CACHE, "bin")) && hasServer()) return "program";
  const hasDocker = succeeds("docker", "info");
  if (hasDocker && !preferProgram) return "docker";
  for (const [manager, install] of [
    ["apt-get", unpack],
    ["brew", brew],
  ]) {
    try {
      if (succeeds(manager, "--version")) install();
    } catch (error) {
      console.error(`${manager} could not get Redis: ${error.stderr ?? error.message}`);
    }
    if (hasServer()) return "program";
  }
  if (hasDocker) return "docker";
  throw new Error(
    "Found no way to get Redis 7 or later. Install redis-server, valkey-server or Docker, and try again.",
  );
}
