import { IdPool } from "../engine/arrays.js";
import { Heap } from "../engine/heap.js";

/** A time for each of some keys, which knows the earliest. A table's listener keeps one for its rows. */
export class Agenda {
  private readonly heap = new Heap();
  private readonly pool = new IdPool();
  private readonly ids = new Map<string, number>();
  private readonly keys: string[] = [];

  get next(): number {
    return this.heap.leastPriority;
  }

  /** Infinity takes the key off. */
  set(key: string, time: number): void {
    const former = this.ids.get(key);
    if (former !== undefined) {
      this.heap.remove(former);
      this.pool.release(former);
      this.ids.delete(key);
    }
    if (time === Infinity) return;
    const id = this.pool.take();
    this.ids.set(key, id);
    this.keys[id] = key;
    this.heap.lower(id, time);
  }

  /** The keys whose time is `now` or earlier, by time and then by key. They stay due until they are given another. */
  due(now: number): string[] {
    const found: { id: number; time: number; key: string }[] = [];
    for (let time = this.next; time <= now; time = this.next) {
      const id = this.heap.pop();
      found.push({ id, time, key: this.keys[id] });
    }
    for (const { id, time } of found) this.heap.lower(id, time);
    return found.sort((a, b) => a.time - b.time || (a.key < b.key ? -1 : 1)).map(({ key }) => key);
  }
}
