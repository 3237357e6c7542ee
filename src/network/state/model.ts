import { IdList, IdSet, NONE } from "../../engine/collections/arrays.js";
import type { Renumbering } from "../../engine/collections/permutation.js";
import { Engine } from "../../engine/engine.js";
import type { ArcList } from "../../engine/graph/graph.js";
import type { Derived } from "../../engine/registry.js";
import { scaleOf, timesFactor } from "../../events/decimal.js";
import { inverseKey } from "../../events/inverse-pairs.js";
import { LIMITS } from "../../events/limits.js";
import { type ArcsBetween, type Extent, NO_SIDE, SELL, type Setting } from "../../events/operations.js";
import { gainOf, profitOf, sizeOf } from "../../events/rate.js";
import { COST_UNITS } from "../../events/schema.js";
import { streetOf } from "../../geo/shape.js";
import type { Arc, Cycle } from "../outputs.js";
import { Columns, NodeColumns } from "./columns.js";
import { Names } from "./names.js";
import { PieceIndex } from "./piece-index.js";
import { Tables } from "./tables.js";

/**
 * The engine, with names for its ids and a decimal point for its units. All that an entry can change is an
 * arc's cost, a column or a table, so all of it is kept, undone and stored by the same few methods.
 */
export class Model implements Derived {
  readonly engine = new Engine((one, other) => this.compareArcs(one, other));
  readonly graph = this.engine.graph;
  readonly nodes = new Names((name) => this.engine.registry.nameChanged(name));
  readonly keys = new Names();
  readonly columns = new Columns();
  readonly nodeColumns = new NodeColumns();
  readonly tables = new Tables();
  readonly pieces = new PieceIndex(this.columns.shape);
  /** In units. `minCost` mirrors its row, since every event asks for it. */
  readonly settings = this.tables.open<number>("settings", (name, _, units) => {
    if (name === ("minCost" satisfies Setting)) this.minCost = units ?? -Infinity;
  });
  minCost = -Infinity;
  readonly scale: number;
  /** Held and closed ones included. */
  arcCount = 0;
  /** The arcs that the present batch has added, altered or deleted. */
  readonly edited = new IdSet();
  /** Most arcs have the empty key, so it skips the lookup. */
  readonly emptyKey = this.keys.intern("");
  /** Is told of each arc that comes, goes or gets another shape, even by an undoing. */
  mapListener: ((arc: number, hasComeOrGone: boolean) => void) | undefined;
  /** The arcs that the present entry has given ids. */
  private readonly created = new IdList();

  constructor(readonly precision: number) {
    this.scale = scaleOf(precision);
    this.keys.pin(this.emptyKey, 1);
    this.keys.keep();
    this.engine.registry.add(this);
    this.columns.shape.listener = (arc) => {
      this.pieces.onShape(arc);
      this.mapListener?.(arc, false);
      this.engine.registry.mapChanged();
    };
  }

  /** The milliseconds in a cost of 1. */
  get costUnit(): number {
    return this.settings.get("costUnit" satisfies Setting) ?? COST_UNITS.seconds;
  }

  /** Whether any arc has a length. */
  get hasLengths(): boolean {
    return this.columns.length.count > 0;
  }

  /** An arc without one counts as 0. */
  readonly lengthOf = (arc: number): number => Math.max(0, this.columns.length.get(arc));

  /** Also finds an arc that was deleted in the present batch. */
  findArc(from: string, to: string, key: string): number {
    const tail = this.nodes.find(from);
    const head = this.nodes.find(to);
    const keyId = key === "" ? this.emptyKey : this.keys.find(key);
    return tail === NONE || head === NONE || keyId === NONE ? NONE : this.graph.find(tail, head, keyId);
  }

  /** Finds the arc, or gives it an id as one that does not exist yet. Each name is looked up once. */
  arcNamed(from: string, to: string, key: string): number {
    const { nodes } = this;
    return this.arcBetween(
      nodes.intern(from),
      nodes.intern(to),
      key === "" ? this.emptyKey : this.keys.intern(key),
    );
  }

  arcBetween(tail: number, head: number, key: number): number {
    let arc = this.graph.find(tail, head, key);
    if (arc === NONE) {
      arc = this.graph.add(tail, head, key);
      this.created.push(arc);
    }
    return arc;
  }

