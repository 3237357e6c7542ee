// What a command finds around it: a terminal, a cluster's variables, an old Node.
import { spawnSync } from "node:child_process";
import { expect } from "vitest";
import { program } from "../../src/cli/program.js";
import { test } from "../support/fixtures.js";
import { MAIN, ROOT } from "../support/stage.js";

const NAME = "x\x1b[2J\u009b\u202e\nforged";
const SPELLED = "x\\x1b[2J\\x9b\\u202e\\x0aforged";
const EVENTS = [{ from: "s", to: NAME, cost: 1 }];
const hasScript = String(spawnSync("script", ["--version"]).stdout).includes("util-linux");

async function onTerminal(stage, ...args) {
  const command = [process.execPath, MAIN, ...args].map((word) => `'${word}'`).join(" ");
  const child = stage.spawn("script", ["-qec", command, "/dev/null"], { env: stage.environment() });
  expect(await child.exited).toBe(0);
  return child.stdout.replaceAll("\r\n", "\n");
}

test.skipIf(!hasScript)(
  "a name is spelled out on a terminal, and exact in a pipe",
  async ({ stage, redis, ledger, daemon: _ }) => {
    await ledger.reaches(await ledger.send(EVENTS));
    const solve = ["solve", stage.file("arcs.jsonl", JSON.stringify(EVENTS[0])), "--source", "s"];
    const [table, json, exported, piped] = await Promise.all([
      onTerminal(stage, ...solve),
      onTerminal(stage, ...solve, "--json"),
      onTerminal(stage, "export", "--redis", redis.url),
      stage.run(solve),
    ]);
    expect(table).toContain(`node,distance,via\ns,0,\n"${SPELLED}",1,s\n`);
    expect(exported).toContain(`\ns,"${SPELLED}",,1\n`);
    expect(json).toContain('"node":"x\\u001b[2J\\u009b\\u202e\\nforged"');
    expect(piped.stdout).toContain(`"${NAME}",1,s`);
  },
);

test("an entry cannot forge a line in the pretty log", async ({ stage, redis, ledger }) => {
  const daemon = stage.start(["serve", "--port", 0, "--redis", redis.url, "--log-format", "pretty"]);
  await daemon.says(/serving/);
  await ledger.add({ events: "\nforged\x1b[2J" });
  await daemon.says(/forged/);
  expect(daemon.stderr).not.toMatch(/^forged/m);
  expect(daemon.stderr).not.toContain("\x1b[2J");
});

test("the variables of a Kubernetes Service are passed over", async ({ stage }) => {
  // A later refusal shows that the flags were read, and takes no fixed port.
  const refusal = async (port) =>
    (await stage.run(["serve", "--host", "0.0.0.0"], { env: { TAUTLINE_PORT: port } })).stderr;
  expect(await refusal("tcp://127.0.0.1:7411")).toMatch(/needs a token/);
  expect(await refusal("eighty")).toMatch(/TAUTLINE_PORT.*whole number/);
  // A link's other variables hold plain values, so no flag may be named as one is.
  const variables = program.commands.flatMap(({ options }) => options.map(({ envVar }) => envVar));
  expect(variables.filter((name) => /_SERVICE_(HOST|PORT)|_PORT_\d|_ENV_|_NAME$/.test(name))).toEqual([]);
});

test("the set-up says which Node the tests need", async ({ stage }) => {
  const older = 'data:text/javascript,Object.defineProperty(process.versions,"node",{value:"20.18.3"})';
  const child = stage.spawn(process.execPath, ["--import", older, "scripts/setup.js", "--for-tests"], {
    cwd: ROOT,
  });
  expect([await child.exited, child.stderr]).toEqual([
    1,
    expect.stringMatching(/need Node 20\.19.*is 20\.18\.3/),
  ]);
});
