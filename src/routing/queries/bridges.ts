/**
 * Routes over arcs that the hierarchy does not have yet. An end that reaches such a bridge gets one more terminal at its
 * far side, and the hierarchy does the rest. Finding those is Ford's method, on the bridges alone.
 */
import { LoopEraser, type Path } from "../../engine/graph/path.js";
import { type End, endAt, type Measure } from "../end.js";
import { type Direction, UP } from "../kernels.js";
import type { Climb } from "./climb.js";

/** An end with all the terminals of `before`, and one more beyond each of some bridges. */
export interface Extended extends End {
  before?: Extended;
  /** By the terminal that it leads to. */
  crossed?: Map<number, number>;
}

interface Label {
  units: number;
  length: number;
}

export class Bridges {
  private readonly loops: LoopEraser;

  constructor(private readonly climb: Climb) {
    this.loops = new LoopEraser(climb.metric.graph);
  }

  /** An end that is as far from every node by the hierarchy alone as this one is with the bridges. */
  extend(end: End, direction: Direction, measure?: Measure): Extended {
    const { bridges } = this.climb.metric;
    let extended: Extended = end;
    // No shortest path crosses a bridge twice.
    for (let round = 0; round < bridges.size; round++) {
      const further = this.crossTense(extended, direction, measure);
      if (further === undefined) break;
      extended = further;
    }
    return extended;
  }

  /** Makes a path from an extended end one from the end itself. */
  complete(from: Extended, path: Path): Path {
    if (from.before === undefined) return path;
    const { tail } = this.climb.metric.graph;
    let { start, arcs } = path;
    for (let end = from; end.before !== undefined; end = end.before) {
      const bridge = end.crossed?.get(start);
      if (bridge === undefined) continue;
      const approach = this.climb.between(end.before, endAt(tail[bridge]));
      [start, arcs] = [approach.start, [...approach.arcs, bridge, ...arcs]];
    }
    return { units: path.units, start, arcs: this.loops.erase(arcs as number[]) };
  }

  private crossTense(
    before: Extended,
    direction: Direction,
    measure: Measure | undefined,
  ): Extended | undefined {
    const { climb } = this;
    const { graph, bridges } = climb.metric;
    const [near, far] = direction === UP ? [graph.tail, graph.head] : [graph.head, graph.tail];
    const labelAt = (node: number): Label => ({
      units: climb.distanceAt(node, direction, measure !== undefined),
      length: measure === undefined ? 0 : climb.lengthAt(node, direction),
    });
    const lowered = new Map<number, Label>();
    const crossed = new Map<number, number>();
    climb.fromEnd(before, direction, measure !== undefined);
    for (const arc of bridges) {
      const label = labelAt(near[arc]);
      label.units += graph.weight[arc];
      label.length += measure?.(arc) ?? 0;
      if (label.units === Infinity || !isLess(label, lowered.get(far[arc]) ?? labelAt(far[arc]))) continue;
      lowered.set(far[arc], label);
      crossed.set(far[arc], arc);
    }
    if (crossed.size === 0) return undefined;
    const labels = [...lowered.values()];
    return {
      nodes: [...before.nodes, ...lowered.keys()],
      offsets: [...before.offsets, ...labels.map(({ units }) => units)],
      lengths: [...(before.lengths ?? before.nodes.map(() => 0)), ...labels.map(({ length }) => length)],
      before,
      crossed,
    };
  }
}

function isLess(one: Label, other: Label): boolean {
  return one.units < other.units || (one.units === other.units && one.length < other.length);
}
