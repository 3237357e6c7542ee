/**
 * Ford's method: while some arc is tense, lower its head to match. Any order gives the same labels and
 * the order decides the speed, so every shortest-path method here is this one loop over another queue.
 */
import { type IdList, NONE, withRoom } from "../collections/arrays.js";
import type { Graph } from "../graph/graph.js";
import type { Terminals } from "../graph/path.js";
import { RANGE } from "../graph/range.js";

/**
 * Labels stop here, well inside the integers that a double holds exactly. Nothing is lost: the negative
 * costs together stay in range, so a path that climbs past the horizon cannot come back into range.
 */
export const HORIZON = 2 * RANGE;

export interface WorkQueue {
  /** Queues `node`, which `arc` is about to lower to `label`. Returning false prevents that. */
  offer(node: number, label: number, arc: number): boolean;
  /** The next node to scan, or NONE when the work is done. */
  take(): number;
}

/** A label for each node and the arc that last lowered it. Inbound labels spread against the arcs. */
export class Labels {
  value: Float64Array = new Float64Array(0);
  via: Int32Array = new Int32Array(0);
  /** Unlabelled nodes that were offered a label past the horizon. */
  readonly pastHorizon: number[] = [];

  constructor(
    private readonly initial: number,
    readonly isInbound = false,
  ) {}

  distanceOf(node: number): number {
    return this.value[node] ?? this.initial;
  }

  reserve(span: number): void {
    if (span <= this.value.length) return;
    this.value = withRoom(this.value, span, this.initial);
    this.via = withRoom(this.via, span, NONE);
  }

  reset(span: number): void {
    this.value.fill(this.initial);
    this.via.fill(NONE);
    this.pastHorizon.length = 0;
    this.reserve(span);
  }
}

export class Relaxer {
  /** How many arcs have been examined for tension: the engine's measure of work. */
  relaxations = 0;

  constructor(private readonly graph: Graph) {}

  /** Scans the queue's nodes until no arc is tense. */
  drain(labels: Labels, queue: WorkQueue): void {
    const { first, next, far: head } = this.graph.ahead(labels.isInbound);
    const { weight } = this.graph;
    const { value } = labels;
    let relaxations = 0;
    for (let node = queue.take(); node >= 0; node = queue.take()) {
      const base = value[node];
      for (let arc = first[node]; arc >= 0; arc = next[arc]) {
        const label = base + weight[arc];
        if (label < value[head[arc]]) this.lower(labels, queue, head[arc], label, arc);
        relaxations++;
      }
    }
    this.relaxations += relaxations;
  }

  relaxEach(labels: Labels, queue: WorkQueue, { items, length }: IdList): void {
    const { graph } = this;
    const { far: head } = graph.ahead(labels.isInbound);
    const { far: tail } = graph.behind(labels.isInbound);
    const { weight } = graph;
    const { value } = labels;
    this.relaxations += length;
    for (let i = 0; i < length; i++) {
      const arc = items[i];
      const label = value[tail[arc]] + weight[arc];
      if (label < value[head[arc]]) this.lower(labels, queue, head[arc], label, arc);
    }
  }

  /** Labels every node with its distance from the nearest of `roots`. */
  solve(labels: Labels, queue: WorkQueue, { nodes, offsets }: Terminals): void {
    labels.reset(this.graph.nodeSpan);
    for (let i = 0; i < nodes.length; i++) this.lower(labels, queue, nodes[i], offsets[i], NONE);
    this.drain(labels, queue);
  }

  lower(labels: Labels, queue: WorkQueue, node: number, label: number, arc: number): void {
    if (label > HORIZON) labels.pastHorizon.push(node);
    else if (queue.offer(node, label, arc)) {
      labels.value[node] = label;
      labels.via[node] = arc;
    }
  }
}

/** The arcs that join `node` to its root through `via`, in order of travel. */
export function arcsTo(graph: Graph, { via, isInbound }: Labels, node: number): number[] {
  const back = graph.behind(isInbound).far;
  const arcs: number[] = [];
  for (let arc = via[node]; arc !== NONE; arc = via[back[arc]]) arcs.push(arc);
  return isInbound ? arcs : arcs.reverse();
}
