import { NONE } from "../../engine/collections/arrays.js";
import type { Terminals } from "../../engine/graph/path.js";
import type { Moves } from "../../engine/trees/moves.js";
import type { NearestRoots } from "../../engine/trees/nearest.js";
import { Tree } from "../../engine/trees/tree.js";
import { LIMITS } from "../../events/limits.js";
import type { Scope } from "../../events/operations.js";
import type { End, KeptTree, Swept } from "../../routing/end.js";
import { labelsOf } from "../../routing/planner/kept-trees.js";
import type { Distance } from "../outputs.js";
import type { Column } from "../state/columns.js";
import type { Model } from "../state/model.js";
import type { Served } from "./served.js";

/** What was last published for each node, where that cannot be read off the tree. */
interface LastPublished {
  units: Column;
  /** A member's place in its group. */
  nearest: Column;
}

function rootsOf({ nodes }: Model, name: string, scope: Scope): Terminals {
  const names = scope.nodes ?? [name];
  return { nodes: names.map((member) => nodes.find(member)), offsets: names.map(() => 0) };
}

/** One source or group as of the last batch. It turns the moves of its tree into the distances to publish. */
export class Source implements Served {
  readonly kept: KeptTree;
  /** The same for sources with the same targets. */
  readonly targetsKey: string;
  private readonly targets: ReadonlySet<string> | undefined;
  /** Whether what it publishes depends on what it last published. */
  private readonly remembers: boolean;

  constructor(
    private readonly model: Model,
    private readonly nearestRoots: NearestRoots,
    readonly name: string,
    readonly scope: Scope,
    tree = new Tree(rootsOf(model, name, scope), scope.inbound),
  ) {
    this.kept = { tree, canBeSwept: scope.targets !== undefined && !this.isGroup, regret: 0 };
    this.targets = scope.targets && new Set(scope.targets);
    this.targetsKey = JSON.stringify(scope.targets ?? null);
    this.remembers = this.isGroup || scope.minChange !== undefined;
  }

  get isGroup(): boolean {
    return this.scope.nodes !== undefined;
  }

  get end(): End {
    const { nodes, offsets } = this.kept.tree.roots;
    return { nodes, offsets, kept: this.kept };
  }

  /** What was last published, for all nodes or only for `names`. `solve` gives a tree if it has never had one. */
  published(names?: readonly string[], solve = (): Tree => this.kept.tree): Distance<number>[] {
    const { model, targets } = this;
    const value = labelsOf(this.kept, model.graph.nodeSpan);
    const values = this.remembers
      ? this.lastPublished().units.values
      : value.length > 0
        ? value
        : solve().value;
    const nearest = this.isGroup ? this.lastPublished().nearest : undefined;
    const distances: Distance[] = [];
    const add = (node: number): void => {
      if (values[node] <= LIMITS.range) distances.push(this.describe(node, values[node], nearest?.get(node)));
    };
    const wanted = names?.filter((name) => targets?.has(name) ?? true) ?? targets;
    if (wanted === undefined) for (let node = 0; node < model.graph.nodeSpan; node++) add(node);
    else for (const name of wanted) add(model.nodes.find(name));
    return distances as Distance<number>[];
  }

  /** The member last published as nearest to `node`, or NONE. */
  private publishedNearest(node: number): number {
    return this.isGroup && node !== NONE
      ? (this.kept.tree.roots.nodes[this.lastPublished().nearest.get(node)] ?? NONE)
      : NONE;
  }

  nearestTo(name: string): string | undefined {
    const member = this.publishedNearest(this.model.nodes.find(name));
    return member === NONE ? undefined : this.model.nodes.of(member);
  }

  /** Returns what to publish after a batch that made these moves. */
  publish(moves: Moves): Distance[] {
    if (this.remembers) return this.publishChanged(moves.isRebuilt ? this.everyNode() : moves.view());
    const distances: Distance[] = new Array(moves.length);
    const count = this.listMoves(moves, distances);
    if (count < distances.length) distances.length = count;
    return distances;
  }

  /** As `publish`, for distances to its targets that were `before`. */
  publishSwept({ nodes, units }: Swept, before: Float64Array): Distance[] {
    const { scale, nodes: names } = this.model;
    const last = this.remembers ? this.lastPublished() : undefined;
    const distances: Distance[] = new Array(nodes.length);
    let count = 0;
    for (let i = 0; i < nodes.length; i++) {
      if (units[i] === before[i] || (units[i] === Infinity && before[i] > LIMITS.range)) continue;
      if (last !== undefined && !this.remember(last, nodes[i], units[i], Infinity)) continue;
      const name = names.text[nodes[i]] as string;
      distances[count++] = units[i] === Infinity ? listOf(name, null) : listOf(name, units[i] / scale);
    }
    distances.length = count;
    return distances;
  }

