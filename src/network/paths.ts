/** Shortest paths from any node or group, by id: from a source's own tree, or else solved when asked for. */
import { IdList, NONE } from "../engine/arrays.js";
import { pathTo } from "../engine/relaxation.js";
import { Tree } from "../engine/tree.js";
import type { Model } from "./model.js";
import type { Route } from "./outputs.js";
import type { Source } from "./source.js";
import type { Sources } from "./sources.js";

/** Where routes start, or for an inbound group, end. */
export interface Origin {
  name: string;
  roots: readonly number[];
  isInbound: boolean;
  source: Source | undefined;
}

const NO_ROUTE = (): Route => ({ distance: null, unbounded: false, arcs: [] });

export class Paths {
  private readonly model: Model;
  /** The last tree solved for a question. */
  private scratch = { tree: new Tree([]), of: undefined as Source | number | undefined, version: NONE };

  constructor(private readonly live: { model: Model; sources: Sources; version: number }) {
    this.model = live.model;
  }

  /** NONE unless the node has an arc or is a source. */
  find(name: string): number {
    const node = this.model.nodes.find(name);
    return node !== NONE && this.model.nodes.isInBeing(node) ? node : NONE;
  }

  /** A group's name means the group, even if a node has it too. */
  origin(name: string): Origin | undefined {
    const source = this.live.sources.get(name);
    if (source !== undefined)
      return { name, roots: source.tree.roots, isInbound: source.tree.isInbound, source };
    const node = this.find(name);
    return node === NONE ? undefined : this.nodeOrigin(node);
  }

  nodeOrigin(node: number): Origin {
    const name = this.model.nodes.of(node);
    const source = this.live.sources.get(name);
    return { name, roots: [node], isInbound: false, source: source?.isGroup ? undefined : source };
  }

  /** Valid until the next call. */
  treeOf({ roots, isInbound, source }: Origin): Tree {
    const { live, scratch } = this;
    if (source !== undefined && live.sources.keepsTrees) return source.tree;
    const of = source ?? roots[0];
    if (scratch.of === of && scratch.version === live.version) return scratch.tree;
    const { engine } = this.model;
    const tree = Object.assign(new Tree(roots, isInbound), {
      value: scratch.tree.value,
      via: scratch.tree.via,
    });
    engine.relaxer.solve(tree, engine.queueFor(tree), roots);
    this.scratch = { tree, of, version: live.version };
    return tree;
  }

  route(from: string, to: string): Route {
    const { model } = this;
    const [origin, end] = [this.origin(from), this.find(to)];
    if (origin === undefined || end === NONE) return NO_ROUTE();
    const tree = this.treeOf(origin);
    const distance = model.distance(tree.value[end]);
    const unbounded = this.unboundedFrom(origin)?.[end] === 1;
    if (distance === null) return { distance, unbounded, arcs: [] };
    let arcs = pathTo(model.graph, tree, end);
    const describe = (): Route => ({ distance, unbounded, arcs: arcs.map((arc) => model.describeArc(arc)) });
    if (!origin.source?.isGroup) return describe();

    const top = tree.isInbound ? model.graph.head[arcs[arcs.length - 1]] : model.graph.tail[arcs[0]];
    const told = origin.source.toldNearest(end);
    const nearest = told === NONE ? (top ?? end) : told;
    if (nearest !== (top ?? end)) arcs = model.engine.nearest.routeBetween(tree, nearest, end);
    return { ...describe(), nearest: model.nodes.of(nearest) };
  }

  /** Every negative cycle has a held arc and every held arc is on one, so these are the nodes past a held arc. */
  unboundedFrom({ roots, isInbound }: Origin): Uint8Array | undefined {
    const { graph, engine } = this.model;
    if (engine.held.cycles.size === 0) return undefined;
    const reached = this.reach(roots, isInbound);
    const onCycles = [...engine.held.cycles.keys()].map((arc) => graph.tail[arc]);
    return this.reach(
      onCycles.filter((tail) => reached[tail]),
      isInbound,
    );
  }

  /** Flags the nodes that `starts` lead to, over held arcs too. */
  private reach(starts: readonly number[], isInbound: boolean): Uint8Array {
    const { graph } = this.model;
    const { first, next, far } = graph.ahead(isInbound);
    const reached = new Uint8Array(graph.nodeSpan);
    const pending = new IdList();
    const visit = (node: number): void => {
      if (reached[node] === 0) pending.push(node);
      reached[node] = 1;
    };
    for (const start of starts) visit(start);
    for (let node = pending.pop(); node !== NONE; node = pending.pop()) {
      for (let arc = first[node]; arc !== NONE; arc = next[arc])
        if (graph.cost[arc] !== Infinity) visit(far[arc]);
    }
    return reached;
  }
}
