/** A distance out of range is never given as a number. */
import { NONE } from "../engine/arrays.js";
import type { Labels } from "../engine/relaxation.js";
import type { Tree } from "../engine/tree.js";
import { LIMITS } from "../events/limits.js";
import { OutOfRange } from "../events/refusal.js";
import type { Model } from "./model.js";
import type { Alert } from "./outputs.js";

function overflow(source: string, node: string, precision: number): OutOfRange {
  return new OutOfRange(
    `the distance from ${JSON.stringify(source)} to ${JSON.stringify(node)} is`,
    precision,
  );
}

/** For an answer that has no way to say "out of range". */
export function refuseOverflow({ nodes, precision }: Model, source: string, labels: Labels): void {
  const node = labels.value.findIndex(isOutOfRange);
  if (node !== NONE) throw overflow(source, nodes.of(node), precision);
}

export function isOutOfRange(units: number): boolean {
  return units > LIMITS.range && units < Infinity;
}

/** After a tree's update: one alert, about the first node that it took out of range. */
export function reportOverflow(
  { engine, nodes, precision }: Model,
  source: string,
  tree: Tree,
  alerts: Alert[],
): void {
  const { nodes: moved, before, length } = engine.trees.moved;
  const { pastHorizon } = engine.relaxer;
  let found = NONE;
  for (let i = 0; i < length && found === NONE; i++) {
    if (isOutOfRange(tree.value[moved[i]]) && !isOutOfRange(before[i])) found = moved[i];
  }
  for (let i = 0; i < pastHorizon.length && found === NONE; i++) {
    if (tree.value[pastHorizon.items[i]] === Infinity) found = pastHorizon.items[i];
  }
  if (found === NONE) return;
  const node = nodes.of(found);
  alerts.push({
    type: "overflow",
    data: { message: overflow(source, node, precision).message, source, node },
  });
}
