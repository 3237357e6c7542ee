// Real processes and folders, all cleared away when the stage closes.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { freePort } from "../../src/redis/private/server.js";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));
export const MAIN = join(ROOT, "dist/cli/main.js");

/** Polls until `condition` gives something truthy, and returns that. A throw counts as not yet. */
export async function until(condition, patience = 60_000) {
  const deadline = performance.now() + patience;
  for (let failure; ; await sleep(15)) {
    try {
      const result = await condition();
      if (result) return result;
    } catch (error) {
      failure = error;
    }
    if (performance.now() > deadline) throw new Error(`never came true: ${condition}`, { cause: failure });
  }
}

let portsTaken = 0;

/** Below the range that outgoing connections use, so that a server can be restarted on it. */
export async function sparePort() {
  const candidate = 12_000 + (process.pid % 190) * 100 + (portsTaken++ % 100);
  return freePort(candidate).catch(sparePort);
}

export class Child {
  stdout = "";
  stderr = "";

  constructor(program, args, options) {
    this.process = spawn(program, args, options);
    for (const name of ["stdout", "stderr"]) {
      this.process[name].setEncoding("utf8").on("data", (text) => {
        this[name] += text;
      });
    }
    this.process.stdin.on("error", () => {});
    this.exited = once(this.process, "close").then(([code]) => code);
  }

  signal(name) {
    this.process.kill(name);
  }

  /** Resolves with the exit code. */
  stop(signal = "SIGTERM") {
    this.signal(signal);
    return this.exited;
  }

  /** Waits for the log to match, and returns the match. */
  says(pattern, from = 0) {
    return until(() => pattern.exec(this.stderr.slice(from))).catch(() => {
      throw new Error(`the log never matched ${pattern}:\n${this.stderr}`);
    });
  }
}

export class Stage {
  folder = mkdtempSync(join(tmpdir(), "tautline-test-"));
  endings = [];

  constructor(main = MAIN) {
    this.main = main;
  }

  onClose(end) {
    this.endings.push(end);
  }

  async close() {
    for (const end of this.endings.splice(0).reverse()) await end();
    rmSync(this.folder, { recursive: true, force: true, maxRetries: 5 });
  }

  file(name, content) {
    writeFileSync(join(this.folder, name), content);
    return join(this.folder, name);
  }

  spawn(program, args, options = {}) {
    const child = new Child(program, args.map(String), options);
    this.onClose(() => child.stop("SIGKILL"));
    return child;
  }

  /** The developer's own settings and private server are kept out of it. */
  environment(extra) {
    const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith("TAUTLINE_"));
    return { ...Object.fromEntries(inherited), TAUTLINE_DATA_DIR: join(this.folder, "data"), ...extra };
  }

  start(args, env = {}) {
    return this.spawn(process.execPath, [this.main, ...args], { env: this.environment(env), cwd: ROOT });
  }

  /** Runs a command to its end. */
  async run(args, { env, input = "" } = {}) {
    const child = this.start(args, env);
    child.process.stdin.end(input);
    const code = await child.exited;
    return { code, stdout: child.stdout, stderr: child.stderr };
  }

  /** Starts a daemon on a free port, and waits until it listens. */
  async serve(redis, args = [], env = {}, command = "serve") {
    const daemon = this.start([command, "--port", 0, ...(redis ? ["--redis", redis.url] : []), ...args], env);
    [, daemon.url] = await daemon.says(/"url":"([^"]+)"/);
    return daemon;
  }
}
