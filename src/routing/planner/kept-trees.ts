/**
 * Keeps standing trees current. Where only some targets are wanted, it chooses between repairing the tree and sweeping
 * the hierarchy for those targets alone.
 *
 * Repair is quicker for a few changes and sweeping for many, but a tree that has been given up must be built again. So
 * a tree changes over only when staying has already cost it about as much as that would.
 */
import type { Renumbering } from "../../engine/collections/permutation.js";
import type { Engine } from "../../engine/engine.js";
import { hasOutOfRange } from "../../engine/graph/range.js";
import type { Derived } from "../../engine/registry.js";
import { Moves } from "../../engine/trees/moves.js";
import type { Tree } from "../../engine/trees/tree.js";
import type { KeptTree, Swept, Targets } from "../end.js";
import type { Hierarchy } from "./hierarchy.js";

/** More would stall the batch. */
const TREES_REBUILT_AT_ONCE = 2;
/** Until a hierarchy shows otherwise, a sweep is expected to cost this share of a search. */
const HOPED_SHARE = 1 / 16;
/** After more changes than this most targets move, which no longer shows what one change costs. */
const TELLING_CHANGES = 16;

/** Trees that have the same targets, each a node, and so share their sweeps. */
export interface SharedTargets {
  trees: KeptTree[];
  targets: Targets;
}

/** The distances of a kept tree by node, even while it is swept. */
export function labelsOf({ tree, swept }: KeptTree, nodeSpan: number): Float64Array {
  if (swept === undefined) return tree.value;
  const labels = new Float64Array(nodeSpan).fill(Infinity);
  for (let i = 0; i < swept.nodes.length; i++) labels[swept.nodes[i]] = swept.units[i];
  return labels;
}

export function renumberKept(kept: KeptTree, renumbering: Renumbering): void {
  const { tree, swept } = kept;
  tree.renumber(renumbering);
  kept.swept = swept && { nodes: swept.nodes.map((node) => renumbering.nodes.of[node]), units: swept.units };
}

export class KeptTrees implements Derived {
  /** The trees that have been brought up to date in the middle of this batch. */
  private readonly usedMidBatch = new Set<KeptTree>();
  /** Over all repairs so far: how many arcs had changed, and the work that it took. */
  private readonly repairs = { arcs: 0, work: 0 };

  constructor(
    private readonly engine: Engine,
    private readonly hierarchy: Hierarchy,
  ) {
    engine.registry.add(this);
  }

  onBatchEnd(): void {
    if (this.usedMidBatch.size > 0) this.usedMidBatch.clear();
  }

  /** It keeps no ids between batches. */
  onRenumber(): void {}

  /** The tree as of the last step. What has moved waits for `update`. */
  current(kept: KeptTree): Tree {
    const { trees } = this.engine;
    if (trees.lagOf(kept.tree) > 0) this.collect(kept, trees.update(kept.tree));
    return kept.tree;
  }

  /** For a tree that is being given up: puts its distances back as the batch found them. Returns whether it had to. */
  rewind(kept: KeptTree): boolean {
    if (!this.usedMidBatch.has(kept)) return false;
    const { nodes, before, length } = kept.batchMoves as Moves;
    for (let i = 0; i < length; i++) kept.tree.value[nodes[i]] = before[i];
    return true;
  }

  /** At the end of a batch, before any `update`: the distances of those trees that are better swept. */
  sweep(shared: readonly SharedTargets[]): Map<KeptTree, Swept> | undefined {
    const { engine, hierarchy } = this;
    const { size } = engine.graph.arcs;
    if (shared.length === 0 || engine.trees.changed.length === 0) return undefined;
    const swept = new Map<KeptTree, Swept>();
    const repairing = this.repairWork;
    const rebuilds = { left: engine.registry.isSaving ? 0 : TREES_REBUILT_AT_ONCE };
    for (const { trees, targets } of shared) {
      const saving =
        repairing - (hierarchy.state === "ready" ? hierarchy.rowWork(targets) : HOPED_SHARE * size);
      const chosen = trees.filter((kept) => this.isBetterSwept(kept, saving, rebuilds));
      const work = chosen.reduce((sum, { tree }) => sum + (tree.isWhole ? repairing : size), 0);
      const origins = chosen.map(({ tree }) => tree.roots);
      hierarchy.sweep({ origins, targets, isInbound: false }, work, (index, units) => {
        // Only a tree can name the node at which a distance went out of range.
        if (!hasOutOfRange(units)) swept.set(chosen[index], { nodes: targets.nodes, units: units.slice() });
      });
    }
    return swept;
  }

