import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import dynamicDijkstra from "dynamic-dijkstra";
import { microsecondsEach } from "./measure.js";
import type { Workload } from "./networks.js";
import { checkDistances, rightDistances } from "./reference.js";

type Table = Record<string, Record<string, number>>;

/** Microseconds an update. */
export function timeDynamicDijkstra(workload: Workload): number {
  const { source } = workload;
  // Cycles of zero cost make it give wrong distances, so its zeros are a speck more, which is dropped at the end.
  const [arcs, updates] = [workload.arcs, workload.updates].map((list) =>
    list.map((arc) => ({ ...arc, cost: arc.cost || 2 ** -20 })),
  );
  const traverser = dynamicDijkstra({
    initial: () => 0,
    min: (a?: number, b?: number) => (a == null ? b : b == null ? a : Math.min(a, b)),
    add: (distance?: number, cost?: number) =>
      distance == null || cost == null || cost < 0 ? Infinity : distance + cost,
    expand: (distance?: number) => distance != null && distance < Infinity,
    isAdd: (cost: number) => cost >= 0,
    isRemove: (cost: number) => cost < 0,
  });
  const graph: Table = {};
  for (const { from, to, cost } of arcs) {
    graph[from] ??= {};
    graph[from][to] = cost;
  }
  const reverse = traverser.reverse(graph);
  const hops: Record<string, number> = traverser.traverse(graph, reverse, Infinity, source);
  const time = microsecondsEach(updates, ({ from, to, cost }) =>
    traverser.update(graph, reverse, hops, Infinity, source, from, to, cost),
  );
  checkDistances(
    "dynamic-dijkstra",
    Object.entries(hops).flatMap(([node, distance]): [string, number][] =>
      distance < Infinity ? [[node, Math.floor(distance)]] : [],
    ),
    rightDistances(workload),
  );
  return time;
}

/** A function that times LEMON's Dijkstra in milliseconds, if g++ and liblemon-dev are installed. */
export function buildLemon(folder: string, { source, arcs }: Workload): (() => number) | undefined {
  const program = join(folder, "lemon");
  const code = fileURLToPath(new URL("lemon.cpp", import.meta.url));
  if (spawnSync("g++", ["-O3", "-DNDEBUG", "-std=c++17", "-w", code, "-o", program, "-llemon"]).status !== 0)
    return undefined;
  const ids = new Map<string, number>();
  const idOf = (node: string): number => ids.get(node) ?? ids.set(node, ids.size).size - 1;
  const lines = arcs.map(({ from, to, cost }) => [idOf(from), idOf(to), cost]).sort(([a], [b]) => a - b);
  const input = [[ids.size, lines.length, idOf(source)], ...lines].map((line) => line.join(" ")).join("\n");
  const right = [...rightDistances({ source, arcs, updates: [] }).values()];
  return () => {
    const [time, ...answer] = execFileSync(program, { input, encoding: "utf8" }).split(" ").map(Number);
    assert.deepEqual(
      answer,
      [right.length, right.reduce((sum, distance) => sum + distance)],
      "LEMON gave wrong distances",
    );
    return time;
  };
}
