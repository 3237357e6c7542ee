import { IdList, IdPool, NONE, withRoom } from "../../engine/collections/arrays.js";
import type { Permutation } from "../../engine/collections/permutation.js";
import { NameIndex } from "./name-index.js";

export interface Tally {
  names: number;
  characters: number;
}

/**
 * Gives each name a small id. A name is in use while an arc has it or a source pins it, and the tallies
 * follow that at once. Its id lasts until `freeUnused`, since the batch's output must still name it.
 */
export class Names {
  /** By id; undefined where an id is free. */
  readonly text: (string | undefined)[] = [];
  readonly inUse: Tally = { names: 0, characters: 0 };
  readonly onArcs: Tally = { names: 0, characters: 0 };
  private readonly index = new NameIndex(this.text);
  private readonly pool = new IdPool();
  private uses: Int32Array = new Int32Array(0);
  private pins: Int32Array = new Int32Array(0);
  /** Given out in the present entry. */
  private readonly fresh = new IdList();
  /** Perhaps no longer in use. */
  private readonly maybeUnused = new IdList();
  /** How many of those come from accepted entries. */
  private keptUnused = 0;

  /** `onChange` is called whenever a name comes into use or leaves it. */
  constructor(private readonly onChange?: (name: string) => void) {}

  find(name: string): number {
    return this.index.find(name);
  }

  of(id: number): string {
    return this.text[id] as string;
  }

  compare(one: number, other: number): number {
    return one === other ? 0 : this.of(one) < this.of(other) ? -1 : 1;
  }

  isInUse(id: number): boolean {
    return this.uses[id] + this.pins[id] > 0;
  }

  isOnArcs(id: number): boolean {
    return this.uses[id] > 0;
  }

  intern(name: string): number {
    return this.index.findOrAdd(name, this.assign);
  }

  internAll(names: readonly string[]): Int32Array {
    return this.index.findOrAddAll(names, this.assign);
  }

  reserve(names: number): void {
    this.index.reserve(names);
    this.reserveCounts(names);
  }

  use(id: number, sign: 1 | -1): void {
    if (!crossesZero(this.uses, id, sign)) return;
    this.count(this.onArcs, id, sign);
    if (this.pins[id] === 0) this.count(this.inUse, id, sign);
  }

  /** As `use`, for the arcs of a snapshot. Nothing has been derived from the names yet, so `onChange` is not called. */
  useAll(ids: Int32Array): void {
    const { uses, pins, text, onArcs, inUse } = this;
    for (let i = 0; i < ids.length; i++) {
      const id = ids[i];
      if (uses[id]++ > 0) continue;
      const { length } = text[id] as string;
      onArcs.names++;
      onArcs.characters += length;
      if (pins[id] > 0) continue;
      inUse.names++;
      inUse.characters += length;
    }
  }

  pin(id: number, sign: 1 | -1): void {
    if (crossesZero(this.pins, id, sign) && this.uses[id] === 0) this.count(this.inUse, id, sign);
  }

  /** Ends an entry that was accepted. */
  keep(): void {
    const { fresh, maybeUnused } = this;
    for (let i = 0; i < fresh.length; i++)
      if (!this.isInUse(fresh.items[i])) maybeUnused.push(fresh.items[i]);
    fresh.clear();
    this.keptUnused = maybeUnused.length;
  }

  /** Ends an entry that was undone. Last first, so that the same ids are given out again in the same order. */
  undo(): void {
    for (let id = this.fresh.pop(); id !== NONE; id = this.fresh.pop()) this.forget(id);
    this.maybeUnused.length = this.keptUnused;
  }

  freeUnused(): void {
    if (this.maybeUnused.length === 0) return;
    for (const id of this.maybeUnused.view())
      if (this.text[id] !== undefined && !this.isInUse(id)) this.forget(id);
    this.maybeUnused.clear();
    this.keptUnused = 0;
  }

  renumber(permutation: Permutation): void {
    this.text.slice().forEach((name, id) => {
      this.text[permutation.of[id]] = name;
    });
    this.index.rename(permutation.of);
    permutation.move(this.uses);
    permutation.move(this.pins);
    permutation.rename(this.pool.freeIds());
  }

  private readonly assign = (name: string): number => {
    const id = this.pool.take();
    this.text[id] = name;
    if (id >= this.uses.length) this.reserveCounts(id + 1);
    this.fresh.push(id);
    return id;
  };

  private reserveCounts(names: number): void {
    this.uses = withRoom(this.uses, names);
    this.pins = withRoom(this.pins, names);
  }

  private count(tally: Tally, id: number, sign: 1 | -1): void {
    tally.names += sign;
    tally.characters += sign * this.of(id).length;
    if (tally !== this.inUse) return;
    this.onChange?.(this.of(id));
    if (sign < 0) this.maybeUnused.push(id);
  }

  private forget(id: number): void {
    this.index.delete(this.of(id));
    this.text[id] = undefined;
    this.pool.release(id);
  }
}

function crossesZero(counts: Int32Array, id: number, sign: 1 | -1): boolean {
  counts[id] += sign;
  return counts[id] === (sign > 0 ? 1 : 0);
}
