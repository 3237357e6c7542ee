import { IdList, NONE } from "../../engine/collections/arrays.js";
import type { NodePair } from "../../events/operations.js";
import { type Shape, ShapeReader, unpackShape } from "../../geo/shape.js";
import { SLICE } from "../../routing/work.js";
import type { TextColumn } from "./columns.js";
import { hashOfPiece } from "./piece-map.js";

/** No node has this id, so a pair of it and a way stands for that way. */
const WAY = 2 ** 52;
const LEAST_BUCKETS = 1024;
const BUCKETS_PER_SHAPE = 8;
/** The work of listing one road. */
const ROAD_WORK = 12;

export interface Road {
  arc: number;
  shape: Shape;
}

/** The pieces between a road's OpenStreetMap nodes, in order. */
export function piecesOf({ nodes = [] }: Shape): NodePair[] {
  return nodes.slice(1).map((node, i) => [nodes[i], node]);
}

/**
 * Finds roads by OpenStreetMap's ids. It is a hash table that is filled in idle moments or when first asked, and from
 * then on only grows. Every arc that it lists is checked against its present shape, so entries that are out of date do no harm.
 */
export class PieceIndex {
  private buckets = new Int32Array(0);
  private readonly arcs = new IdList();
  private readonly next = new IdList();
  /** The arcs from this one on have yet to be listed. */
  private unlisted = 0;
  /** How many more shapes may be listed before the table is too full, or too stale. */
  private room = 0;
  private readonly reader = new ShapeReader();

  constructor(private readonly shapes: TextColumn) {}

  withPiece([from, to]: NodePair): Road[] {
    return this.listed(from, to, ({ nodes = [] }) => {
      for (let i = 1; i < nodes.length; i++) if (nodes[i - 1] === from && nodes[i] === to) return true;
      return false;
    });
  }

  onWay(way: number): Road[] {
    return this.listed(WAY, way, (shape) => shape.way === way);
  }

  /** The arcs that stand for the same road of a map, this one included. */
  copiesOf(arc: number): number[] {
    const packed = this.shapes.textOf(arc);
    const [piece] = piecesOf(unpackShape(packed));
    const roads = piece === undefined ? [{ arc }] : this.withPiece(piece);
    return roads.map((road) => road.arc).filter((other) => this.shapes.textOf(other) === packed);
  }

  /** The arc has been given a shape, or has lost one. */
  onShape(arc: number): void {
    if (this.buckets.length === 0) return;
    if (--this.room < 0) this.clear();
    else if (arc < this.unlisted) this.add(arc);
  }

  clear(): void {
    this.buckets = new Int32Array(0);
    this.arcs.clear();
    this.next.clear();
    this.unlisted = 0;
  }

  /** Lists a slice of the arcs that are not listed yet, and returns how much work that was. */
  advance(): number {
    const { count, values } = this.shapes;
    if (this.buckets.length === 0) {
      this.buckets = new Int32Array(2 ** Math.ceil(Math.log2(LEAST_BUCKETS + BUCKETS_PER_SHAPE * count)));
      this.room = LEAST_BUCKETS + count;
    }
    let work = 0;
    while (work < SLICE && this.unlisted < values.length)
      work += this.add(this.unlisted++) ? ROAD_WORK : 1 / 4;
    return work;
  }

  private listed(one: number, other: number, isWanted: (shape: Shape) => boolean): Road[] {
    while (this.advance() > 0);
    const { buckets, next } = this;
    const roads = new Map<number, Road>();
    for (
      let entry = buckets[hashOfPiece(one, other, buckets.length)] - 1;
      entry !== NONE;
      entry = next.items[entry]
    ) {
      const arc = this.arcs.items[entry];
      const shape = unpackShape(this.shapes.textOf(arc));
      if (isWanted(shape)) roads.set(arc, { arc, shape });
    }
    return [...roads.values()];
  }

  /** Returns whether it has a shape. */
  private add(arc: number): boolean {
    const packed = this.shapes.textOf(arc);
    if (packed === "") return false;
    const { length, nodes, hasNodes, way } = this.reader.read(packed);
    if (way !== undefined) this.insert(WAY, way, arc);
    for (let i = 1; hasNodes && i < length; i++) this.insert(nodes[i - 1], nodes[i], arc);
    return true;
  }

  /** A bucket has one more than its first entry, so that a new table needs no filling. */
  private insert(one: number, other: number, arc: number): void {
    const bucket = hashOfPiece(one, other, this.buckets.length);
    this.next.push(this.buckets[bucket] - 1);
    this.arcs.push(arc);
    this.buckets[bucket] = this.arcs.length;
  }
}
