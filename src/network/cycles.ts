import type { Permutation } from "../engine/permutation.js";
import type { Model } from "./model.js";
import type { Alert, Cycle } from "./outputs.js";

interface OpenCycle {
  /** As of the last entry. */
  known: Cycle;
  /** As of the last alert. */
  published: Cycle;
}

/** Gives the engine's held arcs an identity that lasts from `opened` to `cleared`, and raises their alerts. */
export class OpenCycles {
  private byHeldArc = new Map<number, OpenCycle>();
  private readonly unpublished = new Set<OpenCycle>();

  constructor(
    private readonly model: Model,
    private readonly newId: () => string,
  ) {}

  get size(): number {
    return this.byHeldArc.size;
  }

  /** Oldest first. */
  list(): Cycle[] {
    return Array.from(this.byHeldArc.values(), ({ known }) => copyOf(known));
  }

  /** Takes back a cycle that was already published. */
  restore(heldArc: number, cycle: Cycle): void {
    this.byHeldArc.set(heldArc, { known: cycle, published: cycle });
  }

  renumber(arcs: Permutation): void {
    this.byHeldArc = new Map(Array.from(this.byHeldArc, ([arc, open]) => [arcs.of[arc], open]));
  }

  /** After each entry: raises `opened` and `cleared`. */
  review(now: number, alerts: Alert[]): void {
    const { model } = this;
    const { judged, held } = model.engine;
    for (let i = 0; i < judged.length; i++) {
      const arc = judged.items[i];
      const open = this.byHeldArc.get(arc);
      const arcs = held.cycles.get(arc);
      if (arcs !== undefined && open !== undefined) {
        open.known = model.describeCycle(open.known.id, arcs, now);
        this.unpublished.add(open);
      } else if (arcs !== undefined) {
        const cycle = model.describeCycle(this.newId(), arcs, now);
        this.restore(arc, cycle);
        alerts.push({ type: "opened", data: copyOf(cycle) });
      } else if (open !== undefined) {
        this.byHeldArc.delete(arc);
        this.unpublished.delete(open);
        alerts.push({ type: "cleared", data: open.known });
      }
    }
  }

  /** After each batch: raises `changed`. */
  settle(alerts: Alert[]): void {
    if (this.unpublished.size === 0) return;
    for (const open of this.unpublished) {
      if (haveSameLegs(open.known, open.published)) open.known = open.published;
      else {
        open.published = open.known;
        alerts.push({ type: "changed", data: copyOf(open.known) });
      }
    }
    this.unpublished.clear();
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
      const { to, key, cost, rate, fee } = other.arcs[leg];
      return arc.to === to && arc.key === key && arc.cost === cost && arc.rate === rate && arc.fee === fee;
    })
  );
}
