// Follows a guide as its reader would: each command in a shell, in the terminal that its block names.
import { spawnSync } from "node:child_process";
import { expect } from "vitest";
import { exchanges, fences, PAGES, read } from "./manual.js";
import { ROOT, sparePort, until } from "./stage.js";

export const GUIDES = PAGES.filter((page) => page.startsWith("docs/guide-"));

const DAEMON_PORT = "7411";
const RECEIVER_PORT = "7420";
/** The reader's commands end in this terminal. In each of the others, one program keeps running. */
const WORKING = "terminal-2";

const hasPython = spawnSync("python3", ["--version"]).status === 0;

/** A `…` stands for any part of a line, or on a line of its own for any lines. */
function patternOf(shown) {
  const literal = shown.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
  return new RegExp(`^${literal.replace(/^…\n/gm, "(?:.*\\n)*").replaceAll("…", ".*")}$`);
}

class Terminal {
  /** Commands that change the shell itself, repeated before each later one. */
  settings = [];
  shown = "";

  constructor(stage, options) {
    this.stage = stage;
    this.options = options;
  }

  start(command) {
    const script = ["exec 2>&1", "set -e", ...this.settings, command].join("\n");
    const child = this.stage.spawn("sh", ["-c", script], { ...this.options, detached: true });
    child.process.stdin.end();
    // As Ctrl-C does, this reaches the shell and all that it started.
    const interrupt = () => {
      if (child.process.exitCode === null && child.process.signalCode === null)
        process.kill(-child.process.pid, "SIGINT");
      return child.exited;
    };
    this.stage.onClose(interrupt);
    return child;
  }

  async run(command, shown) {
    const child = this.start(command);
    const code = await child.exited;
    expect(child.stdout, command).toMatch(patternOf(shown));
    expect(code, command).toBe(0);
  }

  /** Waits until the running program has printed all that the guide has shown of it, and no more. */
  async shows(more, patience) {
    this.shown += more;
    const pattern = patternOf(this.shown);
    const { running } = this;
    await until(() => pattern.test(running.stdout) || running.process.exitCode !== null, patience).catch(
      () => {},
    );
    expect(running.stdout).toMatch(pattern);
  }
}

/** `substitutes` maps the guide's words to those to type instead. */
export async function followGuide(stage, page, { cwd = ROOT, env = {}, substitutes = {}, patience } = {}) {
  const [port, receiverPort] = [await sparePort(), await sparePort()];
  const text = Object.entries(substitutes).reduce(
    (text, [words, others]) => text.replaceAll(words, () => others),
    read(page).replace(new RegExp(`\\b(${DAEMON_PORT}|${RECEIVER_PORT})\\b`, "g"), (fixed) =>
      fixed === DAEMON_PORT ? port : receiverPort,
    ),
  );
  // The log is as a terminal would have it, less the colours.
  const looks = { TAUTLINE_LOG_FORMAT: "pretty", NO_COLOR: "1", FORCE_COLOR: undefined };
  const options = { cwd, env: stage.environment({ TAUTLINE_PORT: String(port), ...looks, ...env }) };
  const terminals = {};
  const skipped = new Set();

  for (const { label, code } of fences(text)) {
    expect(label, "a block that would go unchecked").toMatch(/^console terminal-\d$/);
    const [, name] = label.split(" ");
    terminals[name] ??= new Terminal(stage, options);
    const terminal = terminals[name];
    for (const { command, shown } of exchanges(code)) {
      if (command?.startsWith("python3 ") && !hasPython) {
        console.warn(`No python3 was found, so the Python step of ${page} is skipped.`);
        skipped.add(name);
      }
      if (skipped.has(name)) continue;
      if (/^(alias|cd|export) /.test(command)) terminal.settings.push(command);
      else if (name === WORKING) await terminal.run(command, shown);
      else {
        if (command !== undefined) terminal.running = terminal.start(command);
        await terminal.shows(shown, patience);
      }
    }
  }
  expect(Object.keys(terminals)).toContain(WORKING);
}
