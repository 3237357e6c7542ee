import { NONE } from "../engine/arrays.js";
import type { Renumbering } from "../engine/permutation.js";
import type { Labels } from "../engine/relaxation.js";
import { Tree } from "../engine/trees.js";
import { LIMITS } from "../events/limits.js";
import type { Model } from "./model.js";
import type { Alert, Change } from "./outputs.js";
import { reportOverflow } from "./overflow.js";
import type { Table } from "./tables.js";

/** What a source publishes: its targets, or every node if it has none. */
export interface Scope {
  targets?: readonly string[];
}

export const SOURCES_TABLE = "sources";

interface Served {
  name: string;
  targets: ReadonlySet<string> | undefined;
  tree: Tree;
}

/** The sources, their trees, and the distances that each batch changes. */
export class Sources {
  /** As of the last entry. */
  readonly declared: Table<Scope>;
  /** Over `declared`, for the limits. */
  readonly totals = { untargeted: 0, targets: 0, targetCharacters: 0 };
  keepsTrees = true;
  /** The names declared or withdrawn in the present batch. */
  private readonly redeclared = new Set<string>();
  /** As of the last batch. */
  private readonly served = new Map<string, Served>();

  constructor(private readonly model: Model) {
    this.declared = model.tables.open<Scope>(SOURCES_TABLE, (name, former, scope) => {
      this.count(name, scope, 1);
      this.count(name, former, -1);
      this.redeclared.add(name);
    });
  }

  /** The names declared or withdrawn in the present batch, each with whether it is now a source. */
  redeclarations(): [string, boolean][] {
    return Array.from(this.redeclared, (name) => [name, this.declared.has(name)]);
  }

  treeOf(name: string): Tree | undefined {
    return this.served.get(name)?.tree;
  }

  renumber(renumbering: Renumbering): void {
    for (const { tree } of this.served.values()) tree.renumber(renumbering);
  }

  /** The distances in `labels` that the named source publishes; only those to `nodes`, if given. */
  published(name: string, labels: Labels, nodes?: readonly string[]): Map<string, number> {
    const { model } = this;
    const distances = new Map<string, number>();
    const add = (node: number): void => {
      const distance = node === NONE ? null : model.distance(labels.value[node] ?? Infinity);
      if (distance !== null) distances.set(model.nodes.of(node), distance);
    };
    const targets = this.served.get(name)?.targets;
    const wanted = nodes?.filter((node) => targets?.has(node) ?? true) ?? targets;
    if (wanted === undefined) for (let node = 0; node < model.graph.nodeSpan; node++) add(node);
    else for (const target of wanted) add(model.nodes.find(target));
    return distances;
  }

  /** Updates every tree. With no `changes`, only the trees are wanted. */
  settle(changes: Change[] | undefined, alerts: Alert[]): void {
    const formerly = this.redeclared.size > 0 ? this.adoptDeclarations() : undefined;
    for (const source of this.served.values()) {
      this.model.engine.update(source.tree);
      if (changes === undefined) continue;
      const distances = this.movedDistances(source, alerts);
      if (distances.length > 0 && !formerly?.has(source.name))
        changes.push({ source: source.name, distances });
    }
    for (const [name, former] of formerly ?? []) {
      const tree = this.treeOf(name);
      const distances = differences(former, tree === undefined ? new Map() : this.published(name, tree));
      if (distances.length > 0) changes?.push({ source: name, distances });
    }
  }

  /** Makes `served` follow `declared`, and returns what each removed or retargeted source had published. */
  private adoptDeclarations(): Map<string, Map<string, number>> {
    const formerly = new Map<string, Map<string, number>>();
    for (const name of this.keepsTrees ? this.redeclared : []) {
      const scope = this.declared.get(name);
      const tree = this.treeOf(name);
      if (tree !== undefined) formerly.set(name, this.published(name, tree));
      if (scope === undefined) this.served.delete(name);
      else {
        const targets = scope.targets && new Set(scope.targets);
        this.served.set(name, { name, targets, tree: tree ?? new Tree(this.model.nodes.find(name)) });
      }
    }
    this.redeclared.clear();
    return formerly;
  }

  private movedDistances({ name: source, tree, targets }: Served, alerts: Alert[]): Change["distances"] {
    const { model } = this;
    const { scale, engine } = model;
    const { nodes, before, length } = engine.trees.moved;
    const { value } = tree;
    const { text } = model.nodes;
    const { range } = LIMITS;
    const distances: Change["distances"] = new Array(length);
    let count = 0;
    let mayOverflow = engine.relaxer.pastHorizon.length > 0;
    for (let i = 0; i < length; i++) {
      const units = value[nodes[i]];
      mayOverflow ||= units > range;
      if (units === before[i] || (units > range && before[i] > range)) continue;
      const name = text[nodes[i]] as string;
      if (targets !== undefined && !targets.has(name)) continue;
      distances[count++] = units > range ? pairOf(name, null) : pairOf(name, units / scale);
    }
    if (count < length) distances.length = count;
    if (mayOverflow) reportOverflow(model, source, tree, alerts);
    return distances;
  }

  private count(name: string, scope: Scope | undefined, sign: 1 | -1): void {
    if (scope === undefined) return;
    this.model.pinNode(name, sign);
    if (scope.targets === undefined) this.totals.untargeted += sign;
    for (const target of scope.targets ?? []) {
      this.totals.targets += sign;
      this.totals.targetCharacters += sign * target.length;
    }
  }
}

/**
 * Not an array literal, on purpose. Once one large change list has outlived a collection, V8 allocates all
 * that the same literal makes in the old generation, which slows every later update.
 */
function pairOf(...pair: Change["distances"][number]): Change["distances"][number] {
  return pair;
}

/** The changes that turn one set of distances into another. */
export function differences(
  former: ReadonlyMap<string, number>,
  present: ReadonlyMap<string, number>,
): Change["distances"] {
  const distances: Change["distances"] = [];
  for (const node of former.keys()) if (!present.has(node)) distances.push([node, null]);
  for (const [node, distance] of present) if (former.get(node) !== distance) distances.push([node, distance]);
  return distances;
}
