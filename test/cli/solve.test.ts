import { expect, test } from "vitest";
import { sharedStage } from "../support/fixtures.js";

const stage = sharedStage();
const FREIGHT = "streams/samples/freight.csv";
const solve = (input, ...args) => stage.run(["solve", "-", "--source", "s", ...args], { input });

test("distances print as CSV, with inf, -inf and names that stay text", async () => {
  const { code, stdout, stderr } = await solve('s,"a,b",0.1\n"a,b",=sum,0.2\nfar,s,1\ns,x,1\nx,x,-1\n');
  expect(stdout).toBe('node,distance,via\ns,0,\n"a,b",0.1,s\n\'=sum,0.3,"a,b"\nfar,inf,\nx,-inf,\n');
  expect([code, stderr]).toEqual([3, expect.stringMatching(/1 negative cycle.*x → x {2}-1/s)]);
});

test("a method that does not apply exits 2 and shows the arc", async () => {
  const result = await solve("s,a,1\na,b,-1\n", "--method", "dijkstra");
  expect(result).toEqual({
    code: 2,
    stdout: "",
    stderr: expect.stringMatching(/dijkstra does not apply.*a → b {2}-1/s),
  });
});

test("the precision fits the file, and rounding is told", async () => {
  const fine = await solve("from,to,cost\ns,a,0.000000001\n", "--stats");
  expect(fine.stdout).toContain("a,0.000000001,s");
  expect(fine.stderr).toBe("tautline: method bfs, 1 relaxations, 2 nodes, 1 arcs, precision 9\n");
  const large = await solve("s,a,90000000000000\na,b,90000000000000\nb,c,0.5\n");
  expect(large.stdout).toContain("c,180000000000001,b");
  expect(large.stderr).toMatch(/rounded 1 cost up to 0 decimal places/);
  expect(await solve("s,a,900\na,b,900\n", "--precision", 12)).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/precision 12/),
  });
});

test("--to prints the route, or the linear programs", async () => {
  const run = async (...args) =>
    (await stage.run(["solve", FREIGHT, "--source", "hub", "--to", "port", ...args])).stdout;
  expect(await run()).toMatch(/^hub to port: 100.6\n {2}hub → Osier \[rail\] +41.5\n/);
  expect(await run("--format", "lp")).toContain("Maximize\n distance: y2 - y1\n");
  expect(await run("--format", "lp", "--dual")).toContain("Minimize\n");
});

test("verify accepts solve's certificate, and names the fault in a forged one", async () => {
  for (const [file, source] of [
    [FREIGHT, "hub"],
    ["streams/samples/freight.jsonl", "hub"],
    ["streams/samples/currency.csv", "USD"],
  ]) {
    const { stdout: input } = await stage.run(["solve", file, "--json"], {
      env: { TAUTLINE_SOURCE: source },
    });
    expect(await stage.run(["verify", file, "-"], { input })).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(/^valid/),
    });
    if (file !== FREIGHT) continue;
    const forged = await stage.run(["verify", file, "-"], { input: input.replace("180.6", "180.5") });
    expect(forged).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/"port" → "North Isle" \(key "ferry"\) is a via but is not tight/),
    });
  }
  expect((await stage.run(["verify", FREIGHT, FREIGHT])).code).toBe(2);
});

test("explain and opportunities read a file", async () => {
  const { stdout } = await stage.run([
    "explain",
    "Osier",
    "port",
    FREIGHT,
    "--key",
    "barge",
    "--source",
    "hub",
  ]);
  expect(stdout).toMatch(/is relaxed\nIt must fall by 6.9 .*\nIt is on no cycle/);
  const best = await stage.run([
    "opportunities",
    "streams/samples/currency.csv",
    "--through",
    "USD",
    "--limit",
    1,
  ]);
  expect(best.stdout).toMatch(/gain 0.3181%\n {2}USD → EUR/);
  expect((await stage.run(["opportunities", "streams/samples/currency.csv", "--fee", 0.002])).stdout).toBe(
    "no opportunity\n",
  );
});

test.each([
  [["solve", FREIGHT, "--source", "hub", "--metod", "dag"], /Did you mean --method/],
  [["solve", FREIGHT], /--source/],
  [["solve", FREIGHT, "--source", "Hub"], /--source "Hub" is no node/],
  [["solve", "missing.csv", "--source", "a"], /missing.csv: there is no such file/],
  [["solve", FREIGHT, "--source", "hub", "--precision", "x"], /Give a whole number from 0 to 12/],
  [["solve", FREIGHT, "--source", "hub", "--format", "lp"], /give --to/],
  [["serv"], /Did you mean serve/],
])("%j exits 2 and says what to do", async (args, message) => {
  expect(await stage.run(args)).toEqual({ code: 2, stdout: "", stderr: expect.stringMatching(message) });
});

test("a switch set to false in the environment is off", async () => {
  const env = { TAUTLINE_UNDIRECTED: "false", TAUTLINE_UNIT_COST: "1" };
  const { stdout } = await stage.run(["solve", "-", "--source", "s"], { input: "a,s\ns,b\n", env });
  expect(stdout).toBe("node,distance,via\na,inf,\ns,0,\nb,1,s\n");
});
