/**
 * Where a walk can take in a negative cycle. Every such cycle has a held arc and every held arc is on one, so the
 * question is whether some held arc lies between the two nodes, by any open arcs.
 *
 * Held arcs that can reach each other share an answer, so each such part of the network gets a bit, which is set on
 * the nodes that lead to it and on those that it leads to. The bits outlast changes of cost, and closures that leave
 * a way round.
 */
import { IdList, type Journal, NONE } from "./arrays.js";
import type { Graph } from "./graph.js";
import type { HeldArcs } from "./held.js";
import type { Router } from "./router.js";

const BITS = 32;
/** With more arcs opened or closed than this, it is quicker to start again. */
const MOST_FLIPS = 16;

interface Marks {
  leadsTo: Int32Array;
  ledFrom: Int32Array;
  parts: number;
  /** The ends of the arcs that have opened or closed since. */
  flips: [tail: number, head: number][];
}

export class Unbounded {
  private marks: Marks | undefined;
  /** The parts that have a held arc, as of `heldVersion`. Undefined if there are too many. */
  private active: number | undefined;
  private heldVersion = NONE;

  constructor(
    private readonly graph: Graph,
    private readonly held: HeldArcs,
    private readonly router: Router,
  ) {}

  /** Hears of an entry's arcs, with their costs on its other side. */
  notice({ items, before, length }: Journal): void {
    const { graph, marks } = this;
    if (marks === undefined) return;
    for (let i = 0; i < length && marks.flips.length <= MOST_FLIPS; i++)
      if ((before[i] === Infinity) !== (graph.cost[items[i]] === Infinity))
        marks.flips.push([graph.tail[items[i]], graph.head[items[i]]]);
    if (marks.flips.length > MOST_FLIPS) this.forget();
  }

  forget(): void {
    this.marks = undefined;
  }

  /** A test of each node, good until the network changes; undefined if none passes it. */
  from(roots: readonly number[], isInbound: boolean): ((node: number) => boolean) | undefined {
    if (this.held.cycles.size === 0) return undefined;
    const { leadsTo, ledFrom } = this.currentMarks();
    if (this.active === undefined) return this.searchFrom(roots, isInbound);
    const [near, far] = isInbound ? [ledFrom, leadsTo] : [leadsTo, ledFrom];
    const parts = roots.reduce((bits, root) => bits | near[root], 0) & this.active;
    return parts === 0 ? undefined : (node) => (far[node] & parts) !== 0;
  }

  private currentMarks(): Marks {
    const { graph, held } = this;
    let { marks } = this;
    if (marks === undefined || marks.leadsTo.length < graph.nodeSpan || !this.holdsAfterFlips(marks)) {
      marks = {
        leadsTo: new Int32Array(graph.nodeSpan),
        ledFrom: new Int32Array(graph.nodeSpan),
        parts: 0,
        flips: [],
      };
      this.marks = marks;
      this.heldVersion = NONE;
    }
    if (this.heldVersion !== held.version) this.active = this.activeParts(marks);
    this.heldVersion = held.version;
    return marks;
  }

  /** An arc changes nothing if its ends are marked as it would mark them, and they are still joined. */
  private holdsAfterFlips({ leadsTo, ledFrom, flips }: Marks): boolean {
    return flips
      .splice(0)
      .every(
        ([tail, head]) =>
          (ledFrom[tail] & ~ledFrom[head]) === 0 &&
          (leadsTo[head] & ~leadsTo[tail]) === 0 &&
          ((ledFrom[tail] | leadsTo[head]) === 0 || this.router.route(tail, head).units < Infinity),
      );
  }

  private activeParts(marks: Marks): number | undefined {
    let active = 0;
    for (const arc of this.held.cycles.keys()) {
      const node = this.graph.tail[arc];
      if ((marks.leadsTo[node] & marks.ledFrom[node]) === 0) {
        if (marks.parts === BITS) return undefined;
        this.spread([node], false, marks.ledFrom, 1 << marks.parts);
        this.spread([node], true, marks.leadsTo, 1 << marks.parts++);
      }
      active |= marks.leadsTo[node] & marks.ledFrom[node];
    }
    return active;
  }

  private searchFrom(roots: readonly number[], isInbound: boolean): (node: number) => boolean {
    const { graph } = this;
    const marks = new Int32Array(graph.nodeSpan);
    this.spread(roots, isInbound, marks, 1);
    const reached = Array.from(this.held.cycles.keys(), (arc) => graph.tail[arc]).filter(
      (node) => marks[node] !== 0,
    );
    this.spread(reached, isInbound, marks, 2);
    return (node) => (marks[node] & 2) !== 0;
  }

  /** Sets `bit` on the nodes that `starts` lead to, over held arcs too. */
  private spread(starts: readonly number[], isInbound: boolean, marks: Int32Array, bit: number): void {
    const { first, next, far } = this.graph.ahead(isInbound);
    const { cost } = this.graph;
    const pending = new IdList();
    const visit = (node: number): void => {
      if ((marks[node] & bit) === 0) pending.push(node);
      marks[node] |= bit;
    };
    for (const start of starts) visit(start);
    for (let node = pending.pop(); node !== NONE; node = pending.pop())
      for (let arc = first[node]; arc !== NONE; arc = next[arc]) if (cost[arc] !== Infinity) visit(far[arc]);
  }
}
