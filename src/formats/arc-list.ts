/** The arcs that a file's entries leave, worked out without the engine, for the verifier. Nothing in a file expires. */
import { timesFactor } from "../events/decimal.js";
import { inverseKey, keyOfQuote } from "../events/inverse-pairs.js";
import {
  type ArcsBetween,
  arcsSetBy,
  NO_SIDE,
  type Operation,
  type Override,
  type SetArc,
  type Side,
} from "../events/operations.js";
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
  private readonly sides = new Map<string, Side>();
  private readonly nodeDeletedAt = new Map<string, number>();
  /** By key, with undefined for all. */
  private readonly clearedAt = new Map<string | undefined, number>();
  private steps = 0;

  applyEntry(operations: readonly Operation[]): void {
    for (const operation of operations) {
      this.steps++;
      if (operation.kind === "set") this.set(operation, operation.key);
      if (operation.kind === "quote") {
        const key = keyOfQuote(operation, this.sideAt);
        for (const side of arcsSetBy(operation)) this.set(side, key);
      }
      if (operation.kind === "delete-node") this.nodeDeletedAt.set(operation.node, this.steps);
      if (operation.kind === "clear")
        for (const key of operation.key === undefined
          ? [undefined]
          : [operation.key, inverseKey(operation.key)])
          this.clearedAt.set(key, this.steps);
      if (operation.kind === "override")
        for (const id of this.find(operation)) this.overrides.set(id, operation);
      if (operation.kind === "restore") for (const id of this.find(operation)) this.overrides.delete(id);
    }
    if (operations.every(onlyPricesArcs)) return;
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

  private readonly sideAt = (from: string, to: string, key: string): Side => {
    const id = arcId({ from, to, key });
    return ((this.isThere(id) || this.marks.has(id)) && this.sides.get(id)) || NO_SIDE;
  };

  private set({ from, to, units, rate, fee, asOf, quoted: { side } }: SetArc, key: string): void {
    const id = arcId({ from, to, key });
    const { steps } = this;
    if (asOf !== undefined && asOf < (this.marks.get(id) ?? -Infinity)) {
      const listed = this.arcs.get(id);
      if (listed !== undefined && units !== Infinity) listed.listedAt = steps;
      return;
    }
    if (asOf !== undefined) this.marks.set(id, asOf);
    if (side === NO_SIDE) this.sides.delete(id);
    else this.sides.set(id, side);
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
    if (key !== undefined)
      return [key, inverseKey(key)]
        .map((one) => arcId({ from, to, key: one }))
        .filter((id) => this.arcs.has(id) || this.overrides.has(id));
    const ids: string[] = [];
    for (const [id, { arc }] of this.arcs)
      if (arc.from === from && arc.to === to && this.isThere(id)) ids.push(id);
    return ids;
  }
}

function onlyPricesArcs(operation: Operation): boolean {
  const arcs = arcsSetBy(operation);
  return arcs.length > 0 && arcs.every(({ units }) => units < Infinity);
}
