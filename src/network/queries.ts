import { IdList, NONE } from "../engine/arrays.js";
import { LeastFirstQueue } from "../engine/queues.js";
import { Labels, pathTo } from "../engine/relaxation.js";
import { LIMITS } from "../events/limits.js";
import { Refusal } from "../events/refusal.js";
import type { LiveNetwork, NetworkSize } from "./live.js";
import type { Model } from "./model.js";
import { findOpportunities, type Opportunities, type OpportunityOptions } from "./opportunities.js";
import type { Arc, Certificate, Cycle, Explanation, Route, View } from "./outputs.js";
import { refuseOverflow } from "./overflow.js";
import { viewOf } from "./view.js";

/** A node's name. An integer stands for its digits. */
export type NodeName = string | number;

export interface ArcName {
  from: NodeName;
  to: NodeName;
  key?: string | number;
}

/** Everything that can be asked of a network. Any node may be asked about; a source answers faster. */
export class Queries {
  protected readonly model: Model;
  /** The last tree computed for a node that is not a source. */
  private readonly scratch = { labels: new Labels(Infinity), node: NONE, version: NONE };

  constructor(protected readonly live: LiveNetwork) {
    this.model = live.model;
  }

  get precision(): number {
    return this.model.precision;
  }

  get size(): NetworkSize {
    return this.live.size;
  }

  /** How many times an arc has been examined for tension, since the network was made. */
  get relaxations(): number {
    return this.model.engine.relaxer.relaxations;
  }

  /** Whether the node has an arc or is a source. */
  has(node: NodeName): boolean {
    return this.find(node) !== NONE;
  }

  isSource(node: NodeName): boolean {
    return this.live.sources.declared.has(String(node));
  }

  sources(): string[] {
    return Array.from(this.live.sources.declared, ([name]) => name);
  }

  /** The nodes that a source publishes, or undefined if it publishes all. */
  targetsOf(source: NodeName): string[] | undefined {
    return this.live.sources.declared.get(String(source))?.targets?.slice();
  }

  /** Every arc, held ones included. Given the time, an arc that expires has the `ttl` that is left to it. */
  *arcs(now?: number): Generator<Arc & { ttl?: number }> {
    const { deadline } = this.model.columns;
    for (const arc of this.model.arcIds()) {
      const ttl = now === undefined ? Infinity : Math.max(1, deadline.get(arc) - now);
      yield ttl === Infinity ? this.model.describeArc(arc) : { ...this.model.describeArc(arc), ttl };
    }
  }

  /** The distance to each node that `source` reaches, or to each of its targets that it reaches; only to `nodes`, if given. */
  distances(source: NodeName, nodes?: Iterable<NodeName>): Map<string, number> {
    const node = this.find(source);
    if (node === NONE) return new Map();
    return this.live.sources.published(
      String(source),
      this.labelsFrom(node),
      nodes && Array.from(nodes, String),
    );
  }

  route(from: NodeName, to: NodeName): Route {
    const start = this.find(from);
    const end = this.find(to);
    if (start === NONE || end === NONE) return { distance: null, unbounded: false, arcs: [] };
    const labels = this.labelsFrom(start);
    const distance = this.model.distance(labels.value[end]);
    const arcs = distance === null ? [] : pathTo(this.model.graph, labels, end);
    return {
      distance,
      unbounded: this.unboundedFrom(start)?.[end] === 1,
      arcs: arcs.map((arc) => this.model.describeArc(arc)),
    };
  }

  /** The true distance from `source` to each of `nodes`: Infinity if out of reach, -Infinity if unbounded. */
  row(source: NodeName, nodes: readonly NodeName[]): number[] {
    const start = this.find(source);
    if (start === NONE) return nodes.map(() => Infinity);
    const { value } = this.exactLabels(start);
    const unbounded = this.unboundedFrom(start);
    return nodes.map((name) => {
      const node = this.find(name);
      return node === NONE ? Infinity : unbounded?.[node] === 1 ? -Infinity : value[node] / this.model.scale;
    });
  }

  /** A part of the network small enough to draw: all of it if it is small, else the route to `to` and its surroundings. */
  view(source: NodeName, to?: NodeName): View {
    const root = this.find(source);
    const labels = root === NONE ? undefined : this.labelsFrom(root);
    const unbounded = root === NONE ? undefined : this.unboundedFrom(root);
    return viewOf(this.model, { root, end: to === undefined ? NONE : this.find(to), labels, unbounded });
  }

  /** The open cycles, oldest first: one for each held arc. */
  cycles(): Cycle[] {
    return this.live.cycles.list();
  }

  /** The nodes whose true distance from `source` is -∞. */
  unbounded(source: NodeName): string[] {
    const node = this.find(source);
    const flags = node === NONE ? undefined : this.unboundedFrom(node);
    return flags === undefined ? [] : this.model.nodes.text.filter((_, id): _ is string => flags[id] === 1);
  }

