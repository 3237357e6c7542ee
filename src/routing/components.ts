/** Which nodes can reach which, whatever the costs. */
import { IdList, NONE, withRoom } from "../engine/collections/arrays.js";
import type { Adjacency } from "../engine/graph/adjacency.js";

export interface Links {
  out: Adjacency;
  in: Adjacency;
  nodeSpan: number;
}

export type ArcTest = (arc: number) => boolean;

/** Sets `bit` on the nodes that `starts` lead to, and stops at nodes that have it. Returns the arcs examined. */
export function spread(
  { first, next, far, degree }: Adjacency,
  isOpen: ArcTest,
  starts: Iterable<number>,
  marks: Int32Array,
  bit: number,
): number {
  const pending = new IdList();
  const visit = (node: number): void => {
    if ((marks[node] & bit) === 0) pending.push(node);
    marks[node] |= bit;
  };
  let examined = 0;
  for (const start of starts) visit(start);
  for (let node = pending.pop(); node !== NONE; node = pending.pop()) {
    examined += degree[node];
    for (let arc = first[node]; arc !== NONE; arc = next[arc]) if (isOpen(arc)) visit(far[arc]);
  }
  return examined;
}

export const [REACHED, REACHES] = [1, 2];

/** For each node, whether it is REACHED from some of `nodes`, and whether it REACHES some. */
export function linksWith(links: Links, isOpen: ArcTest, nodes: readonly number[]): Int32Array {
  const marks = new Int32Array(links.nodeSpan);
  spread(links.out, isOpen, nodes, marks, REACHED);
  spread(links.in, isOpen, nodes, marks, REACHES);
  return marks;
}

/** The strongly connected components. One node, its leader, stands for each. */
export interface Components {
  leaderOf: Int32Array;
  /** By leader, and 0 for other nodes. */
  sizes: Int32Array;
}

export function componentsOf({ out, nodeSpan }: Links, isOpen: ArcTest): Components {
  const leaderOf = new Int32Array(nodeSpan);
  const sizes = new Int32Array(nodeSpan);
  const finder = new PartFinder(out, isOpen, (node, leader) => {
    leaderOf[node] = leader;
    sizes[leader]++;
  });
  for (let node = 0; node < nodeSpan; node++) finder.find(node, Infinity);
  return { leaderOf, sizes };
}

/** The place of a node whose whole component has been found. */
const DONE = -1;

/**
 * Finds strongly connected parts by the path-based method: a depth-first search that merges the groups on its path
 * whenever an arc leads back. A group is strongly connected all along, so the search can stop at one that is large enough.
 */
export class PartFinder {
  /** Of the last search. */
  work = 0;
  /** The most nodes in any whole component that has been found. */
  largest = 0;
  /** For each node: zero if it is unseen, DONE, or one more than its place in `open`. */
  private places: Int32Array = new Int32Array(0);
  private readonly done = new IdList();
  private readonly open = new IdList();
  /** Where each group begins in `open`. */
  private readonly groups = new IdList();
  /** The arcs that the search has come by. */
  private readonly path = new IdList();

  /** `onDone` is told of each node of each whole component, and of that component's leader. */
  constructor(
    private readonly side: Adjacency,
    private readonly isOpen: ArcTest,
    private readonly onDone?: (node: number, leader: number) => void,
  ) {}

  /** Searches pass over the components that earlier ones have found, so this must follow any new arc. */
  forget(): void {
    for (let node = this.done.pop(); node !== NONE; node = this.done.pop()) this.places[node] = 0;
    this.largest = 0;
  }

  /** A node that `start` leads to and that is strongly connected with `enough` nodes, itself included. Or NONE. */
  find(start: number, enough: number): number {
    const { first, next, far } = this.side;
    this.places = withRoom(this.places, first.length);
    const { places, open, groups, path } = this;
    this.work = 1;
    if (places[start] === DONE) return NONE;
    this.enter(start);
    for (let node = start, arc = first[start]; open.length > 0; this.work++) {
      const group = groups.items[groups.length - 1];
      if (open.length - group >= enough) return this.stopAt(open.items[group]);
      if (arc === NONE) {
        if (places[node] === group + 1) this.close();
        const back = path.pop();
        node = path.length === 0 ? start : far[path.items[path.length - 1]];
        if (back !== NONE) arc = next[back];
      } else if (places[far[arc]] === DONE || !this.isOpen(arc)) arc = next[arc];
      else if (places[far[arc]] === 0) {
        path.push(arc);
        node = far[arc];
        arc = first[node];
        this.enter(node);
      } else {
        while (groups.items[groups.length - 1] >= places[far[arc]]) groups.pop();
        arc = next[arc];
      }
    }
    return NONE;
  }

  private enter(node: number): void {
    this.groups.push(this.open.length);
    this.open.push(node);
    this.places[node] = this.open.length;
  }

  /** The last group is a whole component. */
  private close(): void {
    const { open } = this;
    const group = this.groups.pop();
    this.largest = Math.max(this.largest, open.length - group);
    while (open.length > group) {
      const node = open.pop();
      this.places[node] = DONE;
      this.done.push(node);
      this.onDone?.(node, open.items[group]);
    }
  }

  private stopAt(found: number): number {
    for (let node = this.open.pop(); node !== NONE; node = this.open.pop()) this.places[node] = 0;
    this.groups.clear();
    this.path.clear();
    return found;
  }
}
