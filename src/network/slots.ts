import { IdPool, withRoom } from "../engine/arrays.js";

/**
 * A number for each arc that lasts as long as the arc does, as its id does not. Arcs are stored by slot, so a
 * restart reads them in the order they came. That keeps neighbours together, and is several times faster.
 */
export class Slots {
  of: Int32Array = new Int32Array(0);
  private readonly pool = new IdPool();

  /** Every slot is below this. */
  get span(): number {
    return this.pool.span;
  }

  /** Slots that are given must come in rising order, and before any that are not. */
  assign(arc: number, slot?: number): void {
    this.of = withRoom(this.of, arc + 1);
    this.of[arc] = slot === undefined ? this.pool.take() : this.pool.skipTo(slot);
  }

  release(arc: number): void {
    this.pool.release(this.of[arc]);
  }
}
