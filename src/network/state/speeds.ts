/**
 * Live speeds. They are kept by piece of road and not by arc, so they outlast a new import of the map. A road's own
 * cost stays the map's, and the cost that the speeds give is laid over it.
 */
import { toUnits } from "../../events/decimal.js";
import { LIMITS } from "../../events/limits.js";
import type { NodePair, SetSpeed } from "../../events/operations.js";
import { KMH_PER_METRE_A_SECOND, metresAlong } from "../../geo/line.js";
import { type Shape, unpackShape } from "../../geo/shape.js";
import type { Model } from "./model.js";
import { piecesOf, type Road } from "./piece-index.js";
import { PieceMap } from "./piece-map.js";
import { RowDeadlines } from "./row-deadlines.js";
import type { Table } from "./tables.js";

/** Part of the stored format. A speed that has ended keeps its row if it has an `asOf`. */
type Speed = [kmh: number | null, until: number | null, asOf: number | null];

export type Skip = "stale" | "unmatched";

export class Speeds {
  private readonly deadlines = new RowDeadlines();
  private readonly byPiece: Table<Speed>;
  /** The table's speeds again, since each new one has every piece of its road looked up. */
  private readonly kmhs = new PieceMap();

  constructor(private readonly model: Model) {
    this.byPiece = model.tables.open<Speed>("speeds", (key, _, speed) => {
      this.deadlines.set(key, speed?.[1] ?? Infinity);
      this.kmhs.set(...pieceOf(key), speed?.[0] ?? Number.NaN);
    });
  }

  get size(): number {
    return this.byPiece.size;
  }

  get nextDeadline(): number {
    return this.deadlines.next;
  }

  /** Returns why it was skipped, if all or part of it was. */
  set({ roads, kmh, ttlMilliseconds, asOf }: SetSpeed, now: number): Skip | undefined {
    const until = kmh === null || ttlMilliseconds === Infinity ? null : now + ttlMilliseconds;
    const pieces = this.piecesMeant(roads);
    const touched: Road[] = [];
    let skip: Skip | undefined = "unmatched";
    for (const piece of pieces) {
      const found = this.model.pieces.withPiece(piece);
      if (!found.some(({ arc }) => this.model.exists(arc))) continue;
      const key = keyOf(piece);
      const lastAsOf = this.byPiece.get(key)?.[2] ?? null;
      if (Number(asOf) < (lastAsOf ?? -Infinity)) skip = "stale";
      else {
        if (skip === "unmatched") skip = undefined;
        this.write(key, [kmh, until, asOf ?? lastAsOf]);
        touched.push(...found);
      }
    }
    this.repriceAll(touched);
    return skip;
  }

  expire(now: number): void {
    if (!(this.deadlines.next <= now)) return;
    const due = this.deadlines.due(now);
    for (const key of due) this.write(key, [null, null, (this.byPiece.get(key) as Speed)[2]]);
    this.repriceAll(due.flatMap((key) => this.model.pieces.withPiece(pieceOf(key))));
  }

  /** For an arc whose own cost or shape has just been set. */
  reprice(arc: number): void {
    if (this.size > 0) this.layOver({ arc, shape: unpackShape(this.model.columns.shape.textOf(arc)) });
  }

  /** At the end of an entry: forgets the speeds of the pieces that have left the map. */
  forgetRemoved(): void {
    if (this.size === 0) return;
    const { columns, pieces } = this.model;
    for (const packed of columns.shape.formerTexts())
      for (const piece of piecesOf(unpackShape(packed)))
        if (this.byPiece.has(keyOf(piece)) && pieces.withPiece(piece).length === 0)
          this.byPiece.set(keyOf(piece), undefined);
  }

