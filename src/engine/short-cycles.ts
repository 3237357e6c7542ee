/**
 * The most negative simple cycles of a few legs, exactly.
 *
 * A cycle costs the same in slacks as in costs, and only held arcs have negative slack, so every negative
 * cycle holds one. Each such arc in turn is taken as the first leg and then struck out, which finds every
 * cycle once. A backward search first learns the cheapest walk home from each node within each number of
 * legs, and the forward search abandons any path that even this walk could not save.
 */
import { IdList, IdSet, NONE } from "./arrays.js";
import type { Engine } from "./engine.js";

export interface ShortCycleQuery {
  maxLegs: number;
  limit: number;
  /** Only cycles that cost less than this, which is at most zero. */
  below: number;
  /** Only cycles through this node, unless it is NONE. */
  through: number;
  /** Arcs that the search may examine. */
  budget: number;
  /** A last test, for what cost alone cannot tell. */
  accepts(arcs: readonly number[]): boolean;
}

interface Found {
  arcs: number[];
  cost: number;
}

export class ShortCycleSearch {
  private best: Found[] = [];
  private bound: number;
  private budget: number;
  private readonly struck = new Set<number>();
  /** `home[k][node]`: no walk of at most k legs from the node to the first leg's tail has less slack. */
  private readonly home: Float64Array[];
  private readonly reached = new IdSet();
  private readonly onPath: Uint8Array;

  constructor(
    private readonly engine: Engine,
    private readonly query: ShortCycleQuery,
  ) {
    const span = engine.held.cycles.size === 0 ? 0 : engine.graph.nodeSpan;
    this.bound = query.below;
    this.budget = query.budget;
    this.home = Array.from({ length: query.maxLegs }, () => new Float64Array(span).fill(Infinity));
    this.onPath = new Uint8Array(span);
  }

  run(): { cycles: number[][]; complete: boolean } {
    const { potential, held } = this.engine;
    const firstLegs = [...held.cycles.keys()].filter((arc) => potential.slack(arc) < 0);
    // Most negative first: good cycles then tighten the bound early, and no later leg can beat the first.
    firstLegs.sort((a, b) => potential.slack(a) - potential.slack(b) || a - b);
    for (const first of firstLegs) {
      if (this.budget < 0) break;
      this.struck.add(first);
      this.learnWaysHome(first);
      this.extend(first);
      for (const node of this.reached.view()) for (const layer of this.home) layer[node] = Infinity;
      this.reached.clear();
    }
    this.keepBest();
    return { cycles: this.best.map(({ arcs }) => arcs), complete: this.budget >= 0 };
  }

  private slack(arc: number): number {
    const slack = this.engine.potential.slack(arc);
    return slack < 0 && this.struck.has(arc) ? Infinity : slack;
  }

  /** Ford–Bellman backward from the first leg's tail, one round for each leg. */
  private learnWaysHome(first: number): void {
    const { graph, potential } = this.engine;
    const { home, reached } = this;
    const least = potential.slack(first);
    let frontier = new IdList();
    frontier.push(graph.tail[first]);
    reached.add(graph.tail[first]);
    home[0][graph.tail[first]] = 0;
    for (let legs = 1; legs < home.length && this.budget >= 0; legs++) {
      const [shorter, layer] = [home[legs - 1], home[legs]];
      for (const node of reached.view()) layer[node] = shorter[node];
      // The other legs can save no more than this.
      const worthKeeping = this.bound - least * (home.length - legs);
      const improved = new IdList();
      for (const node of frontier.view()) {
        this.budget -= graph.in.degree[node];
        for (let arc = graph.in.first[node]; arc !== NONE; arc = graph.in.next[arc]) {
          const tail = graph.tail[arc];
          const total = shorter[node] + this.slack(arc);
          if (total >= layer[tail] || total >= worthKeeping) continue;
          if (layer[tail] === shorter[tail]) improved.push(tail);
          layer[tail] = total;
          reached.add(tail);
        }
      }
      frontier = improved;
    }
  }

  /** Depth first from the first leg. `path` ends with the arc being tried; `totals` is the slack before each. */
  private extend(first: number): void {
    const { graph, potential } = this.engine;
    const { home, onPath } = this;
    const origin = graph.tail[first];
    const path = [first];
    const totals = [0];
    while (path.length > 0) {
      const depth = path.length - 1;
      const arc = path[depth];
      if (arc !== NONE && this.budget-- >= 0) {
        const node = graph.head[arc];
        const total = totals[depth] + (depth === 0 ? potential.slack(arc) : this.slack(arc));
        const isPromising = onPath[node] === 0 && total + home[home.length - path.length][node] < this.bound;
        if (isPromising && node !== origin) {
          onPath[node] = 1;
          totals[depth + 1] = total;
          path.push(graph.out.first[node]);
          continue;
        }
        if (node === origin && total < this.bound) this.record(path);
      } else {
        path.pop();
        if (depth > 0) onPath[graph.head[path[depth - 1]]] = 0;
      }
      if (path.length <= 1) return;
      path[path.length - 1] = graph.out.next[path[path.length - 1]];
    }
  }

  private record(path: readonly number[]): void {
    const { graph } = this.engine;
    const { through, accepts, limit } = this.query;
    if (through !== NONE && !path.some((arc) => graph.tail[arc] === through)) return;
    if (!accepts(path)) return;
    this.best.push({ arcs: [...path], cost: graph.costOf(path) });
    if (this.best.length >= 2 * limit) this.keepBest();
  }

  private keepBest(): void {
    const { limit } = this.query;
    this.best = this.best.sort((a, b) => a.cost - b.cost || a.arcs.length - b.arcs.length).slice(0, limit);
    if (this.best.length === limit) this.bound = this.best[limit - 1].cost;
  }
}
