import { IdList, NONE } from "../engine/arrays.js";
import { LIMITS } from "../events/limits.js";
import type { Operation, SetArc } from "../events/operations.js";
import { OutOfRange } from "../events/refusal.js";
import type { Model } from "./model.js";
import { checkSizes } from "./sizes.js";
import type { Scope, Sources } from "./sources.js";

/** Stages one entry's operations so that they take effect whole, or leave no trace. */
export class Transaction {
  /** The arc that each `set` named, in order; NONE where it deleted an arc that was not there. */
  private readonly named = new IdList();
  private readonly created = new IdList();
  private readonly formerScopes: [string, Scope | undefined][] = [];
  private readonly clearedNodes = new Map<number, number[]>();

  constructor(
    private readonly model: Model,
    private readonly sources: Sources,
  ) {}

  /** Leaves the engine ready to judge, or throws a refusal. Arcs past their deadline at `now` go first. */
  stage(operations: readonly Operation[], now: number): void {
    const { engine, terms } = this.model;
    if (terms.nextDeadline <= now) for (const arc of terms.due(now)) engine.stage(arc, Infinity);
    try {
      for (const operation of operations) this.stageOne(operation);
      this.checkLimits();
      this.recordTerms(operations, now);
    } catch (error) {
      this.rollBack();
      throw error;
    } finally {
      this.named.clear();
      this.created.clear();
      if (this.formerScopes.length > 0) this.formerScopes.length = 0;
      if (this.clearedNodes.size > 0) this.clearedNodes.clear();
    }
  }

  private stageOne(operation: Operation): void {
    if (operation.kind === "set") this.stageArc(operation);
    else if (operation.kind === "delete-node") this.stageNodeDeletion(this.model.nodes.find(operation.node));
    else {
      const scope =
        operation.kind === "add-source"
          ? { targets: operation.targets && new Set(operation.targets) }
          : undefined;
      this.formerScopes.push([operation.node, this.sources.declare(operation.node, scope)]);
    }
  }

  private stageArc({ from, to, key, units }: SetArc): void {
    const { model, clearedNodes } = this;
    const { size } = model.graph.arcs;
    const arc = units === Infinity ? model.findArc(from, to, key) : model.arcNamed(from, to, key);
    if (model.graph.arcs.size > size) this.created.push(arc);
    this.named.push(arc);
    if (arc === NONE) return;
    model.engine.stage(arc, units);
    if (clearedNodes.size === 0) return;
    clearedNodes.get(model.graph.tail[arc])?.push(arc);
    clearedNodes.get(model.graph.head[arc])?.push(arc);
  }

  /** A node deleted twice in one entry is walked once: the second time, only arcs set since are left. */
  private stageNodeDeletion(node: number): void {
    if (node === NONE) return;
    const { graph, engine } = this.model;
    const setSince = this.clearedNodes.get(node);
    for (const arc of setSince ?? []) engine.stage(arc, Infinity);
    for (const { first, next } of setSince === undefined ? [graph.out, graph.in] : []) {
      for (let arc = first[node]; arc !== NONE; arc = next[arc]) engine.stage(arc, Infinity);
    }
    this.clearedNodes.set(node, []);
  }

  private checkLimits(): void {
    const { engine, nodes, keys, precision } = this.model;
    if (engine.stagedNegativeTotal() < -LIMITS.range) {
      throw new OutOfRange("cost: the negative costs together would be", precision);
    }
    // An entry that adds nothing is never refused for size, so a full network can always be shrunk.
    const addsSource = this.formerScopes.some(([name]) => this.sources.declared.has(name));
    if (this.created.length === 0 && !addsSource) return;
    const { untargeted, targets, targetCharacters } = this.sources.totals;
    checkSizes({
      nodes: nodes.size,
      arcs: engine.arcCount,
      sources: this.sources.declared.size,
      nodeCharacters: nodes.characters,
      keyCharacters: keys.characters,
      untargeted,
      targets,
      targetCharacters,
    });
  }

  private recordTerms(operations: readonly Operation[], now: number): void {
    const { terms, graph, engine } = this.model;
    let place = 0;
    for (const operation of operations) {
      if (operation.kind !== "set") continue;
      const arc = this.named.items[place++];
      if (arc === NONE) continue;
      const { rate, fee, ttlMilliseconds } = operation;
      terms.setRate(arc, rate, fee, now);
      terms.setDeadline(arc, ttlMilliseconds === Infinity ? Infinity : now + ttlMilliseconds);
    }
    if (terms.nextDeadline === Infinity) return;
    for (const arc of engine.staged.view())
      if (graph.cost[arc] === Infinity) terms.setDeadline(arc, Infinity);
  }

  private rollBack(): void {
    this.model.engine.abandon();
    for (const arc of this.created.view()) this.model.removeArc(arc);
    for (const [name, scope] of this.formerScopes.reverse()) this.sources.declare(name, scope);
  }
}
