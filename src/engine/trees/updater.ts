/** Brings trees up to date with the changes that they have missed: by a repair, or by building them afresh. */
import { IdList, IdSet } from "../collections/arrays.js";
import { Survey } from "../ford/methods.js";
import { IdOrderQueue, LeastFirstQueue } from "../ford/queues.js";
import type { Labels, Relaxer, WorkQueue } from "../ford/relaxation.js";
import type { Graph } from "../graph/graph.js";
import type { Terminals } from "../graph/path.js";
import type { Derived, Registry, Step } from "../registry.js";
import { preorder } from "./layout.js";
import { Moves } from "./moves.js";
import { TreeRepair } from "./repair.js";
import type { Tree } from "./tree.js";

/** A tree is rebuilt, not repaired, once this share of the arcs has changed. */
const REBUILD_SHARE = 1 / 32;
const REBUILD_MIN_ARCS = 64;
/**
 * Until the ids are laid out, a tree that is built lists more nodes than this in preorder. Whatever stores them as they come, as a Redis hash does,
 * then has each subtree together in memory, and takes a fifth less time over one that moves.
 */
const CACHED_NODES = 10_000;

/** The moves that a method returns are valid until the next call. */
export class TreeUpdater implements Derived {
  /** The arcs whose weight the present batch may have changed. */
  readonly changed = new IdSet();
  /** A tree that the present batch has built afresh. */
  rebuilt: Tree | undefined;
  /** Every change of the batch in order, so that a tree that is used between steps takes in each only once. */
  private readonly log = new IdList();
  private changesBeforeBatch = 0;
  private readonly missed = new IdSet();
  /** How many labels of each tree have been saved for a rollback. Infinity once it has been copied whole. */
  private readonly saved = new Map<Tree, number>();
  private readonly moves = new Moves();
  private readonly repair: TreeRepair;
  private readonly survey: () => Survey;

  constructor(
    private readonly graph: Graph,
    private readonly relaxer: Relaxer,
    private readonly potential: Labels,
    private readonly registry: Registry,
  ) {
    this.repair = new TreeRepair(graph, relaxer, potential, this.moves);
    this.survey = registry.memo("arcs", () => new Survey(graph));
    registry.add(this);
  }

  onStep({ weights }: Step): void {
    for (let i = 0; i < weights.length; i++) {
      this.changed.add(weights.items[i]);
      this.log.push(weights.items[i]);
    }
  }

  onBatchEnd(): void {
    this.changesBeforeBatch += this.log.length;
    this.log.clear();
    this.changed.clear();
    this.rebuilt = undefined;
    if (this.saved.size > 0) this.saved.clear();
  }

  /** It keeps no ids between batches. */
  onRenumber(): void {}

  /** How many changes the tree has missed. Every tree that is kept is brought up to date in every batch. */
  lagOf(tree: Tree): number {
    return this.log.length - Math.max(0, tree.changesSeen - this.changesBeforeBatch);
  }

  /** Whether a tree would be repaired after this many changes. */
  isRepairable(changes: number): boolean {
    return changes <= Math.max(REBUILD_MIN_ARCS, this.graph.arcs.size * REBUILD_SHARE);
  }

  /** Counts the tree as up to date if the batch has left it alone, and returns whether it has. */
  skip(tree: Tree): boolean {
    const { changed } = this;
    if (!(tree.isWhole && this.isRepairable(changed.length) && this.repair.isNeedless(tree, changed)))
      return false;
    tree.changesSeen = this.changesBeforeBatch + this.log.length;
    return true;
  }

  /** Returns the nodes whose distance may have changed. */
  update(tree: Tree): Moves {
    const { graph, moves } = this;
    const changed = this.missedBy(tree);
    this.begin(tree);
    if (tree.isWhole && this.isRepairable(changed.length)) {
      this.beforeMoves(tree);
      this.repair.run(tree, changed);
      if (moves.rehung !== undefined) this.saveMoves(tree);
    } else {
      this.beforeRewrite(tree);
      tree.isWhole = true;
      moves.compare(tree.value, graph.nodeSpan, () =>
        this.relaxer.solve(tree, this.cheapestQueue(tree), tree.roots),
      );
      if (!graph.isLaidOut && moves.length > CACHED_NODES) moves.sortAs(preorder(graph, tree).inOrder());
      this.rebuilt ??= tree;
    }
    return moves;
  }

