// Ten times the size, on ordinary and hostile shapes.
import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { alternate, figure, heading, median, row } from "./measure.js";
import { SHAPES } from "./networks.js";

const SIZES = [20_000, 200_000];

export interface Cost {
  milliseconds: number;
  bytes: number;
}

export async function compare(label: string, measure: (size: 0 | 1) => Cost | Promise<Cost>): Promise<void> {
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
