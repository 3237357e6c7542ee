/** The arcs that a file's entries leave, worked out without the engine, for the verifier. Nothing in a file expires. */
import { timesFactor } from "../events/decimal.js";
import type { ArcsBetween, Operation, Override, SetArc } from "../events/operations.js";
import { arcId, type Fact } from "../verify/verify.js";

interface Listed {
  arc: Fact;
  /** The steps at which it was last set, and last listed by a set that may have been stale. */
  setAt: number;
  listedAt: number;
}

export class ArcList {
  private readonly arcs = new Map<string, Listed>();
  private readonly overrides = new Map<string, Override>();
  private readonly marks = new Map<string, number>();
  private readonly nodeDeletedAt = new Map<string, number>();
  /** By key, with undefined for all. */
  private readonly clearedAt = new Map<string | undefined, number>();
  private steps = 0;

  applyEntry(operations: readonly Operation[]): void {
    for (const operation of operations) {
      this.steps++;
      if (operation.kind === "set") this.set(operation);
      if (operation.kind === "delete-node") this.nodeDeletedAt.set(operation.node, this.steps);
      if (operation.kind === "clear") this.clearedAt.set(operation.key, this.steps);
      if (operation.kind === "override")
        for (const id of this.find(operation)) this.overrides.set(id, operation);
      if (operation.kind === "restore") for (const id of this.find(operation)) this.overrides.delete(id);
    }
    if (operations.every((operation) => operation.kind === "set" && operation.units !== Infinity)) return;
    if (operations.some(({ kind }) => kind === "clear"))
      for (const id of this.arcs.keys()) if (!this.isThere(id)) this.arcs.delete(id);
    for (const id of this.overrides.keys()) if (!this.isThere(id)) this.overrides.delete(id);
  }

  *facts(): Generator<Fact> {
    for (const [id, { arc }] of this.arcs) {
      const { units = arc.units, factor = 0 } = this.overrides.get(id) ?? {};
      if (this.isThere(id) && units !== Infinity)
        yield { ...arc, units: factor === 0 ? units : timesFactor(arc.units, factor) };
    }
  }

  private set({ from, to, key, units, rate, fee, asOf }: SetArc): void {
    const id = arcId({ from, to, key });
    const { steps } = this;
    if (asOf !== undefined && asOf < (this.marks.get(id) ?? -Infinity)) {
      const listed = this.arcs.get(id);
      if (listed !== undefined && units !== Infinity) listed.listedAt = steps;
      return;
    }
    if (asOf !== undefined) this.marks.set(id, asOf);
    if (units === Infinity) this.arcs.delete(id);
    else this.arcs.set(id, { arc: { from, to, key, units, rate, fee }, setAt: steps, listedAt: steps });
  }

  private isThere(id: string): boolean {
    const { arc, setAt = 0, listedAt = 0 } = this.arcs.get(id) ?? {};
    return (
      arc !== undefined &&
      [arc.from, arc.to].every((node) => (this.nodeDeletedAt.get(node) ?? 0) < setAt) &&
      [undefined, arc.key].every((key) => (this.clearedAt.get(key) ?? 0) < listedAt)
    );
  }

  private find({ from, to, key }: ArcsBetween): string[] {
    if (key !== undefined) return [arcId({ from, to, key })];
    const ids: string[] = [];
    for (const [id, { arc }] of this.arcs)
      if (arc.from === from && arc.to === to && this.isThere(id)) ids.push(id);
    return ids;
  }
}
