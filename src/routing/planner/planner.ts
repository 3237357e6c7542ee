/**
 * The one way to ask about distances. The planner chooses the method for each question, and the side to start from: a
 * tree that is at hand, the hierarchy, or a search. It owns every cache that those need.
 */
import type { Engine } from "../../engine/engine.js";
import { NO_PATH, type Path } from "../../engine/graph/path.js";
import { Tree } from "../../engine/trees/tree.js";
import {
  type End,
  isSameEnd,
  type Measure,
  NOWHERE,
  type Row,
  type Rows,
  type RowTaker,
  Targets,
} from "../end.js";
import { type Reached, ReachQuery } from "../queries/reach.js";
import { pathInTree, rowInTree } from "../queries/tree.js";
import { Unbounded } from "../queries/unbounded.js";
import { Budget } from "../work.js";
import type { Atlas } from "./builder.js";
import { Hierarchy } from "./hierarchy.js";
import { KeptTrees } from "./kept-trees.js";

/** Routes from one end are taken from its whole tree once they have cost this, plus a quarter of a full search. On a dense network, many routes from one node are then five times as quick. */
const LEAST_STREAK = 1000;
/** A tree that may be swept at the end of the batch is repaired for a route only if it has missed no more than this. */
const FEW_CHANGES = 4;
/** The hierarchy climbs from every terminal, so for ends with more than this a search is quicker. */
const MOST_CLIMBS = 32;

export class Planner {
  readonly budget = new Budget();
  readonly hierarchy: Hierarchy;
  readonly kept: KeptTrees;
  readonly unbounded: Unbounded;
  private readonly reachQuery: ReachQuery;
  /** What the questions since the last step have left: a tree, and the work of the searches in a row from one end. */
  private readonly recent: () => { tree?: Tree; streakFrom: End; streakWork: number };
  /** The last tree solved for a question, whose arrays the next one reuses. */
  private spareTree = new Tree(NOWHERE);
  /** Those of the last table, which the next often shares. */
  private lastTargets = new Targets([]);
  /** A running mean of the share of the arcs that a search examines. */
  private searchedShare = 1 / 8;

  constructor(
    private readonly engine: Engine,
    atlas: Atlas,
  ) {
    this.hierarchy = new Hierarchy(engine, atlas, this.budget);
    this.kept = new KeptTrees(engine, this.hierarchy);
    this.unbounded = new Unbounded(engine);
    this.reachQuery = new ReachQuery(engine, this.budget);
    this.recent = engine.registry.memo("arcs", () => ({ streakFrom: NOWHERE, streakWork: 0 }));
  }

  /** About what one route costs, as work. */
  get routeWork(): number {
    return Math.min(1 + this.searchWork, this.hierarchy.routeWork);
  }

  /** For a caller with time to spare: does a slice of the work that later questions need. Returns whether there was any. */
  prepare(): boolean {
    return this.hierarchy.prepare();
  }

  /** Any shortest path, or the canonical one, which takes longer and is the same in every copy of the network. */
  route(from: End, to: End, isCanonical = false): Path {
    if (from.nodes.length === 0 || to.nodes.length === 0) return NO_PATH;
    const { graph } = this.engine;
    const tree = this.treeAtHand(from, false) ?? (isCanonical ? undefined : this.treeAtHand(to, true));
    if (tree !== undefined) return pathInTree(graph, tree, tree.isInbound ? from : to, isCanonical);
    const isClimbable = from.nodes.length + to.nodes.length <= MOST_CLIMBS;
    const query = isClimbable ? this.hierarchy.routeQuery(this.searchWork) : undefined;
    return query?.run(from, to, isCanonical) ?? this.search(from, to, isCanonical);
  }

  /** Gives the distances from each of `from` to each of `to`, in any order. Past the range they are inexact. */
  table(from: readonly End[], to: readonly End[], take: RowTaker, measure?: Measure): void {
    const { ends } = this.lastTargets;
    if (ends.length !== to.length || !ends.every((end, i) => isSameEnd(end, to[i])))
      this.lastTargets = new Targets(to);
    this.rows({ origins: from, targets: this.lastTargets, isInbound: false, measure }, take);
  }