  /** The distances from `source` with all that it takes to check them independently. */
  certificate(source: NodeName): Certificate {
    const node = this.find(source);
    return this.certify(String(source), node === NONE ? new Labels(Infinity) : this.labelsFrom(node));
  }

  /** What an arc is to the routes from `source`, and how far its cost is from mattering. */
  explain(source: NodeName, { from, to, key = "" }: ArcName): Explanation {
    const { model } = this;
    const { graph, scale } = model;
    const arc = model.findArc(String(from), String(to), String(key));
    if (arc === NONE) {
      const name = [from, to].map((end) => JSON.stringify(String(end))).join(" to ");
      throw new Refusal(
        `there is no arc from ${name} with key ${JSON.stringify(String(key))}; check the names and the key`,
      );
    }
    const [tail, head] = [graph.tail[arc], graph.head[arc]];
    const held = model.engine.held.cycles.get(arc);
    const roundTrip = Math.min(
      graph.cost[arc] + this.exactLabels(head, [tail]).value[tail],
      held === undefined ? Infinity : graph.costOf(held),
    );
    const root = this.find(source);
    const labels = root === NONE || held !== undefined ? undefined : this.exactLabels(root, [tail, head]);
    const isReached = labels !== undefined && labels.value[tail] < Infinity && labels.value[head] < Infinity;
    const slack = isReached ? graph.cost[arc] + labels.value[tail] - labels.value[head] : Infinity;
    return {
      source: String(source),
      arc: model.describeArc(arc),
      state: held !== undefined ? "held" : slack === 0 ? "tight" : "relaxed",
      inTree: labels?.via[head] === arc,
      fallToUse: slack === Infinity ? null : slack / scale,
      fallToCycle: roundTrip === Infinity ? null : roundTrip / scale,
    };
  }

  /** The best short negative cycles, best first. */
  opportunities(options: OpportunityOptions = {}): Opportunities {
    return findOpportunities(this.model, options);
  }

  protected find(name: NodeName): number {
    return this.model.nodes.find(String(name));
  }

  protected certify(source: string, labels: Labels): Certificate {
    const { model } = this;
    const { graph, nodes: names, scale } = model;
    const root = this.find(source);
    const unbounded = root === NONE ? undefined : this.unboundedFrom(root);
    const potential = model.engine.potential.canonical();
    labels.reserve(graph.nodeSpan);
    const nodes: Certificate["nodes"] = [];
    if (root === NONE) nodes.push({ node: source, distance: 0, unbounded: false, potential: 0, via: null });
    names.text.forEach((node, id) => {
      if (node === undefined) return;
      const distance = model.distance(labels.value[id]);
      const arc = distance === null ? NONE : labels.via[id];
      const via =
        arc === NONE ? null : { from: names.of(graph.tail[arc]), key: model.keys.of(graph.key[arc]) };
      nodes.push({ node, distance, unbounded: unbounded?.[id] === 1, potential: potential[id] / scale, via });
    });
    return { source, precision: model.precision, nodes, cycles: this.cycles() };
  }

  /** Valid until the next call. */
  protected labelsFrom(node: number): Labels {
    const { scratch, live } = this;
    const tree = live.sources.treeOf(this.model.nodes.of(node));
    if (tree !== undefined) return tree;
    if (scratch.node !== node || scratch.version !== live.version) {
      const { relaxer, potential } = this.model.engine;
      relaxer.solve(scratch.labels, new LeastFirstQueue(potential.labels.value, this.model.graph), node);
      scratch.node = node;
      scratch.version = live.version;
    }
    return scratch.labels;
  }

  /** Throws if a distance is out of range, unless those to the `needed` nodes are all in range. */
  private exactLabels(source: number, needed?: readonly number[]): Labels {
    const labels = this.labelsFrom(source);
    if (!needed?.every((node) => labels.value[node] <= LIMITS.range))
      refuseOverflow(this.model, source, labels);
    return labels;
  }

  /** Every negative cycle has a held arc and every held arc is on one, so these are the nodes past a held arc. */
  private unboundedFrom(source: number): Uint8Array | undefined {
    const { graph, engine } = this.model;
    if (engine.held.cycles.size === 0) return undefined;
    const reached = this.reach([source]);
    return this.reach(
      [...engine.held.cycles.keys()].map((arc) => graph.tail[arc]).filter((tail) => reached[tail]),
    );
  }

  /** Flags the nodes that `starts` lead to, over held arcs too. */
  private reach(starts: readonly number[]): Uint8Array {
    const { first, next, far } = this.model.graph.out;
    const reached = new Uint8Array(this.model.graph.nodeSpan);
    const pending = new IdList();
    const visit = (node: number): void => {
      if (reached[node] === 0) pending.push(node);
      reached[node] = 1;
    };
    for (const start of starts) visit(start);
    for (let node = pending.pop(); node !== NONE; node = pending.pop()) {
      for (let arc = first[node]; arc !== NONE; arc = next[arc]) visit(far[arc]);
    }
    return reached;
  }
}
