import type { Renumbering } from "../../engine/collections/permutation.js";
import type { Derived, Step } from "../../engine/registry.js";
import type { Alert, Cycle } from "../outputs.js";
import type { Model } from "../state/model.js";
import type { Table } from "../state/tables.js";

/** Part of the stored format. */
export interface OpenCycle {
  /** As of the last entry. */
  known: Cycle;
  /** As the last alert gave it, where that differs. */
  told?: Cycle;
}

/** Names a cycle by how many have opened, and by the time of its step. */
export type CycleNamer = (serial: number, now: number) => string;

export const CYCLES_TABLE = "cycles";

/** Gives the engine's held arcs an identity that lasts from `opened` to `cleared`, and raises their alerts. */
export class OpenCycles implements Derived {
  /** The row `opened` counts the cycles that have ever opened. */
  private readonly counters: Table<number>;
  private readonly byId: Table<OpenCycle>;
  private idOfHeld = new Map<number, string>();
  /** The cycles whose rows the present batch has changed, each with the arc that it holds or held. */
  private readonly altered = new Map<string, number>();

  constructor(
    private readonly model: Model,
    private readonly newId: CycleNamer,
  ) {
    model.engine.registry.add(this);
    this.counters = model.tables.open<number>("counters");
    this.byId = model.tables.open<OpenCycle>(CYCLES_TABLE, (id, former, open) => {
      const [{ from, to, key }] = ((open ?? former) as OpenCycle).known.arcs;
      const held = model.arcNamed(from, to, key);
      if (open !== undefined) this.idOfHeld.set(held, id);
      else if (this.idOfHeld.get(held) === id) this.idOfHeld.delete(held);
      this.altered.set(id, held);
    });
  }

  get size(): number {
    return this.byId.size;
  }

  /** Each one's id and arcs, oldest first. */
  *all(): Generator<[string, number[]]> {
    const { model } = this;
    for (const [id, { known }] of this.byId) {
      const [{ from, to, key }] = known.arcs;
      yield [id, model.engine.held.cycles.get(model.findArc(from, to, key)) as number[]];
    }
  }

  /** Makes the engine hold what the restored rows say. The repair then checks those cycles like any others. */
  holdRestored(): void {
    const { model } = this;
    for (const held of this.altered.values()) model.engine.release(held);
    for (const id of this.altered.keys()) {
      const legs = this.byId.get(id)?.known.arcs;
      if (legs !== undefined)
        model.engine.hold(legs.map(({ from, to, key }) => model.arcNamed(from, to, key)));
    }
    this.altered.clear();
  }

  onBatchEnd(): void {
    if (this.altered.size > 0) this.altered.clear();
  }

  onRenumber({ arcs }: Renumbering): void {
    this.idOfHeld = new Map(Array.from(this.idOfHeld, ([arc, id]) => [arcs.of[arc], id]));
  }

  /** After each step: raises `opened` and `cleared`. */
  review({ cycles }: Step, now: number, alerts: Alert[]): void {
    const { model, byId } = this;
    const { held } = model.engine;
    for (let i = 0; i < cycles.length; i++) {
      const id = this.idOfHeld.get(cycles.items[i]);
      const open = id === undefined ? undefined : byId.get(id);
      const arcs = held.cycles.get(cycles.items[i]);
      if (arcs !== undefined) {
        const known = model.describeCycle(id ?? this.nextId(now), arcs, now);
        if (open === undefined) alerts.push({ type: "opened", data: copyOf(known) });
        else if (haveSameLegs(known, open.known)) continue;
        byId.set(known.id, { known, told: open && (open.told ?? open.known) });
      } else if (open !== undefined) {
        byId.set(open.known.id, undefined);
        alerts.push({ type: "cleared", data: copyOf(open.known) });
      }
    }
  }

  /** After each batch: raises `changed`. */
  settle(alerts: Alert[]): void {
    if (this.altered.size === 0) return;
    for (const id of this.altered.keys()) {
      const open = this.byId.get(id);
      if (open?.told === undefined) continue;
      const hasChanged = !haveSameLegs(open.known, open.told);
      if (hasChanged && this.isSlight(open.known, open.told)) continue;
      this.byId.set(id, { known: hasChanged ? open.known : open.told });
      if (hasChanged) alerts.push({ type: "changed", data: copyOf(open.known) });
    }
  }

  private nextId(now: number): string {
    const serial = (this.counters.get("opened") ?? 0) + 1;
    this.counters.set("opened", serial);
    return this.newId(serial, now);
  }

  private isSlight(known: Cycle, alerted: Cycle): boolean {
    const { settings, scale } = this.model;
    const least = settings.get("minCycleChange");
    return (
      least !== undefined &&
      Math.abs(Math.round(known.cost * scale) - Math.round(alerted.cost * scale)) <= least &&
      known.arcs.length === alerted.arcs.length &&
      known.arcs.every(({ to, key }, leg) => to === alerted.arcs[leg].to && key === alerted.arcs[leg].key)
    );
  }
}

/** Callers get copies, so that nothing they do to one can alter a later alert. */
function copyOf(cycle: Cycle): Cycle {
  return { ...cycle, arcs: cycle.arcs.map((arc) => ({ ...arc })) };
}

function haveSameLegs(one: Cycle, other: Cycle): boolean {
  return (
    one.arcs.length === other.arcs.length &&
    one.arcs.every((arc, leg) => {
      const { to, key, cost, rate, fee, size } = other.arcs[leg];
      return (
        arc.to === to &&
        arc.key === key &&
        arc.cost === cost &&
        arc.rate === rate &&
        arc.fee === fee &&
        arc.size === size
      );
    })
  );
}
