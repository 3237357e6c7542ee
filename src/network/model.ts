import { NONE } from "../engine/arrays.js";
import { Engine } from "../engine/engine.js";
import { scaleOf } from "../events/decimal.js";
import { LIMITS } from "../events/limits.js";
import { gainOf } from "../events/rate.js";
import { Names } from "./names.js";
import type { Arc, Cycle } from "./outputs.js";
import { Slots } from "./slots.js";
import { Terms } from "./terms.js";

/** The engine with its ids given names and its units given a decimal point. */
export class Model {
  readonly engine = new Engine();
  readonly graph = this.engine.graph;
  readonly nodes = new Names();
  readonly keys = new Names();
  readonly terms = new Terms();
  readonly slots = new Slots();
  readonly scale: number;
  /** Most arcs have the empty key, so it skips the lookup. */
  private readonly emptyKey = this.keys.retain(this.keys.intern(""));

  constructor(readonly precision: number) {
    this.scale = scaleOf(precision);
  }

  /** Also finds an arc that was deleted in the present batch. */
  findArc(from: string, to: string, key: string): number {
    const tail = this.nodes.find(from);
    const head = this.nodes.find(to);
    const keyId = key === "" ? this.emptyKey : this.keys.find(key);
    return tail === NONE || head === NONE || keyId === NONE ? NONE : this.graph.find(tail, head, keyId);
  }

  /** Finds the arc, or adds it at infinite cost. Each name is looked up once. */
  arcNamed(from: string, to: string, key: string, slot?: number): number {
    const { graph, nodes, keys } = this;
    const tail = nodes.intern(from);
    const head = nodes.intern(to);
    const keyId = key === "" ? this.emptyKey : keys.intern(key);
    const found = graph.find(tail, head, keyId);
    if (found !== NONE) return found;
    const arc = graph.add(nodes.retain(tail), nodes.retain(head), keys.retain(keyId));
    this.slots.assign(arc, slot);
    return arc;
  }

  readonly removeArc = (arc: number): void => {
    const { graph, nodes } = this;
    graph.remove(arc);
    this.slots.release(arc);
    nodes.release(graph.tail[arc]);
    nodes.release(graph.head[arc]);
    this.keys.release(graph.key[arc]);
  };

  *arcIds(): Generator<number> {
    const { graph } = this;
    for (let arc = 0; arc < graph.arcs.span; arc++) if (graph.cost[arc] !== Infinity) yield arc;
  }

  /** Keeps a node in being, with or without arcs, until it is released from `nodes`. */
  pinNode(name: string): number {
    const node = this.nodes.retain(this.nodes.intern(name));
    this.graph.reserveNodes(node + 1);
    this.engine.potential.labels.reserve(node + 1);
    return node;
  }

  /** A distance as it is published: null if it is infinite or out of range. */
  distance(units: number): number | null {
    return units > LIMITS.range ? null : units / this.scale;
  }

  /** With `now`, a leg that has a rate also gets its age. */
  describeArc(arc: number, now: number = Number.NaN): Arc {
    const { graph, nodes, terms } = this;
    const from = nodes.of(graph.tail[arc]);
    const to = nodes.of(graph.head[arc]);
    const key = this.keys.of(graph.key[arc]);
    const cost = graph.cost[arc] / this.scale;
    const rate = terms.rate(arc);
    if (rate === 0) return { from, to, key, cost };
    const fee = terms.fee(arc);
    const age = Math.max(0, now - terms.setAt(arc));
    return Number.isNaN(age) ? { from, to, key, cost, rate, fee } : { from, to, key, cost, rate, fee, age };
  }

  describeCycle(id: string, cycle: readonly number[], now: number): Cycle {
    const arcs = cycle.map((arc) => this.describeArc(arc, now));
    const cost = this.graph.costOf(cycle) / this.scale;
    const gain = gainOf(arcs);
    return gain === undefined ? { id, arcs, cost } : { id, arcs, cost, gain };
  }
}