  /** At the end of a batch: whether it has left the tree as it was, so that it needs no `update`. */
  skip(kept: KeptTree): boolean {
    const { trees } = this.engine;
    if (kept.swept !== undefined) return trees.changed.length === 0;
    if ((this.usedMidBatch.size > 0 && this.usedMidBatch.has(kept)) || !trees.skip(kept.tree)) return false;
    this.repairs.arcs += trees.changed.length;
    this.repairs.work += trees.changed.length;
    return true;
  }

  /** At the end of a batch, in place of `update`. Returns the former distances to the same nodes. */
  adopt(kept: KeptTree, swept: Swept): Float64Array {
    const { graph, trees } = this.engine;
    const { nodes, units } = swept;
    let before = kept.swept?.nodes === nodes ? kept.swept.units : undefined;
    if (before === undefined) {
      const labels = labelsOf(kept, graph.nodeSpan);
      before = Float64Array.from(nodes, (node) => labels[node] ?? Infinity);
    }
    this.setSwept(kept, swept);
    if (trees.changed.length > TELLING_CHANGES) return before;
    // A repair would have gone twice over the same share of the arcs as that of the targets which moved.
    let moved = 0;
    for (let i = 0; i < units.length; i++) moved += Number(units[i] !== before[i]);
    this.repairs.arcs += trees.changed.length;
    this.repairs.work += trees.changed.length + (2 * graph.arcs.size * moved) / (units.length || 1);
    return before;
  }

  /** At the end of a batch: brings the tree up to date, and returns all that the batch has moved in it. */
  update(kept: KeptTree): Moves {
    const { graph, trees, relaxer } = this.engine;
    const { tree } = kept;
    if (kept.swept !== undefined) {
      tree.reset(graph.nodeSpan);
      tree.value.set(labelsOf(kept, graph.nodeSpan));
      this.setSwept(kept, undefined);
    }
    const before = relaxer.relaxations;
    const moves = trees.update(tree);
    if (this.usedMidBatch.size > 0 && this.usedMidBatch.has(kept)) return this.collect(kept, moves);
    if (!moves.isRebuilt) {
      this.repairs.arcs += trees.changed.length;
      this.repairs.work += relaxer.relaxations - before;
    }
    return moves;
  }

  /** About what it costs to bring a whole tree up to date with this batch. */
  private get repairWork(): number {
    const { graph, trees } = this.engine;
    const [size, changes] = [graph.arcs.size, trees.changed.length];
    const estimate = (changes * (this.repairs.work + Math.sqrt(size))) / (this.repairs.arcs + 1);
    return trees.isRepairable(changes) ? Math.min(size, estimate) : size;
  }

  /** `saving` is the work that a sweep would save in this batch. */
  private isBetterSwept(kept: KeptTree, saving: number, rebuilds: { left: number }): boolean {
    const { graph, trees, registry } = this.engine;
    const { tree } = kept;
    if (tree.value.length === 0 || this.usedMidBatch.has(kept)) return false;
    if (this.hierarchy.isForced) return trees.changed.length > 1;
    const regret = Math.max(0, kept.regret + (tree.isWhole ? saving : -saving));
    // A what-if is no sign of the batches to come.
    if (!registry.isSaving) kept.regret = regret;
    return tree.isWhole ? regret > graph.arcs.size / 2 : regret < graph.arcs.size || rebuilds.left-- <= 0;
  }

  private setSwept(kept: KeptTree, swept: Swept | undefined): void {
    const { registry } = this.engine;
    const { tree, swept: former } = kept;
    if (registry.isSaving) {
      const { isWhole } = tree;
      registry.onRollback(() => {
        kept.swept = former;
        tree.isWhole = isWhole;
      });
    } else if ((former === undefined) !== (swept === undefined)) kept.regret = 0;
    kept.swept = swept;
    tree.isWhole = false;
  }

  private collect(kept: KeptTree, moves: Moves): Moves {
    kept.batchMoves ??= new Moves();
    if (!this.usedMidBatch.has(kept)) kept.batchMoves.restart(0);
    this.usedMidBatch.add(kept);
    kept.batchMoves.append(moves);
    return kept.batchMoves;
  }
}