  /** As `table`, for a caller that keeps its targets. */
  rows(rows: Rows, take: RowTaker): void {
    const { origins, targets, isInbound } = rows;
    const treeless: number[] = [];
    for (const [index, origin] of origins.entries()) {
      if (this.treeAtHand(origin, isInbound) === undefined) treeless.push(index);
      else take(index, ...this.rowByTree(origin, rows));
    }
    const rest = { ...rows, origins: treeless.map((index) => origins[index]) };
    const takeRest: RowTaker = (index, row, lengths) => take(treeless[index], row, lengths);
    const searches = Math.min(treeless.length, Math.max(1, targets.ends.length));
    if (this.hierarchy.sweep(rest, searches * this.engine.graph.arcs.size, takeRest)) return;
    this.budget.expect(searches * this.engine.graph.arcs.size);
    if (searches < treeless.length) this.rowsFromTheOtherSide(rest, takeRest);
    else
      for (const [index, origin] of rest.origins.entries()) takeRest(index, ...this.rowByTree(origin, rows));
  }

  /** One row, from the origin's whole tree. */
  rowByTree(origin: End, { targets, isInbound, measure }: Omit<Rows, "origins">): Row {
    return rowInTree(this.engine.graph, this.tree(origin, isInbound), origin, targets, measure);
  }

  /** The nodes within `limit` of an end. */
  reach(end: End, isInbound: boolean, limit: number): Reached {
    return this.reachQuery.run(end, isInbound, limit);
  }

  /** The shortest paths from an end, or to it. It is valid until the next route, table, tree or step. */
  tree(end: End, isInbound = false): Tree {
    if (end.kept?.tree.isWhole && end.kept.tree.isInbound === isInbound) return this.kept.current(end.kept);
    const recent = this.recent();
    if (recent.tree?.isInbound === isInbound && isSameEnd(recent.tree.roots, end)) return recent.tree;
    this.budget.spend(this.engine.graph.arcs.size);
    const { value, via } = this.spareTree;
    recent.tree = this.spareTree = Object.assign(new Tree(end, isInbound), { value, via });
    this.engine.trees.solve(recent.tree);
    return recent.tree;
  }

  private get searchWork(): number {
    return this.searchedShare * this.engine.graph.arcs.size;
  }

  /** The end's tree, if it would cost next to nothing, or less than going on without it. */
  private treeAtHand(end: End, isInbound: boolean): Tree | undefined {
    const { trees, graph } = this.engine;
    const { tree, streakFrom, streakWork } = this.recent();
    const { kept } = end;
    const isKept = kept?.tree.isWhole && kept.tree.isInbound === isInbound;
    const isAtHand =
      (isKept && (!kept.canBeSwept || trees.lagOf(kept.tree) <= FEW_CHANGES)) ||
      (tree?.isInbound === isInbound && isSameEnd(tree.roots, end)) ||
      (!isInbound && streakWork > LEAST_STREAK + graph.arcs.size / 4 && isSameEnd(streakFrom, end));
    return isAtHand ? this.tree(end, isInbound) : undefined;
  }

  private search(from: End, to: End, isCanonical: boolean): Path {
    const { graph, relaxer, potential, registry } = this.engine;
    const before = relaxer.relaxations;
    const { search } = potential;
    const path = isCanonical ? search.canonicalPath(from, to) : search.anyPath(from, to, this.budget.left);
    const work = relaxer.relaxations - before;
    const recent = this.recent();
    recent.streakWork = work + (isSameEnd(recent.streakFrom, from) ? recent.streakWork : 0);
    recent.streakFrom = from;
    const { searchedShare } = this;
    // The mean steers later choices of method, and so of tied routes, which a what-if must leave as they were.
    if (registry.isSaving) registry.onRollback(() => Object.assign(this, { searchedShare }));
    this.searchedShare += (work / (1 + graph.arcs.size) - searchedShare) / 16;
    // A search that stopped early has spent more than was left, so its path goes no further.
    this.budget.spend(work);
    return path;
  }

  /** With fewer targets than origins, a search from each target is less work. */
  private rowsFromTheOtherSide({ origins, targets, isInbound, measure }: Rows, take: RowTaker): void {
    const reversed = { targets: new Targets(origins), isInbound: !isInbound, measure };
    const columns = targets.ends.map((target) =>
      this.rowByTree(target, reversed).map((list) => list?.slice()),
    );
    const across = (part: number, index: number): Float64Array =>
      Float64Array.from(columns, (column) => column[part]?.[index] as number);
    for (const index of origins.keys()) take(index, across(0, index), measure && across(1, index));
  }
}
