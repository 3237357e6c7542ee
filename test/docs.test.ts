import { existsSync, readdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect } from "vitest";
import { program } from "../src/cli/program.js";
import { LIMITS } from "../src/index.js";
import { test } from "./support/fixtures.js";
import { blocks, exchanges, MANUAL, read } from "./support/manual.js";
import { ROOT } from "./support/stage.js";

test("the README's three XADDs give what it shows", async ({ ledger, daemon: _ }) => {
  const [commands, shown] = ["redis", "text"].map((language) =>
    blocks(language, read("README.md"))[0].trim().split("\n"),
  );
  for (const [name, ...args] of commands.map((line) => line.split(" ")))
    await ledger.reaches(await ledger.client.call(name, ...args));
  const changes = (await ledger.read("changes")).map(
    ({ source, distances }) => `source ${source}  distances ${distances}`,
  );
  const alerts = (await ledger.alerts()).map(
    ({ type, data }) => `type ${type}  data ${JSON.stringify({ ...data, id: "…" })}`,
  );
  expect([...changes, ...alerts]).toEqual(shown);
});

test("each program in the docs prints what its comments say", async ({ stage, redis, daemon: _ }) => {
  expect(blocks("js").length).toBeGreaterThan(0);
  for (const code of blocks("js")) {
    const options = { cwd: ROOT, env: stage.environment({ TAUTLINE_REDIS: redis.url, FORCE_COLOR: "0" }) };
    const child = stage.spawn(process.execPath, ["--input-type=module", "--eval", code], options);
    const promised = Array.from(code.matchAll(/console\.log.* \/\/ (.*)/g), ([, line]) => `${line}\n`).join(
      "",
    );
    expect([await child.exited, child.stdout]).toEqual([0, promised]);
  }
});

test.for(blocks("console"))("command %# in the docs prints what it shows", async (transcript, { stage }) => {
  for (const { command, shown } of exchanges(transcript))
    expect((await stage.run(command.replace("npx tautline ", "").split(" "))).stdout).toBe(shown);
});

test("every link in the docs leads to a file, and to a heading that it has", () => {
  const pages = ["README.md", ...readdirSync(join(ROOT, "docs")).map((name) => `docs/${name}`)];
  const prose = (page) => read(page).replace(/```.*?```/gs, "");
  const anchorOf = ([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-");
  const links = pages
    .filter((page) => page.endsWith(".md"))
    .flatMap((page) =>
      Array.from(prose(page).matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g), ([, path, anchor]) => ({
        page,
        target: path === "" ? page : join(dirname(page), path),
        anchor,
      })),
    );
  const isSound = ({ target, anchor }) =>
    existsSync(join(ROOT, target)) &&
    (anchor === "" || Array.from(prose(target).matchAll(/^#+ (.*)/gm), anchorOf).includes(anchor));
  expect(links.length).toBeGreaterThan(100);
  expect(links.filter((link) => !isSound(link))).toEqual([]);
});

test("the docs give every limit and every flag", () => {
  for (const [name, value] of Object.entries(LIMITS))
    expect(MANUAL).toContain(`| \`${name}\` | ${value.toLocaleString("en")} |`);
  const options = program.commands.flatMap((command) => command.options);
  expect(
    options
      .filter(({ long, envVar }) => !MANUAL.includes(long) && !MANUAL.includes(envVar))
      .map(({ long }) => long),
  ).toEqual([]);
});
