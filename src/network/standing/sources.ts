import { NONE } from "../../engine/collections/arrays.js";
import type { Renumbering } from "../../engine/collections/permutation.js";
import type { Derived } from "../../engine/registry.js";
import { NearestRoots } from "../../engine/trees/nearest.js";
import type { Scope } from "../../events/operations.js";
import { Refusal, show } from "../../events/refusal.js";
import { endAt, Targets } from "../../routing/end.js";
import { type KeptTrees, renumberKept, type SharedTargets } from "../../routing/planner/kept-trees.js";
import type { Alert, Change, Distance } from "../outputs.js";
import type { Model } from "../state/model.js";
import type { Table } from "../state/tables.js";
import type { MovingSources } from "./moving-sources.js";
import { reportOverflow } from "./overflow.js";
import { indexesOf, type Served } from "./served.js";
import { Source } from "./source.js";

export const SOURCES_TABLE = "sources";

/** The sources, groups and trips, and the distances that each batch changes. */
export class Sources implements Derived {
  /** As of the last entry. */
  readonly declared: Table<Scope>;
  /** Sums over `declared`, for the limits. */
  readonly totals = { untargeted: 0, targets: 0, targetCharacters: 0, members: 0, stops: 0 };
  /** The sources that have been declared, changed or removed since the last batch. */
  readonly redeclared = new Set<string>();
  /** False in a copy that only answers questions, which then restores sooner. */
  keepsTrees = true;
  /** As of the last batch. */
  private served = new Map<string, Source>();
  private readonly sharedTargets: () => SharedTargets[];
  /** As last found. Targets that still have the same nodes are used again, and so keep their sweeps. */
  private byTargets = new Map<string, SharedTargets>();
  private readonly nearestRoots: NearestRoots;

  constructor(
    private readonly model: Model,
    private readonly trees: KeptTrees,
    private readonly moving: MovingSources,
  ) {
    const { registry } = model.engine;
    registry.add(this);
    this.sharedTargets = registry.memo("names", () => this.groupByTargets());
    this.nearestRoots = new NearestRoots(model.graph, registry);
    this.declared = model.tables.open<Scope>(SOURCES_TABLE, (name, former, scope) => {
      this.count(name, scope, 1);
      this.count(name, former, -1);
      moving.trips.declare(name, former?.trip, scope?.trip);
      registry.nameChanged(name);
      if (scope === this.get(name)?.scope) this.redeclared.delete(name);
      else this.redeclared.add(name);
    });
  }

  /** With no scope, it removes the source. */
  declare(name: string, scope: Scope | undefined): void {
    const former = this.declared.get(name);
    if (former !== undefined && scope !== undefined && kindOf(former) !== kindOf(scope)) {
      const [field, kind] = [(scope.trip ?? scope.nodes) ? "name" : "node", kindOf(former)];
      throw new Refusal(
        `${field}: ${show(name)} is already ${kind}; choose another name, or remove that with op remove-source`,
      );
    }
    this.declared.set(name, scope);
  }

  get(name: string): Served | undefined {
    return this.served.get(name) ?? this.moving.served.get(name);
  }

  /** The groups that have this member. */
  *groupsWith(member: string): Generator<string> {
    for (const [name, { nodes }] of this.declared) if (nodes && indexesOf(nodes).has(member)) yield name;
  }

  onRenumber(renumbering: Renumbering): void {
    for (const { kept } of this.served.values()) renumberKept(kept, renumbering);
  }

  check(): void {
    for (const { kept } of this.served.values()) if (kept.tree.isWhole) kept.tree.check(this.model.graph);
  }

  /** Updates every tree, and adds what is to be published to `changes`. */
  settle(changes: Change[], alerts: Alert[]): void {
    const { model, trees } = this;
    this.noteMisplaced();
    const formerly = this.redeclared.size > 0 ? this.retireRedeclared() : undefined;
    const swept = trees.sweep(this.sharedTargets());
    for (const source of this.served.values()) {
      const { name, kept } = source;
      const former = formerly?.get(name);
      // A group's nearest members can change while its tree does not.
      if (former === undefined && !source.isGroup && trees.skip(kept)) continue;
      const row = former === undefined ? swept?.get(kept) : undefined;
      let distances: Distance[] | undefined;
      if (row !== undefined) distances = source.publishSwept(row, trees.adopt(kept, row));
      else {
        const moves = trees.update(kept);
        reportOverflow(model, name, kept.tree, moves, alerts);
        if (former === undefined) distances = source.publish(moves);
        else source.inheritPublished(former);
      }
      if (distances?.length) changes.push({ source: name, distances });
    }
    this.moving.settle(changes);
    for (const [name, former] of formerly ?? []) {
      const distances = differences(former, this.served.get(name)?.published() ?? []);
      if (distances.length > 0) changes.push({ source: name, distances });
    }
  }

