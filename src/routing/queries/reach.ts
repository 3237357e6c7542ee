import { IdSet, NONE } from "../../engine/collections/arrays.js";
import { Heap } from "../../engine/collections/heap.js";
import type { Engine } from "../../engine/engine.js";
import { Labels } from "../../engine/ford/relaxation.js";
import type { End } from "../end.js";
import type { Budget } from "../work.js";

/** What it costs to scan a node and its arcs. */
const NODE_WORK = 3;

/** The nodes near an end, with their distances. They are valid until the next search. */
export interface Reached {
  nodes: Int32Array;
  labels: Labels;
}

/** Dijkstra's method up to a limit. Its arrays are reused, so its work follows what it reaches and not the network. */
export class ReachQuery {
  private readonly labels = [false, true].map((isInbound) => new Labels(Infinity, isInbound));
  private readonly labelled = new IdSet();
  private readonly heap = new Heap();

  constructor(
    private readonly engine: Engine,
    private readonly budget: Budget,
  ) {}

  run({ nodes, offsets }: End, isInbound: boolean, limit: number): Reached {
    const { graph, relaxer, potential } = this.engine;
    const { labelled, heap, budget } = this;
    for (const { value } of this.labels) for (const node of labelled.view()) value[node] = Infinity;
    labelled.clear();
    heap.clear();
    const labels = this.labels[Number(isInbound)];
    for (const one of [labels, potential.labels]) one.reserve(graph.nodeSpan);
    // A path may pass the limit and come back, but by no more than the negative costs together.
    const farthest = limit - this.engine.negativeTotal;
    const queue = {
      offer(node: number, label: number): boolean {
        if (label > farthest) return false;
        labelled.add(node);
        heap.lower(node, label + (isInbound ? 1 : -1) * potential.labels.value[node]);
        return true;
      },
      take(): number {
        budget.spend(NODE_WORK);
        return heap.pop();
      },
    };
    for (const [i, node] of nodes.entries()) relaxer.lower(labels, queue, node, offsets[i], NONE);
    relaxer.drain(labels, queue);
    return { nodes: labelled.view().filter((node) => labels.value[node] <= limit), labels };
  }
}
