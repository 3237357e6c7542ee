/**
 * Keeps standing trees current. Where only some targets are wanted, it chooses between repairing the tree and sweeping
 * the hierarchy for those targets alone.
 *
 * Repair is quicker for a few changes and sweeping for many, but a tree that has been given up must be built again. So
 * a tree changes over only when staying has already cost it about as much as that would.
 */
import type { Engine } from "../../engine/engine.js";
import { hasOutOfRange } from "../../engine/graph/range.js";
import type { Derived } from "../../engine/registry.js";
import { Moves } from "../../engine/trees/moves.js";
import type { Tree } from "../../engine/trees/tree.js";
import type { KeptTree, Targets } from "../end.js";
import type { Hierarchy } from "./hierarchy.js";

/** More would stall the batch. */
const TREES_REBUILT_AT_ONCE = 2;
/** Until a hierarchy shows otherwise, a sweep is expected to cost this share of a search. */
const HOPED_SHARE = 1 / 16;

/** Trees that have the same targets, each a node, and so share their sweeps. */
export interface SharedTargets {
  trees: KeptTree[];
  targets: Targets;
}

/** A tree's new distances to `nodes`. */
export interface Swept {
  nodes: Int32Array;
  units: Float64Array;
}

const NOTHING_SWEPT: Swept = { nodes: new Int32Array(0), units: new Float64Array(0) };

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
    if ((this.usedMidBatch.size > 0 && this.usedMidBatch.has(kept)) || !trees.skip(kept.tree)) return false;
    this.repairs.arcs += trees.changed.length;
    this.repairs.work += trees.changed.length;
    return true;
  }

  /** At the end of a batch: brings the tree up to date, and returns all that the batch has moved in it. */
  update(kept: KeptTree, swept: Swept | undefined): Moves {
    const { trees, relaxer, registry } = this.engine;
    const { tree } = kept;
    const { isWhole } = tree;
    const isIdle = !isWhole && tree.value.length > 0 && trees.changed.length === 0;
    const given = swept ?? (isIdle ? NOTHING_SWEPT : undefined);
    const before = relaxer.relaxations;
    const moves = given === undefined ? trees.update(tree) : trees.overwrite(tree, given.nodes, given.units);
    if (tree.isWhole !== isWhole && !registry.isSaving) kept.regret = 0;
    if (this.usedMidBatch.size > 0 && this.usedMidBatch.has(kept)) return this.collect(kept, moves);
    if (given === undefined && !moves.isRebuilt) {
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

  private collect(kept: KeptTree, moves: Moves): Moves {
    kept.batchMoves ??= new Moves();
    if (!this.usedMidBatch.has(kept)) kept.batchMoves.restart(0);
    this.usedMidBatch.add(kept);
    kept.batchMoves.append(moves);
    return kept.batchMoves;
  }
}
