/** Admits many arcs to the potential at once, for loads and restarts, where arc by arc could be quadratic. */
import { NONE } from "./arrays.js";
import { BellmanQueue } from "./bellman-queue.js";
import type { Graph } from "./graph.js";
import { Survey } from "./methods.js";
import { DRIFT_BOUND, type Potential } from "./potential.js";
import { TopologicalQueue } from "./queues.js";
import { RANGE } from "./range.js";
import type { Relaxer } from "./relaxation.js";

/** Without a negative cycle no label can sink below this. */
const FLOOR = -DRIFT_BOUND - RANGE;

export class BulkAdmission {
  /** One more than each candidate's place in the entry; zero for other arcs. */
  private rank: Int32Array | undefined;
  private readonly suspects: number[] = [];
  private work = 0;

  /** `candidates` are arcs whose cost is below their weight, in the order the entry named them. */
  constructor(
    private readonly graph: Graph,
    private readonly relaxer: Relaxer,
    private readonly potential: Potential,
    private readonly candidates: Int32Array,
    /** The work that it may do once it has met a cycle. Each can undo a whole pass. */
    private readonly allowance: number,
  ) {}

  /**
   * Gives each candidate its cost as weight, but for those returned: each was the last on a negative cycle.
   * Past its allowance it changes nothing, and returns nothing.
   */
  run(): number[] | undefined {
    const { graph, potential, candidates } = this;
    const areAllSlack = this.areAllSlack();
    const weights = new Float64Array(areAllSlack ? 0 : candidates.length);
    for (let i = 0; i < weights.length; i++) weights[i] = graph.weight[candidates[i]];
    for (let i = 0; i < candidates.length; i++) graph.weight[candidates[i]] = graph.cost[candidates[i]];
    if (areAllSlack) return [];

    potential.beforeRewrite();
    const labels = potential.labels.value.slice();
    const survey = new Survey(graph);
    if (survey.isAcyclic()) this.acyclicPass(survey.order());
    else while (!this.bellmanPass()) potential.labels.value.fill(0);
    if (this.isSpent) {
      for (let i = 0; i < candidates.length; i++) graph.weight[candidates[i]] = weights[i];
      potential.labels.value.set(labels);
      return undefined;
    }

    if (potential.labels.value.some((value) => value < -DRIFT_BOUND)) potential.renormalise();
    return this.suspects.sort((a, b) => this.rankOf(a) - this.rankOf(b));
  }

  private areAllSlack(): boolean {
    const { potential, candidates } = this;
    for (let i = 0; i < candidates.length; i++) if (potential.slack(candidates[i]) < 0) return false;
    return true;
  }

  private get isSpent(): boolean {
    return this.work > this.allowance;
  }

  private acyclicPass(order: Int32Array): void {
    const queue = new TopologicalQueue(order);
    for (const arc of this.candidates) queue.offer(this.graph.tail[arc]);
    this.relaxer.drain(this.potential.labels, queue);
  }

  /** Returns false if the cycles met on the way pulled labels so low that the pass must start afresh. */
  private bellmanPass(): boolean {
    const { graph, relaxer } = this;
    const { labels } = this.potential;
    let sunk = false;
    const queue: BellmanQueue = new BellmanQueue(graph, (closing) => {
      const suspect = this.lastOnCycle(closing);
      this.suspects.push(suspect);
      graph.weight[suspect] = Infinity;
      if (suspect !== closing) queue.disassemble(graph.head[suspect]);
    });
    const guarded = {
      offer(node: number, label: number, arc: number): boolean {
        sunk ||= label < FLOOR;
        // A withdrawn arc can take the node being scanned out of the forest; it is scanned again later.
        return !sunk && !queue.isStale(graph.tail[arc]) && queue.offer(node, label, arc);
      },
      take: (): number => {
        const node = sunk || this.isSpent ? NONE : queue.take();
        if (node !== NONE && this.suspects.length > 0) this.work += graph.out.degree[node];
        return node;
      },
    };
    for (let arc = 0; arc < graph.arcs.span; arc++) {
      const tense = graph.weight[arc] !== Infinity && this.isTense(arc);
      if (tense) queue.offer(graph.tail[arc], 0, NONE);
    }
    do relaxer.drain(labels, guarded);
    while (!sunk && !this.isSpent && queue.requeueStale());
    return !sunk || this.isSpent;
  }

  private isTense(arc: number): boolean {
    const { tail, head, weight } = this.graph;
    const { value } = this.potential.labels;
    return value[tail[arc]] + weight[arc] < value[head[arc]];
  }

  /** The graph had no negative cycle before the candidates, so each cycle holds at least one of them. */
  private lastOnCycle(closing: number): number {
    const { tail, head } = this.graph;
    const { via } = this.potential.labels;
    let last = closing;
    for (let node = tail[closing]; node !== head[closing]; node = tail[via[node]]) {
      if (this.rankOf(via[node]) > this.rankOf(last)) last = via[node];
    }
    return last;
  }

  private rankOf(arc: number): number {
    if (this.rank === undefined) {
      this.rank = new Int32Array(this.graph.arcs.span);
      for (let place = 0; place < this.candidates.length; place++)
        this.rank[this.candidates[place]] = place + 1;
    }
    return this.rank[arc];
  }
}
