/** Points that have names, such as vans and orders. A position is no node: it snaps to the roads that are there. */
import { NONE } from "../../engine/collections/arrays.js";
import { Multimap } from "../../engine/collections/multimap.js";
import type { Derived, Step } from "../../engine/registry.js";
import type { SetPosition } from "../../events/operations.js";
import type { Point } from "../../events/point.js";
import { Refusal, show, showArc } from "../../events/refusal.js";
import type { Snap } from "../../geo/line.js";
import type { End } from "../../routing/end.js";
import { TOMBSTONE_MILLISECONDS } from "../state/as-of.js";
import type { Model } from "../state/model.js";
import { RowDeadlines } from "../state/row-deadlines.js";
import type { Table } from "../state/tables.js";
import type { Roads } from "./roads.js";
import { pointEnd } from "./stretch.js";

/** Part of the stored format. A position that has gone keeps a row with no point for a while, so that a late fix cannot bring it back. */
export interface Fix {
  point?: Point;
  until?: number;
  asOf?: number;
}

/** `hasTurned` if the name has become a position, or has ceased to be one. */
type Listener = (id: string, hasTurned: boolean) => void;

interface Snapped {
  byId: Map<string, Snap[]>;
  byArc: Multimap<number, string>;
}

export class Positions implements Derived {
  readonly fixes: Table<Fix>;
  private readonly expiries = new RowDeadlines();
  private readonly tombstones = new RowDeadlines();
  /** Only those that have been asked about. */
  private readonly snapped: () => Snapped;
  private snappedAtLastStep: Snapped | undefined;
  private readonly listeners: Listener[] = [];
  /** The positions that the present entry has named. */
  private readonly staged: string[] = [];

  constructor(
    private readonly model: Model,
    private readonly roads: Roads,
  ) {
    const { registry } = model.engine;
    registry.add(this);
    this.snapped = registry.memo("map", () => ({ byId: new Map(), byArc: new Multimap() }));
    this.fixes = model.tables.open<Fix>("positions", (id, former, fix) => {
      this.expiries.set(id, (fix?.point && fix.until) ?? Infinity);
      this.tombstones.set(id, fix === undefined || fix.point ? Infinity : (fix.until as number));
      if (former !== undefined && fix !== undefined && former.point === fix.point) return;
      const { byId, byArc } = this.snapped();
      for (const { arc } of byId.get(id) ?? []) byArc.delete(arc, id);
      byId.delete(id);
      this.tellMoved(id, former === undefined || fix === undefined);
    });
  }

  get size(): number {
    return this.fixes.size;
  }

  get nextDeadline(): number {
    return this.expiries.next;
  }

  /** Also true of one that has gone of late, or that a source still names. */
  has(name: string): boolean {
    return this.fixes.size > 0 && this.fixes.has(name);
  }

  /** `listener` is called whenever a position's end may have changed: it has moved, come or gone, or its road has. */
  onMove(listener: Listener): void {
    this.listeners.push(listener);
  }

  /** None if it has gone, or has no road near it. */
  snapsOf(id: string): readonly Snap[] {
    const { byId, byArc } = this.snapped();
    let snaps = byId.get(id);
    if (snaps === undefined) {
      const point = this.fixes.get(id)?.point;
      snaps = point === undefined ? [] : this.roads.snap(point).map((snap) => ({ ...snap, owner: id }));
      if (point !== undefined) byId.set(id, snaps);
      for (const { arc } of snaps) byArc.add(arc, id);
    }
    return snaps;
  }

  /** Of those whose snaps have been asked for. */
  on(arc: number): ReadonlySet<string> {
    return this.snapped().byArc.get(arc);
  }

  /** The end for some positions and nodes together. Unknown names add nothing to it. */
  endOf(names: readonly string[], isLeaving: boolean): End {
    const { model } = this;
    const ids = names.filter((name) => this.has(name));
    const nodes = names
      .map((name) => (this.has(name) ? NONE : model.nodes.find(name)))
      .filter((node) => node !== NONE && model.nodes.isInUse(node));
    if (ids.length === 0) return { nodes, offsets: nodes.map(() => 0) };
    const snaps = ids.flatMap((id) => this.snapsOf(id));
    return pointEnd(model, snaps, isLeaving, { nodes });
  }

  /** Before each step. */
  begin(now: number): void {
    const { fixes, model } = this;
    if (this.staged.length > 0) this.staged.length = 0;
    if (this.expiries.next <= now)
      for (const id of this.expiries.due(now)) this.remove(id, fixes.get(id)?.asOf, now);
    if (!(this.tombstones.next <= now)) return;
    for (const id of this.tombstones.due(now)) {
      // A source that names it would otherwise take it for a node, and publish that at 0.
      const isNamed = model.nodes.isInUse(model.nodes.find(id));
      const { asOf, until = now } = fixes.get(id) as Fix;
      const next = now + TOMBSTONE_MILLISECONDS - ((now - until) % TOMBSTONE_MILLISECONDS);
      fixes.set(id, isNamed ? { asOf, until: next } : undefined);
    }
  }

  /** Returns false if it is older than the last fix, and so is skipped. */
  set({ id, point, ttlMilliseconds, asOf }: SetPosition, now: number): boolean {
    const former = this.fixes.get(id);
    if (Number(asOf) < (former?.asOf ?? -Infinity)) return false;
    const latest = asOf ?? former?.asOf;
    if (point === undefined) {
      if (former !== undefined || (latest !== undefined && !this.isOnArcs(id))) this.remove(id, latest, now);
      return true;
    }
    // A parked van reports the same point again and again, and that is no move.
    const isParked = JSON.stringify(point) === JSON.stringify(former?.point);
    const until = ttlMilliseconds === Infinity ? undefined : now + ttlMilliseconds;
    this.fixes.set(id, { point: isParked ? former?.point : point, until, asOf: latest });
    this.staged.push(id);
    return true;
  }

  /** At the end of an entry: no name may be both a node's and a position's. */
  refuseClashes(addedArcs: readonly number[]): void {
    const { model, fixes } = this;
    const clash = this.staged.find((id) => fixes.get(id)?.point && this.isOnArcs(id));
    if (clash !== undefined)
      throw new Refusal(`id: ${show(clash)} is a node's name; give the position another`);
    for (const arc of fixes.size === 0 ? [] : addedArcs) {
      const described = model.describeArc(arc);
      for (const field of ["from", "to"] as const) {
        if (fixes.get(described[field])?.point)
          throw new Refusal(
            `${field}: the arc ${showArc(described)} names a position, which needs no arcs; leave it out, or remove the position`,
          );
        fixes.set(described[field], undefined);
      }
    }
  }

  onStep({ weights }: Step): void {
    if (this.size === 0) return;
    const snapped = this.snapped();
    if (snapped !== this.snappedAtLastStep) for (const [id] of this.fixes) this.tellMoved(id);
    else for (const arc of weights.view()) for (const id of snapped.byArc.get(arc)) this.tellMoved(id);
    this.snappedAtLastStep = snapped;
  }

  /** Its ids are all in a memo. */
  onRenumber(): void {}

  private remove(id: string, asOf: number | undefined, now: number): void {
    this.fixes.set(id, { asOf, until: now + TOMBSTONE_MILLISECONDS });
  }

  private isOnArcs(name: string): boolean {
    return this.model.nodes.isOnArcs(this.model.nodes.find(name));
  }

  private tellMoved(id: string, hasTurned = false): void {
    for (const listener of this.listeners) listener(id, hasTurned);
  }
}
