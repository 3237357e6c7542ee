/**
 * A list of arcs, in columns. In a list, a repeated pair is another arc and not a change to the first. Repeats get the
 * keys #2, #3… by their order in the file, so that loading it again names the same arcs. Or only the cheapest is kept.
 */
import { NONE, withRoom } from "../../engine/collections/arrays.js";
import { Graph } from "../../engine/graph/graph.js";
import type { ArcBlock } from "../../events/arc-block.js";
import { shapeEventOf } from "../../events/decode-roads.js";
import { LIMITS } from "../../events/limits.js";
import { NO_LENGTH } from "../../events/operations.js";
import { limitRefusal } from "../../events/refusal.js";
import { NameIndex } from "../../network/state/name-index.js";
import type { RawEvent } from "../reader/format.js";

const BLOCK_ARCS = 50_000;
/** A shorter run of plain arcs is sent as events. */
const LEAST_BLOCK_ARCS = 1000;

/** Events that apply together, or a block of plain arcs. */
export type Part = RawEvent[] | ArcBlock;

export interface Listed {
  key: string;
  /** If there is an `event`, this only ranks it among repeats. */
  cost: number;
  length?: number;
  shape?: string;
  event?: RawEvent;
  /** Adds the reverse too, under the same key. */
  bothWays: boolean;
}

class NameList {
  readonly text: string[] = [];
  private readonly index = new NameIndex(this.text);

  idOf(name: string): number {
    return this.index.findOrAdd(name, this.assign);
  }

  private readonly assign = (name: string): number => this.text.push(name) - 1;
}

export class ArcTable {
  private repeats = 0;
  private readonly nodes = new NameList();
  private readonly keys = new NameList();
  /** Used only as a compact set of arcs, in the order they came. Its costs are the file's decimals. */
  private readonly graph = new Graph();
  private lengths: Float64Array = new Float64Array(0);
  /** Empty until an arc has one, and from then on there is one for each. */
  private readonly shapes: string[] = [];
  /** The arcs that have more than those. */
  private readonly events = new Map<number, RawEvent>();
  /** For each arc that has been repeated, the last number given out. */
  private readonly copies = new Map<number, number>();

  constructor(private readonly keepsCheapest: boolean) {}

  get names(): readonly string[] {
    return this.nodes.text;
  }

  get size(): number {
    return this.graph.arcs.size;
  }

  get note(): string | undefined {
    if (this.repeats === 0) return undefined;
    if (this.keepsCheapest) return `only the cheapest of repeated pairs is kept (${this.repeats} left out)`;
    return (
      `repeated pairs are kept as parallel arcs (${this.repeats}), with keys ending #2, #3…, which a plain update ` +
      "of the pair will not reach; give --cheapest to keep only the cheapest, --key-column to name them, " +
      "or --updates if later rows should replace earlier ones"
    );
  }

  add(from: string, to: string, listed: Listed): void {
    const { key: given, event, bothWays } = listed;
    const tail = this.nodes.idOf(from);
    const head = this.nodes.idOf(to);
    let key = this.keys.idOf(given);
    const original = this.find(tail, head, key, bothWays);
    if (original !== NONE) this.repeats++;
    if (original !== NONE && !this.keepsCheapest) {
      let copy = this.copies.get(original) ?? 1;
      do key = this.keys.idOf(`${given}#${++copy}`);
      while (this.find(tail, head, key, bothWays) !== NONE);
      this.copies.set(original, copy);
      if (event !== undefined) event.key = this.keys.text[key];
    }
    this.put(tail, head, key, listed);
    if (bothWays && tail !== head)
      this.put(head, tail, key, { ...listed, event: event && { ...event, from: to, to: from } });
  }