  /** What each piece of a road costs at its `speedsAlong`, in units, before any override. */
  costsAlong({ arc, shape }: Road, speeds: readonly number[]): number[] {
    const { model } = this;
    const along = metresAlong(shape.line);
    const total = along[along.length - 1];
    return along.slice(1).map((end, i) => {
      const metres = end - along[i];
      const kmh = speeds[i];
      if (Number.isNaN(kmh))
        return model.ownCost(arc) * (total === 0 ? 1 / (along.length - 1) : metres / total);
      return kmh === 0
        ? Infinity
        : Math.min(LIMITS.range, (model.scale * metres * KMH_PER_METRE_A_SECOND) / kmh);
    });
  }

  /** For each piece, its live speed or NaN. It may be empty if there are none. */
  speedsAlong({ nodes = [] }: Shape): number[] {
    const speeds: number[] = [];
    for (let i = 1; this.size > 0 && i < nodes.length; i++)
      speeds.push(this.kmhs.get(nodes[i - 1], nodes[i]));
    return speeds;
  }

  *all(): Generator<{ piece: NodePair; kmh: number | null; until: number | null; asOf: number | null }> {
    for (const [key, [kmh, until, asOf]] of this.byPiece) yield { piece: pieceOf(key), kmh, until, asOf };
  }

  /** An arc that does not cost what its speeds give, if there is one. Another machine's rounding may differ a little. */
  findMispriced(): number | undefined {
    const { columns, scale } = this.model;
    if (this.size + columns.liveCost.count === 0) return undefined;
    for (const arc of this.model.arcIds()) {
      const [found, due] = [
        columns.liveCost.get(arc),
        this.liveCostOf({ arc, shape: unpackShape(columns.shape.textOf(arc)) }),
      ];
      if (!Object.is(found, due) && !(Math.abs(found - due) <= 1 + scale / 1000)) return arc;
    }
    return undefined;
  }

  private piecesMeant(roads: SetSpeed["roads"]): NodePair[] {
    const { model } = this;
    if (Array.isArray(roads)) return [roads];
    return model.pieces
      .onWay(roads.way)
      .filter(
        ({ arc, shape }) => model.exists(arc) && shape.isBackward === (roads.isBackward ?? shape.isBackward),
      )
      .sort((one, other) => model.graph.order(one.arc, other.arc))
      .flatMap(({ shape }) => piecesOf(shape));
  }

  private write(key: string, speed: Speed): void {
    this.byPiece.set(key, speed[0] === null && speed[2] === null ? undefined : speed);
  }

  /** Each once, and in an order that does not depend on their ids. */
  private repriceAll(roads: Road[]): void {
    roads.sort((one, other) => this.model.graph.order(one.arc, other.arc));
    for (let i = 0; i < roads.length; i++) if (roads[i].arc !== roads[i - 1]?.arc) this.layOver(roads[i]);
  }

  private layOver(road: Road): void {
    const { model } = this;
    const own = model.ownCost(road.arc);
    model.columns.liveCost.set(road.arc, this.liveCostOf(road));
    model.setCost(road.arc, own);
  }

  /** NaN if no speed bears on it. A rate or a negative cost is no time, so speeds leave it alone. */
  private liveCostOf(road: Road): number {
    const { model } = this;
    const own = model.ownCost(road.arc);
    const isTime = own >= 0 && own < Infinity && model.columns.rate.get(road.arc) === 0;
    const speeds = isTime ? this.speedsAlong(road.shape) : [];
    if (speeds.every(Number.isNaN)) return Number.NaN;
    const units = this.costsAlong(road, speeds).reduce((sum, cost) => sum + cost);
    if (units === Infinity) return units;
    // To the millisecond, as the map's own costs are.
    return Math.min(LIMITS.range, toUnits(Math.round((1000 * units) / model.scale) / 1000, model.precision));
  }
}

function keyOf([from, to]: NodePair): string {
  return [from, to].join(" ");
}

function pieceOf(key: string): NodePair {
  const space = key.indexOf(" ");
  return [Number(key.slice(0, space)), Number(key.slice(space + 1))];
}
