/** What an arc may carry besides its cost, and a node besides its name. Every column is undone, renumbered and stored by the same code. */
import { type IdSet, UndoLog, withRoom } from "../../engine/collections/arrays.js";
import { Heap } from "../../engine/collections/heap.js";
import type { Permutation } from "../../engine/collections/permutation.js";
import { NO_LENGTH, NO_SIDE } from "../../events/operations.js";

/** A number for each arc, or each node. It takes no memory until one has a value that is not `blank`. */
export class Column {
  values: Float64Array = new Float64Array(0);
  /** How many are not blank. */
  count = 0;
  /** What has been overwritten since the last `keep`. */
  readonly log = new UndoLog();

  /** `name` is part of the stored format. */
  constructor(
    readonly name: string,
    readonly blank: number,
    private readonly inUse: Column[],
  ) {}

  get(arc: number): number {
    return arc < this.values.length ? this.values[arc] : this.blank;
  }

  set(arc: number, value: number): void {
    const former = this.get(arc);
    if (Object.is(former, value)) return;
    if (this.values.length === 0) this.inUse.push(this);
    if (arc >= this.values.length) this.values = withRoom(this.values, arc + 1, this.blank);
    this.log.note(arc, former);
    this.write(arc, value);
  }

  /** Ends an entry that was accepted, and adds the arcs that it altered to `edited`. */
  keep(edited: IdSet): void {
    const { items, before, length } = this.log;
    for (let i = 0; i < length; i++) if (!Object.is(before[i], this.values[items[i]])) edited.add(items[i]);
    this.log.clear();
  }

  undo(): void {
    const { items, before, length } = this.log;
    for (let i = 0; i < length; i++) this.write(items[i], before[i]);
    this.log.clear();
  }

  renumber(arcs: Permutation): void {
    this.values = withRoom(this.values, arcs.of.length, this.blank);
    arcs.move(this.values);
  }

  protected write(arc: number, value: number): void {
    this.count += Number(Object.is(this.values[arc], this.blank)) - Number(Object.is(value, this.blank));
    this.values[arc] = value;
  }
}

/** A column of times in milliseconds, which knows the earliest. */
export class Deadlines extends Column {
  private readonly heap = new Heap();

  constructor(name: string, inUse: Column[]) {
    super(name, Infinity, inUse);
  }

  get next(): number {
    return this.heap.leastPriority;
  }

  /** The arcs whose deadline is `now` or earlier, in no order. They stay due until they are given another. */
  due(now: number): number[] {
    return this.heap.upTo(now);
  }

  override renumber(arcs: Permutation): void {
    super.renumber(arcs);
    this.heap.clear();
    for (const [arc, deadline] of this.values.entries()) this.heap.set(arc, deadline);
  }

  protected override write(arc: number, deadline: number): void {
    super.write(arc, deadline);
    this.heap.set(arc, deadline);
  }
}

/** A column of costs, which knows the sum of the negative ones. */
export class Costs extends Column {
  private negative = 0n;

  constructor(name: string, inUse: Column[]) {
    super(name, Infinity, inUse);
  }

  get negativeTotal(): number {
    return this.count === 0 ? 0 : Number(this.negative);
  }

  protected override write(arc: number, units: number): void {
    this.negative += BigInt(Math.min(units, 0)) - BigInt(Math.min(this.values[arc], 0));
    super.write(arc, units);
  }
}

/** A column of text. Its values are places in a list that only grows, so it is undone like any other. */
export class TextColumn extends Column {
  texts = [""];
  characters = 0;
  /** Whether the present batch has changed any text. */
  isEdited = false;
  /** Is called for every change, even an undone or a restored one. */
  listener: ((arc: number) => void) | undefined;

  constructor(name: string, inUse: Column[]) {
    super(name, 0, inUse);
  }

  textOf(arc: number): string {
    return this.texts[this.get(arc)];
  }

  setText(arc: number, text: string): void {
    if (text !== this.textOf(arc)) this.set(arc, text === "" ? 0 : this.texts.push(text) - 1);
  }

  /** The texts that the present entry has replaced. */
  formerTexts(): string[] {
    return Array.from(this.log.before.subarray(0, this.log.length), (place) => this.texts[place]);
  }

  /** Drops the texts that no arc has, once they are most of the list. */
  endBatch(): void {
    const { values, texts } = this;
    this.isEdited = false;
    if (texts.length <= 2 * this.count + values.length / 16 + 1) return;
    this.texts = [""];
    for (let arc = 0; arc < values.length; arc++)
      if (values[arc] !== 0) values[arc] = this.texts.push(texts[values[arc]]) - 1;
  }

  protected override write(arc: number, place: number): void {
    this.characters += this.texts[place].length - this.textOf(arc).length;
    this.isEdited = true;
    super.write(arc, place);
    this.listener?.(arc);
  }
}

export class Columns {
  /** The columns in which some arc has had a value. */
  readonly inUse: Column[] = [];
  /** Zero for an arc given by its cost. */
  readonly rate = new Column("rate", 0, this.inUse);
  readonly fee = new Column("fee", 0, this.inUse);
  /** When the rate was set, in milliseconds, if that is known. */
  readonly setAt = new Column("setAt", Number.NaN, this.inUse);
  /** For an arc that came from a quote. */
  readonly side = new Column("side", NO_SIDE, this.inUse);
  readonly price = new Column("price", 0, this.inUse);
  readonly size = new Column("size", Number.NaN, this.inUse);
  /** When the arc expires. */
  readonly deadline = new Deadlines("deadline", this.inUse);
  /** The latest `asOf` that an event gave the arc. */
  readonly asOf = new Column("asOf", -Infinity, this.inUse);
  readonly length = new Column("length", NO_LENGTH, this.inUse);
  /** Packed, as geo/shape.ts describes. */
  readonly shape = new TextColumn("shape", this.inUse);
  /** These lie over an arc's own cost, in order: what live speeds make it, an override of a cost or a factor, and incidents. */
  readonly liveCost = new Column("liveCost", Number.NaN, this.inUse);
  readonly overrideCost = new Column("overrideCost", Number.NaN, this.inUse);
  readonly overrideFactor = new Column("overrideFactor", 0, this.inUse);
  readonly overrideDeadline = new Deadlines("overrideDeadline", this.inUse);
  /** Infinity closes the arc. */
  readonly incidentFactor = new Column("incidentFactor", 0, this.inUse);
  /** An override's negative cost that an incident hides. It counts toward the range, so that the incident's end is never refused. */
  readonly hiddenCost = new Costs("hiddenCost", this.inUse);
  /** While anything lies over it. The graph then has the cost that results. */
  readonly ownCost = new Costs("ownCost", this.inUse);
  readonly all: readonly Column[] = Object.values(this).filter((field) => field instanceof Column);
}

/** Columns over the nodes, which come and go by name. They are written once a batch, and are blank at Infinity. */
export class NodeColumns {
  readonly byName = new Map<string, Column>();

  /** Valid until the batch ends. */
  open(name: string): Column {
    let column = this.byName.get(name);
    if (column === undefined) {
      column = new Column(name, Infinity, []);
      this.byName.set(name, column);
    }
    return column;
  }

  undo(): void {
    for (const column of this.byName.values()) column.undo();
    this.endBatch();
  }

  endBatch(): void {
    if (this.byName.size === 0) return;
    for (const [name, column] of this.byName) {
      column.log.clear();
      if (column.count === 0) this.byName.delete(name);
    }
  }

  renumber(nodes: Permutation): void {
    for (const column of this.byName.values()) column.renumber(nodes);
  }
}
