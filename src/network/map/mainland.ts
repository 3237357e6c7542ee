/** Which nodes can be reached from a large strongly connected part of the network, kept true as arcs come and go. */
import { IdList, NONE, withRoom } from "../../engine/collections/arrays.js";
import type { Adjacency } from "../../engine/graph/adjacency.js";
import { type ArcTest, PartFinder } from "../../routing/components.js";
import { SLICE } from "../../routing/work.js";

/**
 * A change can alter only the nodes that lie beyond it, and only if it alters the first of them. So that node is
 * tested, and the verdict spreads for as long as it is news. The graph may change between any two calls.
 */
export class Mainland {
  private marks: Uint8Array = new Uint8Array(0);
  /** Marked nodes that may have been cut off. */
  private readonly doubted = new IdList();
  /** Marked nodes whose neighbours may not be marked yet. */
  private readonly frontier = new IdList();
  /** Nodes that may have been joined up. So may all from `untested` on. */
  private readonly hopeful = new IdList();
  private untested = 0;
  /** Nodes that a search has found a large part for. Until all is done, the way there may be unmarked, and pass on no doubt. */
  private readonly proven = new IdList();
  private readonly parts: PartFinder;

  /** With the two sides swapped, it finds the nodes that reach a large part. */
  constructor(
    private readonly ahead: Adjacency,
    private readonly behind: Adjacency,
    private readonly exists: ArcTest,
    private readonly nodeSpan: number,
    private readonly largeNodes: number,
  ) {
    this.parts = new PartFinder(behind, exists);
  }

  /** How many changes are still to be looked into. */
  get backlog(): number {
    return this.doubted.length + this.hopeful.length;
  }

  /** Valid once `advance` has nothing left to do. */
  has(node: number): boolean {
    return this.marks[node] === 1;
  }

  onAdded(arc: number): void {
    this.parts.forget();
    if (!this.has(this.ahead.far[arc])) this.hopeful.push(this.ahead.far[arc]);
  }

  onDeleted(arc: number): void {
    this.doubted.push(this.ahead.far[arc]);
    while (this.proven.length > 0) this.doubted.push(this.proven.pop());
  }

  /** Does a slice of what is pending, and returns how much work that was. */
  advance(): number {
    const { doubted, frontier, hopeful } = this;
    this.marks = withRoom(this.marks, this.ahead.first.length);
    let work = 0;
    while (work < SLICE) {
      if (frontier.length > 0) work += this.spread(frontier.pop());
      else if (doubted.length > 0) work += this.doubt(doubted.pop());
      else if (hopeful.length > 0) work += this.hope(hopeful.pop());
      else if (this.untested < this.nodeSpan) work += this.hope(this.untested++);
      else break;
    }
    if (work === 0) this.proven.clear();
    return work;
  }

  /** This and the next two return their work. */
  private spread(node: number): number {
    const { first, next, far, degree } = this.ahead;
    for (let arc = first[node]; arc !== NONE; arc = next[arc])
      if (this.marks[far[arc]] === 0 && this.exists(arc)) this.mark(far[arc]);
    return 1 + degree[node] / 2;
  }

  private doubt(node: number): number {
    const { first, next, far, degree } = this.ahead;
    if (this.marks[node] === 0) return 1;
    if (this.prove(node)) return this.parts.work;
    this.marks[node] = 0;
    // A new arc may yet save a marked node that leads here, and nothing would spread from that.
    this.hopeful.push(node);
    for (let arc = first[node]; arc !== NONE; arc = next[arc]) this.doubted.push(far[arc]);
    return this.parts.work + degree[node];
  }

  /** It comes after every doubt, so the marks can be trusted. */
  private hope(node: number): number {
    const { first, next, far } = this.behind;
    if (this.marks[node] === 1) return 1 / 8;
    let arc = first[node];
    while (arc !== NONE && !(this.has(far[arc]) && this.exists(arc))) arc = next[arc];
    if (arc !== NONE || this.prove(node)) this.mark(node);
    return arc === NONE ? this.parts.work : 1;
  }

  private prove(node: number): boolean {
    const isReached = this.parts.find(node, this.largeNodes) !== NONE;
    if (isReached) this.proven.push(node);
    return isReached;
  }

  private mark(node: number): void {
    this.marks[node] = 1;
    this.frontier.push(node);
  }
}
