/**
 * Incidents close or slow roads, over whatever else the roads cost. Each says which roads it is about, and keeps no list
 * of them, so it outlives them. An arc's column has the greatest factor of the incidents that cover it now.
 */
import { NONE } from "../../engine/collections/arrays.js";
import type { Affected, IncidentTerms, SetIncident } from "../../events/operations.js";
import { type Shape, streetOf } from "../../geo/shape.js";
import { circleZone, polygonZone, touchesZone, type Zone } from "../../geo/zone.js";
import type { Incident } from "../outputs.js";
import type { Model } from "../state/model.js";
import { RowDeadlines } from "../state/row-deadlines.js";
import type { Table } from "../state/tables.js";
import type { Roads } from "./roads.js";

/** Part of the stored format. Times are in milliseconds. */
interface Row extends IncidentTerms {
  start: number;
  end?: number;
  isActive: boolean;
}

type Test = (arc: number, shape: Shape | undefined) => boolean;

const zones = new WeakMap<Affected, Zone>();

export class Incidents {
  /** About how much room they take. */
  characters = 0;
  private readonly rows: Table<Row>;
  private readonly deadlines = new RowDeadlines();
  /** What the incidents that the present step has begun, ended or changed are about. */
  private readonly changed: Affected[] = [];

  constructor(
    private readonly model: Model,
    private readonly roads: Roads,
  ) {
    const lengthOf = (row?: Row): number => (row ? JSON.stringify(row.affected).length : 0);
    this.rows = model.tables.open<Row>("incidents", (id, former, row) => {
      this.deadlines.set(id, (row?.isActive === false ? row.start : row?.end) ?? Infinity);
      this.characters += lengthOf(row) - lengthOf(former);
    });
  }

  get size(): number {
    return this.rows.size;
  }

  get nextDeadline(): number {
    return this.deadlines.next;
  }

  /** Before each step. Returns whether any has begun or ended. */
  begin(now: number): boolean {
    if (this.changed.length > 0) this.changed.length = 0;
    if (!(this.deadlines.next <= now)) return false;
    for (const id of this.deadlines.due(now)) this.write(id, this.rows.get(id), now);
    return true;
  }

  set({ id, terms, start: given, ttlMilliseconds }: SetIncident, now: number): void {
    const start = given ?? now;
    const end = ttlMilliseconds === Infinity ? undefined : start + ttlMilliseconds;
    this.write(id, terms && { ...terms, start, end }, now);
  }

  /** At the end of a step. `redrawn` are the arcs that are new, or whose ends have new places. */
  close(redrawn: readonly number[]): void {
    const { model, changed } = this;
    const { incidentFactor, shape } = model.columns;
    if (changed.length === 0 && (this.size === 0 || redrawn.length + shape.log.length === 0)) return;
    const active = [...this.rows].map(([, row]) => row).filter(({ isActive }) => isActive);
    const doubtful = new Set(redrawn);
    // A named arc takes its road's other copies with it, so a change of shape can concern arcs that kept theirs.
    if (shape.log.length > 0) {
      for (const arc of shape.log.view()) doubtful.add(arc);
      for (const [arc, factor] of incidentFactor.values.entries()) if (factor !== 0) doubtful.add(arc);
      for (const { affected } of active) if ("arcs" in affected) changed.push(affected);
    }
    for (const affected of changed) for (const arc of this.arcsOf(affected)) doubtful.add(arc);
    const tests = active
      .map(({ affected, factor = Infinity }) => ({ factor, covers: this.testFor(affected) }))
      .sort((one, other) => other.factor - one.factor || 0);
    const factors: [arc: number, factor: number][] = [];
    for (const arc of doubtful) {
      if (!model.exists(arc)) continue;
      const road = tests.length === 0 ? undefined : this.roads.shapeOf(arc);
      const factor = tests.find(({ covers }) => covers(arc, road))?.factor ?? 0;
      if (factor !== incidentFactor.get(arc)) factors.push([arc, factor]);
    }
    for (const [arc, factor] of factors.sort(([one], [other]) => model.graph.order(one, other))) {
      const own = model.ownCost(arc);
      incidentFactor.set(arc, factor);
      model.setCost(arc, own);
    }
  }

  /** In the terms of the events that made them. */
  *all(): Generator<[Omit<Incident, "roads">, Affected]> {
    for (const [id, { affected, isActive, ...rest }] of this.rows)
      yield [JSON.parse(JSON.stringify({ id, ...affected, ...rest, active: isActive })), affected];
  }

  countRoads(affected: Affected): number {
    return new Set(this.arcsOf(affected).map((arc) => this.roads.identityOf(arc))).size;
  }

  private write(id: string, row: Omit<Row, "isActive"> | undefined, now: number): void {
    const former = this.rows.get(id);
    const next =
      row === undefined || Number(row.end) <= now ? undefined : { ...row, isActive: row.start <= now };
    for (const one of [former, next]) if (one?.isActive) this.changed.push(one.affected);
    this.rows.set(id, next);
  }

  private arcsOf(affected: Affected): number[] {
    const { model } = this;
    const { shape } = model.columns;
    const exists = (arc: number): boolean => arc !== NONE && model.exists(arc);
    if ("arcs" in affected) return affected.arcs.flatMap((between) => model.roadArcs(between)).filter(exists);
    if ("ways" in affected)
      return affected.ways.flatMap((way) => model.pieces.onWay(way).map(({ arc }) => arc)).filter(exists);
    if ("street" in affected)
      return [...model.arcIds()].filter((arc) => streetOf(shape.textOf(arc)) === affected.street);
    const covers = this.testFor(affected);
    return this.roads.near(zoneOf(affected).box).filter((arc) => covers(arc, this.roads.shapeOf(arc)));
  }

  private testFor(affected: Affected): Test {
    if ("arcs" in affected) {
      const arcs = new Set(this.arcsOf(affected));
      return (arc) => arcs.has(arc);
    }
    if ("ways" in affected) {
      const ways = new Set<number | undefined>(affected.ways);
      return (_, shape) => ways.has(shape?.way);
    }
    if ("street" in affected) return (_, shape) => shape?.street === affected.street;
    const zone = zoneOf(affected);
    return (_, shape) => shape !== undefined && touchesZone(zone, shape.line);
  }
}

function zoneOf(affected: Extract<Affected, { circle: unknown } | { polygon: unknown }>): Zone {
  const zone =
    zones.get(affected) ??
    ("circle" in affected
      ? circleZone([affected.circle.lon, affected.circle.lat], affected.circle.metres)
      : polygonZone(affected.polygon.coordinates));
  zones.set(affected, zone);
  return zone;
}