  /** As `settle`, for a batch that another copy of the network has published. */
  follow(): void {
    this.noteMisplaced();
    this.serveDeclared();
    if (!this.keepsTrees) {
      this.moving.forgetNews();
      return;
    }
    this.moving.settle(undefined);
    const swept = this.trees.sweep(this.sharedTargets());
    for (const source of this.served.values()) {
      const { kept } = source;
      const row = swept?.get(kept);
      if (row !== undefined) this.trees.adopt(kept, row);
      else if (source.isGroup || !this.trees.skip(kept)) source.follow(this.trees.update(kept));
    }
  }

  private noteMisplaced(): void {
    for (const name of this.moving.misplaced(this.declared)) this.redeclared.add(name);
  }

  private groupByTargets(): SharedTargets[] {
    const former = this.byTargets;
    this.byTargets = new Map();
    for (const { kept, scope, targetsKey } of this.served.values()) {
      if (!kept.canBeSwept) continue;
      const shared = this.byTargets.get(targetsKey) ?? {
        trees: [],
        targets: this.targetsNamed(scope.targets ?? [], former.get(targetsKey)?.targets),
      };
      this.byTargets.set(targetsKey, shared);
      shared.trees.push(kept);
    }
    return [...this.byTargets.values()];
  }

  /** A node that the batch has deleted is still among them, so that its distance is withdrawn. */
  private targetsNamed(names: readonly string[], former: Targets | undefined): Targets {
    const nodes = names.map((name) => this.model.nodes.find(name)).filter((node) => node !== NONE);
    const isSame =
      former?.nodes.length === nodes.length && nodes.every((node, i) => node === former.nodes[i]);
    return isSame ? former : new Targets(nodes.map(endAt));
  }

  /** Returns what each removed or replaced source had published. */
  private retireRedeclared(): Map<string, Distance<number>[]> {
    const { served } = this;
    const { registry } = this.model.engine;
    if (registry.isSaving) {
      this.served = new Map(served);
      registry.onRollback(() => Object.assign(this, { served }));
    }
    const formerly = new Map<string, Distance<number>[]>();
    for (const source of this.serveDeclared()) {
      const published = source.published();
      const heir = this.moving.served.get(source.name);
      source.forget();
      if (heir === undefined) formerly.set(source.name, published);
      else heir.inheritPublished(published);
    }
    return formerly;
  }

  /** Serves what is declared, and returns the sources that must hand over what they have published. */
  private serveDeclared(): Served[] {
    const { moving } = this;
    const retired: Served[] = [];
    for (const name of this.redeclared) {
      const scope = this.declared.get(name);
      const former = this.served.get(name);
      this.model.engine.registry.nameChanged(name);
      if (former !== undefined) retired.push(former);
      const isIntact = former !== undefined && !this.trees.rewind(former.kept) && former.kept.tree.isWhole;
      const tree = isIntact && !former.isGroup && scope?.nodes === undefined ? former.kept.tree : undefined;
      const isMoving = scope !== undefined && moving.isNeededFor(name, scope);
      if (isMoving) moving.serve(name, scope);
      else if (moving.served.has(name)) retired.push(moving.retire(name) as Served);
      if (scope === undefined || isMoving) this.served.delete(name);
      else this.served.set(name, new Source(this.model, this.nearestRoots, name, scope, tree));
    }
    this.redeclared.clear();
    return retired;
  }

  private count(name: string, scope: Scope | undefined, sign: 1 | -1): void {
    if (scope === undefined) return;
    const { totals } = this;
    if (scope.trip !== undefined) totals.stops += sign * scope.trip.stops.length;
    else for (const node of scope.nodes ?? [name]) this.model.pinNode(node, sign);
    totals.members += sign * (scope.nodes?.length ?? 0);
    if (scope.targets === undefined) totals.untargeted += sign;
    for (const target of scope.targets ?? []) {
      totals.targets += sign;
      totals.targetCharacters += sign * target.length;
    }
  }
}

function kindOf({ trip, nodes }: Scope): string {
  return trip ? "a trip" : nodes ? "a group" : "a source";
}

/** The changes that turn one set of distances into another. */
export function differences(former: Iterable<Distance>, present: readonly Distance[]): Distance[] {
  const left = new Map<string, Distance>();
  for (const distance of former) left.set(distance[0], distance);
  const changed = present.filter(([node, distance, nearest]) => {
    const was = left.get(node);
    left.delete(node);
    return was?.[1] !== distance || was[2] !== nearest;
  });
  return Array.from(left.keys(), (node): Distance => [node, null]).concat(changed);
}
