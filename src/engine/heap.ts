import { NONE, withRoom } from "./arrays.js";

/** A four-way min-heap of ids whose priorities can change. */
export class Heap {
  size = 0;
  private ids: Int32Array = new Int32Array(16);
  private priorities: Float64Array = new Float64Array(16);
  /** An id's place plus one; zero when it is absent. */
  private places: Int32Array = new Int32Array(0);

  get leastPriority(): number {
    return this.size === 0 ? Infinity : this.priorities[0];
  }

  /** Inserts `id`, or moves it to a priority no greater than the one it has. */
  lower(id: number, priority: number): void {
    if (id >= this.places.length) this.places = withRoom(this.places, id + 1);
    const place = this.places[id] - 1;
    if (place === NONE && this.size === this.ids.length) {
      this.ids = withRoom(this.ids, this.size + 1);
      this.priorities = withRoom(this.priorities, this.size + 1);
    }
    this.siftUp(place === NONE ? this.size++ : place, id, priority);
  }

  pop(): number {
    if (this.size === 0) return NONE;
    const least = this.ids[0];
    this.places[least] = 0;
    const last = --this.size;
    if (last > 0) this.siftDown(this.ids[last], this.priorities[last]);
    return least;
  }

  remove(id: number): void {
    if (id >= this.places.length || this.places[id] === 0) return;
    this.lower(id, -Infinity);
    this.pop();
  }

  clear(): void {
    while (this.size > 0) this.places[this.ids[--this.size]] = 0;
  }

  private siftUp(start: number, id: number, priority: number): void {
    let place = start;
    while (place > 0) {
      const parent = (place - 1) >> 2;
      if (this.priorities[parent] <= priority) break;
      this.put(place, this.ids[parent], this.priorities[parent]);
      place = parent;
    }
    this.put(place, id, priority);
  }

  private siftDown(id: number, priority: number): void {
    const { priorities, size } = this;
    let place = 0;
    for (let first = 1; first < size; first = 4 * place + 1) {
      const end = Math.min(first + 4, size);
      let child = first;
      let least = priorities[first];
      for (let other = first + 1; other < end; other++) {
        if (priorities[other] < least) {
          child = other;
          least = priorities[other];
        }
      }
      if (least >= priority) break;
      this.put(place, this.ids[child], least);
      place = child;
    }
    this.put(place, id, priority);
  }

  private put(place: number, id: number, priority: number): void {
    this.ids[place] = id;
    this.priorities[place] = priority;
    this.places[id] = place + 1;
  }
}