  /** The arcs in order: long runs of plain arcs as blocks, if allowed, and every other arc as an event. */
  *parts(allowsBlocks: boolean): Generator<Part> {
    const newIds = new Int32Array(Math.max(this.nodes.text.length, this.keys.text.length)).fill(NONE);
    for (let start = 0, end = 0; start < this.size; start = end) {
      for (end = start; end < this.size && end - start < BLOCK_ARCS && !this.events.has(end); ) end++;
      if (allowsBlocks && end - start >= LEAST_BLOCK_ARCS) yield this.block(start, end, newIds);
      else for (end = Math.max(end, start + 1); start < end; start++) yield this.eventsOf(start);
    }
  }

  private find(tail: number, head: number, key: number, bothWays: boolean): number {
    const arc = this.graph.find(tail, head, key);
    return arc === NONE && bothWays ? this.graph.find(head, tail, key) : arc;
  }

  private put(
    tail: number,
    head: number,
    key: number,
    { cost, length = NO_LENGTH, shape, event }: Listed,
  ): void {
    const { graph } = this;
    // Memory that is never touched costs nothing, so growing in a few large steps is cheaper than copying often.
    if (this.size === graph.cost.length) graph.reserveArcs(4 * this.size);
    let arc = graph.find(tail, head, key);
    if (arc === NONE && this.size === LIMITS.arcs)
      throw limitRefusal("arcs", "there are too many arcs", "split the file");
    if (arc === NONE) arc = graph.add(tail, head, key);
    else if (cost >= graph.cost[arc]) return;
    else this.events.delete(arc);
    graph.cost[arc] = cost;
    if (length !== NO_LENGTH || this.lengths.length > 0) {
      this.lengths = withRoom(this.lengths, arc + 1, NO_LENGTH);
      this.lengths[arc] = length;
    }
    if (shape || this.shapes.length > 0) {
      while (this.shapes.length <= arc) this.shapes.push("");
      if (shape) this.shapes[arc] = shape;
    }
    if (event !== undefined) this.events.set(arc, event);
  }

  private eventsOf(arc: number): RawEvent[] {
    const { graph, nodes, keys } = this;
    const name = {
      from: nodes.text[graph.tail[arc]],
      to: nodes.text[graph.head[arc]],
      key: keys.text[graph.key[arc]],
    };
    const event: RawEvent = this.events.get(arc) ?? { from: name.from, to: name.to, cost: graph.cost[arc] };
    if (name.key !== "") event.key ??= name.key;
    if (this.lengths[arc] >= 0) event.length = this.lengths[arc];
    const shape = this.shapes[arc];
    return shape ? [event, shapeEventOf(name, shape)] : [event];
  }

  /** A block names only what it uses, in order of first use. */
  private block(start: number, end: number, newIds: Int32Array): ArcBlock {
    const { graph } = this;
    const [tail, head, key] = [graph.tail, graph.head, graph.key].map((column) => column.slice(start, end));
    return {
      names: renumber(tail, head, this.nodes.text, newIds),
      keys: renumber(key, undefined, this.keys.text, newIds),
      tail,
      head,
      key,
      cost: graph.cost.subarray(start, end),
      lengths: this.lengths.length > 0 ? this.lengths.subarray(start, end) : undefined,
      shapes: this.shapes.length > 0 ? this.shapes.slice(start, end) : undefined,
      extent: { nodes: this.nodes.text.length, arcs: this.size },
    };
  }
}

/** Renumbers the ids in one column or two from 0, and returns their names. `newIds` is all NONE before and after. */
function renumber(
  one: Int32Array,
  other: Int32Array | undefined,
  text: string[],
  newIds: Int32Array,
): string[] {
  const ids: number[] = [];
  const newIdOf = (id: number): number => {
    if (newIds[id] === NONE) newIds[id] = ids.push(id) - 1;
    return newIds[id];
  };
  for (let i = 0; i < one.length; i++) {
    one[i] = newIdOf(one[i]);
    if (other !== undefined) other[i] = newIdOf(other[i]);
  }
  for (const id of ids) newIds[id] = NONE;
  return ids.map((id) => text[id]);
}
