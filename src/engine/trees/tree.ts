import { NONE } from "../collections/arrays.js";
import type { Renumbering } from "../collections/permutation.js";
import { HORIZON, Labels } from "../ford/relaxation.js";
import type { Graph } from "../graph/graph.js";
import type { Terminals } from "../graph/path.js";
import { invariant } from "../registry.js";

/** The nodes that are said to belong to another root than the one they hang from, which is just as near. */
export interface Ties {
  nodes: ReadonlySet<number>;
  /** The nodes on the paths that show them to be ties. */
  witnesses: ReadonlySet<number>;
}

export const NO_TIES: Ties = { nodes: new Set(), witnesses: new Set() };

/** Shortest paths from the nearest of some roots, or to it: as if one more node were joined to each by its offset. */
export class Tree extends Labels {
  /** Each root's place in `roots`. */
  places: ReadonlyMap<number, number>;
  ties = NO_TIES;
  /** How many changes of weight there had been when it was last brought up to date. */
  changesSeen = 0;
  /** False before it is first built, and while its owner finds the distances another way. */
  isWhole = false;

  constructor(
    public roots: Terminals,
    isInbound = false,
  ) {
    super(Infinity, isInbound);
    this.places = placesOf(roots);
  }

  /** Infinity for a node that is no root. */
  offsetOf(node: number): number {
    return this.roots.offsets[this.places.get(node) ?? NONE] ?? Infinity;
  }

  /** Returns the nodes whose offset has changed. */
  replaceRoots(roots: Terminals): number[] {
    const nodes = [...this.roots.nodes, ...roots.nodes];
    const before = nodes.map((node) => this.offsetOf(node));
    this.roots = roots;
    this.places = placesOf(roots);
    return nodes.filter((node, i) => this.offsetOf(node) !== before[i]);
  }

  renumber({ nodes, arcs }: Renumbering): void {
    const renamed = (ids: Iterable<number>): number[] => Array.from(ids, (node) => nodes.of[node]);
    this.roots = { nodes: renamed(this.roots.nodes), offsets: this.roots.offsets };
    this.places = placesOf(this.roots);
    this.ties = {
      nodes: new Set(renamed(this.ties.nodes)),
      witnesses: new Set(renamed(this.ties.witnesses)),
    };
    this.reserve(nodes.of.length);
    nodes.move(this.value);
    nodes.move(this.via);
    arcs.rename(this.via);
  }

  /** For a tree that is whole and up to date: every label is a real path's, and no arc is tense. */
  check(graph: Graph): void {
    const { first, next, far } = graph.behind(this.isInbound);
    for (let node = 0; node < graph.nodeSpan; node++) {
      const [label, via] = [this.distanceOf(node), this.via[node] ?? NONE];
      const offerOf = (arc: number): number => this.distanceOf(far[arc]) + graph.weight[arc];
      invariant(label === (via === NONE ? this.offsetOf(node) : offerOf(via)), "a tree's arc is not tight");
      invariant(label <= this.offsetOf(node), "a root is farther than its offset");
      for (let arc = first[node]; arc !== NONE; arc = next[arc])
        invariant(offerOf(arc) >= Math.min(label, HORIZON + 1), "an arc is tense in a tree");
    }
  }
}

function placesOf({ nodes }: Terminals): Map<number, number> {
  return new Map(nodes.map((root, place) => [root, place]));
}