  exists(arc: number): boolean {
    return this.graph.cost[arc] !== Infinity || this.columns.ownCost.get(arc) !== Infinity;
  }

  isOverridden(arc: number): boolean {
    const { overrideCost, overrideFactor } = this.columns;
    return overrideFactor.get(arc) !== 0 || !Number.isNaN(overrideCost.get(arc));
  }

  /** What the arc costs with nothing laid over it. */
  ownCost(arc: number): number {
    const units = this.columns.ownCost.get(arc);
    return units === Infinity ? this.graph.cost[arc] : units;
  }

  /** For an arc that has something over its own cost: what its live speeds and its override make it. */
  costBeneathIncidents(arc: number): number {
    const { ownCost, liveCost, overrideCost, overrideFactor, shape } = this.columns;
    const own = ownCost.get(arc);
    const live = own === Infinity || Number.isNaN(liveCost.get(arc)) ? own : liveCost.get(arc);
    if (!this.isOverridden(arc) || own === Infinity) return live;
    const factor = overrideFactor.get(arc);
    if (factor === 0) return overrideCost.get(arc);
    if (live === Infinity) return live;
    // A speed can end at any time, and its end must never be refused for the range.
    return Math.min(timesFactor(live, factor), shape.get(arc) === 0 ? Infinity : LIMITS.range);
  }

  /** The arcs of that name, with the others that stand for the same roads. Some may be deleted. */
  roadArcs({ from, to, key }: ArcsBetween): number[] {
    const { graph, nodes } = this;
    const [tail, head] = [nodes.find(from), nodes.find(to)];
    if (tail === NONE || head === NONE) return [];
    const named =
      key === undefined
        ? graph.between(tail, head)
        : [key, inverseKey(key)].map((one) => this.findArc(from, to, one)).filter((arc) => arc !== NONE);
    if (this.columns.shape.count === 0) return named;
    return [...new Set(named.flatMap((arc) => this.pieces.copiesOf(arc).sort(graph.order)))];
  }

  /** Those that leave the node, and then those that enter it. */
  arcsAt(node: number): number[] {
    const arcs = new Set<number>();
    for (const { first, next } of [this.graph.out, this.graph.in])
      for (let arc = first[node]; arc !== NONE; arc = next[arc]) arcs.add(arc);
    return [...arcs];
  }

  *arcIds(): Generator<number> {
    for (let arc = 0; arc < this.graph.arcs.span; arc++) if (this.exists(arc)) yield arc;
  }

  /** Sets the arc's own cost. Infinity deletes it. */
  setCost(arc: number, units: number): void {
    const existed = this.exists(arc);
    this.engine.stage(arc, this.columns.inUse.length === 0 ? units : this.layOver(arc, units));
    this.recount(arc, existed);
  }

  /** Takes in arcs that exist, and that a new model does not have yet. Returns the first one's id. */
  adopt(arcs: ArcList, costs: Float64Array): number {
    this.arcCount += costs.length;
    this.engine.registry.mapChanged();
    this.nodes.useAll(arcs.tail);
    this.nodes.useAll(arcs.head);
    this.keys.useAll(arcs.key);
    return this.engine.adopt(arcs, costs);
  }

  /** Follows any change that may have made or deleted an arc. */
  recount(arc: number, existed: boolean): void {
    if (existed !== this.exists(arc)) this.count(arc, existed ? -1 : 1);
  }

  /** Saves growing step by step to a size that is known. */
  reserve({ nodes, arcs }: Extent): void {
    const { graph } = this;
    for (const side of [graph.out, graph.in]) side.reserveNodes(nodes);
    this.nodes.reserve(nodes);
    graph.reserveArcs(arcs);
  }

  /** A pin keeps a node in use, with or without arcs. */
  pinNode(name: string, sign: 1 | -1): void {
    const node = this.nodes.intern(name);
    this.nodes.pin(node, sign);
    this.graph.reserveNodes(node + 1);
  }

  /** Ends a step that was accepted. After a savepoint, `undo` can still take it back. */
  endStep(): void {
    const { engine, edited } = this;
    this.noteEdits();
    if (engine.registry.isSaving) this.saveStep();
    else this.keepNamesAndRows();
    for (const column of this.columns.inUse) column.keep(edited);
    engine.endStep();
  }

