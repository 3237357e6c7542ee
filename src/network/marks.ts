/** Each arc's last `asOf`. It outlasts the arc for a while, so that a late event cannot bring the arc back. */
import { NONE } from "../engine/arrays.js";
import { NO_SIDE, type Side } from "../events/operations.js";
import { Agenda } from "./agenda.js";
import type { Model } from "./model.js";
import type { Table } from "./tables.js";

const TOMBSTONE_MILLISECONDS = 2 * 3_600_000;

interface ArcName {
  from: string;
  to: string;
  key: string;
}

type Tombstone = [asOf: number, until: number, side?: Side];

export class Marks {
  private readonly agenda = new Agenda();
  private readonly tombstones: Table<Tombstone>;

  constructor(private readonly model: Model) {
    this.tombstones = model.tables.open<Tombstone>("tombstones", (name, _, tombstone) =>
      this.agenda.set(name, tombstone?.[1] ?? Infinity),
    );
  }

  get size(): number {
    return this.model.columns.asOf.count + this.tombstones.size;
  }

  /** `arc` is NONE if the name has no id. */
  of(arc: number, name: ArcName): number {
    const mark = arc === NONE ? -Infinity : this.model.columns.asOf.get(arc);
    return mark > -Infinity || this.tombstones.size === 0
      ? mark
      : (this.tombstones.get(rowOf(name))?.[0] ?? mark);
  }

  /** Which side of a quote the arc is, or was if its mark still lasts. */
  readonly sideAt = (from: string, to: string, key: string): Side => {
    const arc = this.model.findArc(from, to, key);
    const side = arc === NONE ? NO_SIDE : (this.model.columns.side.get(arc) as Side);
    return side !== NO_SIDE || this.tombstones.size === 0
      ? side
      : (this.tombstones.get(rowOf({ from, to, key }))?.[2] ?? side);
  };

  /** For an arc that is coming into being. */
  revive(arc: number, name: ArcName): void {
    if (this.tombstones.size === 0) return;
    this.model.columns.asOf.set(arc, this.of(arc, name));
    this.tombstones.set(rowOf(name), undefined);
  }

  /** For an arc that is gone. */
  bury(arc: number, now: number): void {
    const mark = this.model.columns.asOf.get(arc);
    if (mark === -Infinity) return;
    const side = this.model.columns.side.get(arc) as Side;
    this.tombstones.set(rowOf(this.model.describeArc(arc)), [
      mark,
      (now || 0) + TOMBSTONE_MILLISECONDS,
      side,
    ]);
  }

  expire(now: number): void {
    if (this.agenda.next <= now)
      for (const name of this.agenda.due(now)) this.tombstones.set(name, undefined);
  }

  *ofDeletedArcs(): Generator<ArcName & { asOf: number }> {
    for (const [name, [asOf]] of this.tombstones) {
      const [from, to, key] = JSON.parse(name) as string[];
      yield { from, to, key, asOf };
    }
  }
}

function rowOf({ from, to, key }: ArcName): string {
  return JSON.stringify([from, to, key]);
}
