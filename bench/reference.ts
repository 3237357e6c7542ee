// The answers that every contender is held to, and the Bellman–Ford that the market is measured against.
import assert from "node:assert/strict";
import type { Arc, Workload } from "./networks.js";

/** Ford–Bellman on flat arrays: a FIFO queue, and a check of the predecessors for a cycle every n scans. */
export class BellmanFord {
  readonly ids = new Map<string, number>();
  readonly distance: Float64Array;
  private readonly slots = new Map<string, number>();
  private readonly start: Int32Array;
  private readonly head: Int32Array;
  private readonly cost: Float64Array;
  private readonly parent: Int32Array;
  private readonly queue: Int32Array;
  private readonly queued: Uint8Array;
  private readonly seenFrom: Int32Array;

  constructor(arcs: readonly Arc[]) {
    const idOf = (node: string): number => this.ids.get(node) ?? this.ids.set(node, this.ids.size).size - 1;
    const sorted = arcs
      .map((arc) => ({ arc, tail: idOf(arc.from), head: idOf(arc.to) }))
      .sort((a, b) => a.tail - b.tail);
    const nodes = this.ids.size;
    this.start = new Int32Array(nodes + 1);
    for (const { tail } of sorted) this.start[tail + 1]++;
    for (let node = 0; node < nodes; node++) this.start[node + 1] += this.start[node];
    for (const [slot, { arc }] of sorted.entries()) this.slots.set(`${arc.from}\n${arc.to}`, slot);
    this.head = Int32Array.from(sorted, ({ head }) => head);
    this.cost = Float64Array.from(sorted, ({ arc }) => arc.cost);
    this.distance = new Float64Array(nodes);
    this.parent = new Int32Array(nodes);
    this.seenFrom = new Int32Array(nodes);
    this.queue = new Int32Array(nodes + 1);
    this.queued = new Uint8Array(nodes);
  }

  set(from: string, to: string, cost: number): void {
    this.cost[this.slots.get(`${from}\n${to}`) as number] = cost;
  }

  /** Solves from scratch, and returns false as soon as it meets a negative cycle. */
  solve(source: string): boolean {
    const { start, head, cost, distance, parent, queue, queued } = this;
    distance.fill(Infinity);
    parent.fill(-1);
    queued.fill(0);
    queue[0] = this.ids.get(source) as number;
    distance[queue[0]] = 0;
    for (let front = 0, back = 1, scans = 1; front !== back; scans++) {
      const node = queue[front];
      if (++front === queue.length) front = 0;
      queued[node] = 0;
      for (let slot = start[node]; slot < start[node + 1]; slot++) {
        const next = head[slot];
        const label = distance[node] + cost[slot];
        if (label >= distance[next]) continue;
        distance[next] = label;
        parent[next] = node;
        if (queued[next] === 1) continue;
        queued[next] = 1;
        queue[back] = next;
        if (++back === queue.length) back = 0;
      }
      if (scans % distance.length === 0 && this.hasParentCycle()) return false;
    }
    return true;
  }

  private hasParentCycle(): boolean {
    const { parent, seenFrom } = this;
    seenFrom.fill(-1);
    for (let first = 0; first < parent.length; first++) {
      let node = first;
      for (; node !== -1 && seenFrom[node] === -1; node = parent[node]) seenFrom[node] = first;
      if (node !== -1 && seenFrom[node] === first) return true;
    }
    return false;
  }
}

/** The arcs once every update is made. */
export function finalArcs({ arcs, updates }: Workload): Arc[] {
  const latest = new Map([...arcs, ...updates].map((arc) => [`${arc.from}\n${arc.to}`, arc]));
  return [...latest.values()].filter(({ cost }) => cost !== Infinity);
}

export function rightDistances(workload: Workload): Map<string, number> {
  const reference = new BellmanFord(finalArcs(workload));
  assert(reference.solve(workload.source), "the workload has a negative cycle");
  const all = Array.from(reference.ids, ([node, id]): [string, number] => [node, reference.distance[id]]);
  return new Map(all.filter(([, distance]) => distance < Infinity));
}

export function checkDistances(
  contender: string,
  found: Iterable<[string, number | string]>,
  right: Map<string, number>,
  tolerance = 0,
): void {
  const pairs = [...found];
  const isRight =
    pairs.length === right.size &&
    pairs.every(([node, distance]) => Math.abs(Number(right.get(node)) - Number(distance)) <= tolerance);
  assert(isRight, `${contender} gave wrong distances`);
}