  /** Decides what counts as last published, for a source that takes the place of one that had published `former`. */
  inheritPublished(former: readonly Distance<number>[]): void {
    const { model, scope } = this;
    if (!this.remembers) return;
    const last = this.lastPublished();
    const places = new Map(scope.nodes?.map((member, place) => [member, place]));
    for (const [name, distance, nearest = ""] of former) {
      if (this.targets?.has(name) === false) continue;
      const node = model.nodes.find(name);
      if (node === NONE) continue;
      last.units.set(node, Math.round(distance * model.scale));
      last.nearest.set(node, places.get(nearest) ?? Infinity);
    }
    this.publishChanged(this.everyNode());
  }

  /** As `publish`, where another copy of the network has decided what was published. */
  follow(moves: Moves): void {
    if (!this.isGroup) return;
    const republished = this.lastPublished().nearest.log.view();
    this.findNearest(
      moves.isRebuilt ? this.everyNode() : Int32Array.from([...moves.view(), ...republished]),
      () => {},
    );
  }

  forget(): void {
    if (!this.remembers) return;
    for (const column of Object.values(this.lastPublished()))
      for (let node = 0; node < column.values.length; node++) column.set(node, Infinity);
  }

  private lastPublished(): LastPublished {
    const { nodeColumns } = this.model;
    return {
      units: nodeColumns.open(`units:${this.name}`),
      nearest: nodeColumns.open(`nearest:${this.name}`),
    };
  }

  private everyNode(): Int32Array {
    return new Int32Array(this.model.graph.nodeSpan).map((_, node) => node);
  }

  private hasDistance(node: number): boolean {
    return (
      this.kept.tree.value[node] <= LIMITS.range && (this.targets?.has(this.model.nodes.of(node)) ?? true)
    );
  }

  /** Returns those of the nodes that differ enough from what was last published, and records them as published. */
  private publishChanged(nodes: Int32Array): Distance[] {
    const last = this.lastPublished();
    const distances: Distance[] = [];
    const offer = (node: number, units: number, place: number): void => {
      if (this.remember(last, node, units, place)) distances.push(this.describe(node, units, place));
    };
    const { value } = this.kept.tree;
    for (const node of nodes) {
      if (!this.hasDistance(node)) offer(node, Infinity, Infinity);
      else if (!this.isGroup) offer(node, value[node], Infinity);
    }
    if (this.isGroup) this.findNearest(nodes, (node, place) => offer(node, value[node], place));
    return distances;
  }

  /** Records a distance as published, if it differs enough from the last. Returns whether it did. */
  private remember(last: LastPublished, node: number, units: number, place: number): boolean {
    const former = last.units.get(node);
    const isNear = units === former || Math.abs(units - former) <= (this.scope.minChange ?? 0);
    if (isNear && place === last.nearest.get(node)) return false;
    last.units.set(node, units);
    last.nearest.set(node, place);
    return true;
  }

  private findNearest(nodes: Int32Array, give: (node: number, place: number) => void): void {
    const { nearest } = this.lastPublished();
    this.nearestRoots.review(this.kept.tree, nodes, this.model.engine.trees.changed, {
      isWanted: (node) => this.hasDistance(node),
      lastFor: (node) => (nearest.get(node) === Infinity ? NONE : nearest.get(node)),
      give,
    });
  }

  private describe(node: number, units: number, place = Infinity): Distance {
    const { model } = this;
    const nearest = this.scope.nodes?.[place];
    const name = model.nodes.of(node);
    return nearest === undefined
      ? listOf(name, model.distance(units))
      : listOf(name, model.distance(units), nearest);
  }

  /** Returns how many it has listed. See "Loops that stand alone" in docs/architecture.md. */
  private listMoves({ nodes, before, length }: Moves, distances: Distance[]): number {
    const { value } = this.kept.tree;
    const { targets } = this;
    const { scale } = this.model;
    const { text } = this.model.nodes;
    const { range } = LIMITS;
    let count = 0;
    for (let i = 0; i < length; i++) {
      const units = value[nodes[i]];
      if (units === before[i] || (units > range && before[i] > range)) continue;
      const name = text[nodes[i]] as string;
      if (targets !== undefined && !targets.has(name)) continue;
      distances[count++] = units > range ? listOf(name, null) : listOf(name, units / scale);
    }
    return count;
  }
}

/**
 * Not an array literal, on purpose. Once one large change list has outlived a collection, V8 allocates all
 * that the same literal makes in the old generation, which slows every later update.
 */
function listOf(...items: [node: string, distance: number | null, nearest?: string]): Distance {
  return items as Distance;
}
