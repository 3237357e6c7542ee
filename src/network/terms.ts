import { withRoom } from "../engine/arrays.js";
import { Heap } from "../engine/heap.js";
import type { Permutation } from "../engine/permutation.js";

/** What an arc may carry besides its cost. */
export interface ArcTerms {
  /** Zero for an arc given by its cost. */
  rate: number;
  fee: number;
  /** When the rate was set, in milliseconds; NaN if that is not known. */
  setAt: number;
  /** When the arc expires; Infinity if it never does. */
  deadline: number;
}

/** Every arc's terms. A network of plain costs allocates nothing here. */
export class Terms {
  private rates: Float64Array = new Float64Array(0);
  private fees: Float64Array = new Float64Array(0);
  private setAts: Float64Array = new Float64Array(0);
  private deadlines: Float64Array = new Float64Array(0);
  private readonly expiring = new Heap();

  get nextDeadline(): number {
    return this.expiring.leastPriority;
  }

  rate(arc: number): number {
    return arc < this.rates.length ? this.rates[arc] : 0;
  }

  fee(arc: number): number {
    return arc < this.fees.length ? this.fees[arc] : 0;
  }

  setAt(arc: number): number {
    return arc < this.setAts.length ? this.setAts[arc] : Number.NaN;
  }

  deadline(arc: number): number {
    return arc < this.deadlines.length ? this.deadlines[arc] : Infinity;
  }

  setRate(arc: number, rate: number, fee: number, setAt: number): void {
    if (arc >= this.rates.length) {
      if (rate === 0) return;
      this.reserveRates(arc + 1);
    }
    this.rates[arc] = rate;
    this.fees[arc] = fee;
    this.setAts[arc] = setAt;
  }

  setDeadline(arc: number, deadline: number): void {
    if (deadline === Infinity && this.deadline(arc) === Infinity) return;
    this.deadlines = withRoom(this.deadlines, arc + 1, Infinity);
    this.deadlines[arc] = deadline;
    this.expiring.remove(arc);
    if (deadline !== Infinity) this.expiring.lower(arc, deadline);
  }

  renumber(arcs: Permutation): void {
    const span = arcs.of.length;
    if (this.rates.length > 0) {
      this.reserveRates(span);
      for (const items of [this.rates, this.fees, this.setAts]) arcs.move(items);
    }
    if (this.deadlines.length === 0) return;
    this.deadlines = withRoom(this.deadlines, span, Infinity);
    arcs.move(this.deadlines);
    this.expiring.clear();
    for (let arc = 0; arc < span; arc++)
      if (this.deadlines[arc] !== Infinity) this.expiring.lower(arc, this.deadlines[arc]);
  }

  /** The arcs whose deadline is `now` or earlier. They stay due until they are given another. */
  due(now: number): number[] {
    const arcs: number[] = [];
    while (this.nextDeadline <= now) arcs.push(this.expiring.pop());
    for (const arc of arcs) this.expiring.lower(arc, this.deadlines[arc]);
    return arcs;
  }

  private reserveRates(span: number): void {
    this.rates = withRoom(this.rates, span);
    this.fees = withRoom(this.fees, span);
    this.setAts = withRoom(this.setAts, span, Number.NaN);
  }
}