  /** Keeps all that has changed since the savepoint. */
  releaseSavepoint(): void {
    this.engine.registry.release();
    this.keepNamesAndRows();
  }

  /** Takes back the step in hand, or all since the savepoint if there is one. */
  undo(): void {
    const { engine, created } = this;
    const { registry } = engine;
    const hasSavepoint = registry.isSaving;
    this.undoArcs(engine.staged.view().slice(), () => engine.abandon());
    registry.rollBack();
    this.nodeColumns.undo();
    this.tables.undo();
    for (let arc = created.pop(); arc !== NONE; arc = created.pop()) this.graph.remove(arc);
    this.nodes.undo();
    this.keys.undo();
    if (!hasSavepoint) return;
    this.edited.clear();
    this.columns.shape.endBatch();
    registry.batchEnded();
  }

  /** Frees what the batch deleted. Returns whether everything was then given new ids. */
  endBatch(): boolean {
    this.removeDeleted();
    this.edited.clear();
    this.columns.shape.endBatch();
    this.nodeColumns.endBatch();
    this.tables.endBatch();
    this.nodes.freeUnused();
    this.keys.freeUnused();
    return this.engine.endBatch();
  }

  onRenumber({ nodes, arcs }: Renumbering): void {
    this.nodes.renumber(nodes);
    this.nodeColumns.renumber(nodes);
    this.pieces.clear();
    for (const column of this.columns.inUse) column.renumber(arcs);
  }

  /** A distance as it is published: null if it is infinite or out of range. */
  distance(units: number): number | null {
    return units > LIMITS.range ? null : units / this.scale;
  }

  /** With `now`, a leg that has a rate also gets its age. A closed arc is given at its own cost. */
  describeArc(arc: number, now: number = Number.NaN): Arc {
    const { graph, nodes, columns } = this;
    const from = nodes.of(graph.tail[arc]);
    const to = nodes.of(graph.head[arc]);
    const key = this.keys.of(graph.key[arc]);
    const cost = (graph.cost[arc] === Infinity ? this.ownCost(arc) : graph.cost[arc]) / this.scale;
    return columns.inUse.length === 0
      ? { from, to, key, cost }
      : this.withTerms({ from, to, key, cost }, arc, now);
  }

  /** For open arcs that each start where the last ends. It reads less memory than an arc at a time, which is most of what a route costs. */
  describePath(arcs: readonly number[]): Arc[] {
    const { graph, nodes, keys, scale } = this;
    const { head, cost } = graph;
    const path: Arc[] = new Array(arcs.length);
    let to = arcs.length === 0 ? "" : nodes.of(graph.tail[arcs[0]]);
    for (let i = 0; i < arcs.length; i++) {
      const from = to;
      to = nodes.of(head[arcs[i]]);
      const key = keys.text.length === 1 ? "" : keys.of(graph.key[arcs[i]]);
      path[i] = { from, to, key, cost: cost[arcs[i]] / scale };
    }
    return this.columns.inUse.length === 0
      ? path
      : path.map((one, i) => this.withTerms(one, arcs[i], Number.NaN));
  }

  describeCycle(id: string, cycle: readonly number[], now: number): Cycle {
    const arcs = cycle.map((arc) => this.describeArc(arc, now));
    const cost = this.graph.costOf(cycle) / this.scale;
    const gain = gainOf(arcs);
    if (gain === undefined) return { id, arcs, cost };
    const size = sizeOf(arcs);
    return size === undefined
      ? { id, arcs, cost, gain }
      : { id, arcs, cost, gain, size, profit: profitOf(size, gain) };
  }

  /** Runs `look` with these arcs as the present entry found them. The entry must be staged to its end. */
  asBeforeEntry<T>(arcs: readonly number[], look: () => T): T {
    const swap = (): void => {
      for (const arc of arcs) {
        this.engine.staged.swap(arc, this.graph.cost);
        for (const { log, values } of this.columns.inUse) log.swap(arc, values);
      }
    };
    swap();
    try {
      return look();
    } finally {
      swap();
    }
  }

