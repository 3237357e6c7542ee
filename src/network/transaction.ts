import { NONE } from "../engine/arrays.js";
import { LIMITS } from "../events/limits.js";
import type { Operation, SetArc } from "../events/operations.js";
import { OutOfRange } from "../events/refusal.js";
import type { Model } from "./model.js";
import { checkGrowth, type Sizes } from "./sizes.js";
import type { Sources } from "./sources.js";

/** Stages one entry's operations in the model: `begin`, any number of `stage`, then `close`. */
export class Transaction {
  /** The entry's time in milliseconds, or NaN. */
  now = Number.NaN;
  /** As the entry found them. Most entries only change costs, so they are measured at the first that may not. */
  private sizes: Sizes | undefined;
  /** For each node that the entry has deleted, the arcs set at it since. */
  private readonly clearedNodes = new Map<number, number[]>();

  constructor(
    private readonly model: Model,
    private readonly sources: Sources,
  ) {}

  /** What is past its deadline at `now` goes first. */
  begin(now: number): void {
    const { deadline } = this.model.columns;
    this.now = now;
    this.sizes = undefined;
    if (this.clearedNodes.size > 0) this.clearedNodes.clear();
    if (deadline.next <= now) for (const arc of deadline.due(now)) this.delete(arc);
  }

  stage(operation: Operation): void {
    if (operation.kind === "set") this.stageArc(operation);
    else if (operation.kind === "delete-node") this.stageNodeDeletion(this.model.nodes.find(operation.node));
    else if (operation.kind !== "advice") {
      this.sizes ??= this.measure();
      this.sources.declared.set(
        operation.node,
        operation.kind === "add-source" ? { targets: operation.targets } : undefined,
      );
    }
  }

  /** Leaves the engine ready to judge, or throws a refusal. */
  close(): void {
    const { model } = this;
    const { engine, columns } = model;
    if (engine.stagedNegativeTotal() < -LIMITS.range)
      throw new OutOfRange("cost: the negative costs together would be", model.precision);
    if (this.sizes === undefined) return;
    checkGrowth(this.sizes, this.measure());
    if (columns.inUse.length === 0) return;
    for (const arc of engine.staged.view()) {
      if (!model.exists(arc)) for (const column of columns.inUse) column.set(arc, column.blank);
    }
  }

  private stageArc({ from, to, key, units, rate, fee, ttlMilliseconds }: SetArc): void {
    const { model, clearedNodes, now } = this;
    const arc = units === Infinity ? model.findArc(from, to, key) : model.arcNamed(from, to, key);
    if (arc === NONE) return;
    if (units === Infinity || !model.exists(arc)) this.sizes ??= this.measure();
    model.setCost(arc, units);
    const { columns } = model;
    if (rate !== 0 || ttlMilliseconds !== Infinity || columns.inUse.length > 0) {
      columns.rate.set(arc, rate);
      columns.fee.set(arc, fee);
      columns.setAt.set(arc, rate === 0 ? Number.NaN : now);
      columns.deadline.set(arc, ttlMilliseconds === Infinity ? Infinity : now + ttlMilliseconds);
    }
    if (clearedNodes.size === 0) return;
    clearedNodes.get(model.graph.tail[arc])?.push(arc);
    clearedNodes.get(model.graph.head[arc])?.push(arc);
  }

  /** A node deleted twice in one entry is walked once: the second time, only arcs set since are left. */
  private stageNodeDeletion(node: number): void {
    if (node === NONE) return;
    const { graph } = this.model;
    const setSince = this.clearedNodes.get(node);
    for (const arc of setSince ?? []) this.delete(arc);
    for (const { first, next } of setSince === undefined ? [graph.out, graph.in] : []) {
      for (let arc = first[node]; arc !== NONE; arc = next[arc]) this.delete(arc);
    }
    this.clearedNodes.set(node, []);
  }

  private delete(arc: number): void {
    this.sizes ??= this.measure();
    this.model.setCost(arc, Infinity);
  }

  private measure(): Sizes {
    const { nodes, keys, arcCount } = this.model;
    const { declared, totals } = this.sources;
    return {
      nodes: nodes.inBeing.names,
      arcs: arcCount,
      sources: declared.size,
      nameCharacters: nodes.inBeing.characters + keys.inBeing.characters,
      treeNodes: nodes.inBeing.names * declared.size,
      publishedDistances: totals.untargeted * nodes.onArcs.names + totals.targets,
      publishedCharacters: totals.untargeted * nodes.onArcs.characters + totals.targetCharacters,
    };
  }
}