  /** For a tree whose roots move. Its owner gathers the changed arcs, those of a rollback too, so nothing is saved. */
  mend(tree: Tree, changed: IdSet, roots: Terminals): void {
    const changedRoots = roots === tree.roots ? [] : tree.replaceRoots(roots);
    this.begin(tree);
    if (tree.isWhole && this.isRepairable(changed.length)) this.repair.run(tree, changed, changedRoots);
    else this.solve(tree);
  }

  /** Builds a tree that is not to be kept, in Dijkstra's order. */
  solve(tree: Tree): void {
    this.relaxer.solve(tree, this.leastFirstQueue(tree), tree.roots);
    tree.isWhole = true;
  }

  private missedBy(tree: Tree): IdSet {
    const { log, missed } = this;
    if (tree.changesSeen <= this.changesBeforeBatch) return this.changed;
    missed.clear();
    for (let i = log.length - this.lagOf(tree); i < log.length; i++) missed.add(log.items[i]);
    return missed;
  }

  private begin(tree: Tree): void {
    tree.reserve(this.graph.nodeSpan);
    if (tree.pastHorizon.length > 0 && tree.changesSeen <= this.changesBeforeBatch)
      tree.pastHorizon.length = 0;
    tree.changesSeen = this.changesBeforeBatch + this.log.length;
    this.moves.restart(this.graph.nodeSpan);
  }

  private leastFirstQueue({ places, isInbound }: Tree): WorkQueue {
    const { graph, potential } = this;
    potential.reserve(graph.nodeSpan);
    return new LeastFirstQueue(
      potential.value,
      places.size === 1 && !isInbound ? graph : undefined,
      isInbound ? -1 : 1,
    );
  }

  /** The cheapest order that suits the graph. The potential lets Dijkstra's stand in for Ford–Bellman. */
  private cheapestQueue(tree: Tree): WorkQueue {
    const { graph } = this;
    if (tree.places.size > 1 || tree.isInbound) return this.leastFirstQueue(tree);
    const method = this.survey().cheapest();
    if (method === "bfs" || method === "dag") return this.survey().queue(method, this.potential.value);
    const queue = this.leastFirstQueue(tree);
    // The tree that the ids were laid out along has its root at 0.
    return tree.places.has(0) && graph.isLaidOut ? new IdOrderQueue(graph.nodeSpan, queue) : queue;
  }

  private beforeRewrite(tree: Tree): void {
    if (this.registry.isSaving && this.saved.get(tree) !== Infinity) {
      this.saved.set(tree, Infinity);
      const former = { value: tree.value.slice(), via: tree.via.slice(), isWhole: tree.isWhole };
      this.registry.onRollback(() => Object.assign(tree, former));
    }
  }

  /** Has the moves saved for a rollback, until they would outweigh one copy of the tree. */
  private beforeMoves(tree: Tree): void {
    if (!this.registry.isSaving) return;
    if ((this.saved.get(tree) ?? 0) > tree.value.length) this.beforeRewrite(tree);
    else this.moves.rehung = [];
  }

  private saveMoves(tree: Tree): void {
    const { moves, saved } = this;
    saved.set(tree, (saved.get(tree) ?? 0) + moves.length);
    const nodes = moves.nodes.slice(0, moves.length);
    const values = moves.before.slice(0, moves.length);
    const rehung = moves.rehung?.reverse() ?? [];
    moves.rehung = undefined;
    this.registry.onRollback(() => {
      for (let i = 0; i < nodes.length; i++) tree.value[nodes[i]] = values[i];
      for (const [node, arc] of rehung) tree.via[node] = arc;
    });
  }
}