  /** Adds what the arc's columns have. */
  private withTerms(described: Arc, arc: number, now: number): Arc {
    const { columns } = this;
    const { from, to } = described;
    if (this.hasLengths) described.length = this.lengthOf(arc);
    const street = streetOf(columns.shape.textOf(arc));
    if (street !== "") described.street = street;
    if (columns.rate.get(arc) === 0) return described;
    described.rate = columns.rate.get(arc);
    described.fee = columns.fee.get(arc);
    const age = Math.max(0, now - columns.setAt.get(arc));
    if (!Number.isNaN(age)) described.age = age;
    const side = columns.side.get(arc);
    if (side === NO_SIDE) return described;
    described.pair = side === SELL ? `${from}/${to}` : `${to}/${from}`;
    described.side = side === SELL ? "sell" : "buy";
    described.price = columns.price.get(arc);
    if (!Number.isNaN(columns.size.get(arc))) described.size = columns.size.get(arc);
    return described;
  }

  /** By their names, which are the same in every copy of the network. */
  private compareArcs(one: number, other: number): number {
    const { graph, nodes, keys } = this;
    return (
      nodes.compare(graph.tail[one], graph.tail[other]) ||
      nodes.compare(graph.head[one], graph.head[other]) ||
      keys.compare(graph.key[one], graph.key[other])
    );
  }

  private keepNamesAndRows(): void {
    this.noteCreations();
    this.created.clear();
    this.tables.keep();
    this.nodes.keep();
    this.keys.keep();
  }

  private saveStep(): void {
    const { engine } = this;
    const arcs = engine.staged.view().slice();
    const undoCosts = engine.saveStep();
    const reloads = this.columns.inUse.map(({ log }) => log.save());
    engine.registry.onRollback(() => {
      for (const reload of reloads) reload();
      this.undoArcs(arcs, undoCosts);
    });
  }

  private undoArcs(arcs: Int32Array, undoCosts: () => void): void {
    const existed = Uint8Array.from(arcs, (arc) => Number(this.exists(arc)));
    undoCosts();
    for (const column of this.columns.inUse) column.undo();
    for (const [i, arc] of arcs.entries()) this.recount(arc, existed[i] === 1);
  }

  /** For this and the next two, see "Loops that stand alone" in docs/architecture.md. */
  private noteEdits(): void {
    const { items, before, length } = this.engine.staged;
    for (let i = 0; i < length; i++) if (this.graph.cost[items[i]] !== before[i]) this.edited.add(items[i]);
  }

  private noteCreations(): void {
    const { items, length } = this.created;
    for (let i = 0; i < length; i++) this.edited.add(items[i]);
  }

  private removeDeleted(): void {
    const { items, length } = this.edited;
    for (let i = 0; i < length; i++) if (!this.exists(items[i])) this.graph.remove(items[i]);
  }

  /** Keeps the own cost aside if anything lies over it, and returns the cost that counts. */
  private layOver(arc: number, units: number): number {
    const { ownCost, liveCost, incidentFactor, hiddenCost, rate } = this.columns;
    const factor = incidentFactor.get(arc);
    const isCovered = factor !== 0 || this.isOverridden(arc) || !Number.isNaN(liveCost.get(arc));
    ownCost.set(arc, isCovered ? units : Infinity);
    const beneath = isCovered ? this.costBeneathIncidents(arc) : units;
    hiddenCost.set(arc, factor === Infinity && beneath < 0 && this.isOverridden(arc) ? beneath : Infinity);
    if (factor === Infinity) return factor;
    // A rate or a negative cost is no time, so it can be closed but not slowed.
    const isSlowed = factor !== 0 && beneath > 0 && beneath < Infinity && rate.get(arc) === 0;
    return isSlowed ? Math.min(timesFactor(beneath, factor), LIMITS.range) : beneath;
  }

  /** For an arc that has been added or deleted. */
  private count(arc: number, sign: 1 | -1): void {
    const { graph, nodes } = this;
    this.arcCount += sign;
    this.mapListener?.(arc, true);
    this.engine.registry.mapChanged();
    nodes.use(graph.tail[arc], sign);
    nodes.use(graph.head[arc], sign);
    this.keys.use(graph.key[arc], sign);
  }
}
