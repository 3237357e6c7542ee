// Ten times the size, on ordinary and hostile shapes, and on a CSV file.
import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import type { Stage } from "../test/support/stage.js";
import { alternate, figure, heading, median, row } from "./measure.js";
import { gridArcs, SHAPES } from "./networks.js";

const SIZES = [20_000, 200_000];

interface Cost {
  milliseconds: number;
  bytes: number;
}

async function compare(label: string, measure: (size: 0 | 1) => Cost | Promise<Cost>): Promise<void> {
  const bytes: number[][] = [[], []];
  const timed = (size: 0 | 1) => async (): Promise<number> => {
    const cost = await measure(size);
    bytes[size].push(cost.bytes);
    return cost.milliseconds;
  };
  const { small, large } = await alternate({ small: timed(0), large: timed(1) }, 3);
  const [few, many] = bytes.map(median);
  row(
    label,
    `${figure(large)} ms`,
    `${figure(large / small)}× the time`,
    `${figure(many / 2 ** 20)} MB`,
    `${figure(many / few)}× the memory`,
  );
}

export async function benchScaling(): Promise<void> {
  heading(`${SIZES[1]} arcs against ${SIZES[0]}: the load and the updates together`);
  const script = fileURLToPath(new URL("one-shape.ts", import.meta.url));
  for (const shape of Object.keys(SHAPES)) {
    const args = (size: number): string[] => [
      ...process.execArgv,
      "--expose-gc",
      script,
      shape,
      String(size),
    ];
    await compare(shape, (size) =>
      JSON.parse(execFileSync(process.execPath, args(SIZES[size]), { encoding: "utf8" })),
    );
  }
}

export async function benchFiles(stage: Stage): Promise<void> {
  heading("tautline solve on a CSV of a million arcs against 100,000, start to finish");
  const files = [158, 500].map((side) => {
    const lines = Array.from(gridArcs(side), ({ from, to, cost }) => `n${from},n${to},${cost / 100}\n`);
    return stage.file(`grid-${side}.csv`, `from,to,cost\n${lines.join("")}`);
  });
  const probe = stage.file(
    "peak.cjs",
    'process.on("exit", () => console.error(process.resourceUsage().maxRSS * 1024));',
  );
  await compare("a grid", async (size) => {
    const started = performance.now();
    const { code, stderr } = await stage.run(["solve", files[size], "--source", "n1"], {
      env: { NODE_OPTIONS: `--require ${probe}` },
    });
    if (code !== 0) throw new Error(stderr);
    return { milliseconds: performance.now() - started, bytes: Number(stderr) };
  });
}
