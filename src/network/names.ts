import { IdPool, NONE, withRoom } from "../engine/arrays.js";
import type { Permutation } from "../engine/permutation.js";

/** Gives each name in use a small id. A name is forgotten, and its id reused, when its last user lets go. */
export class Names {
  /** By id; undefined where an id is free. */
  readonly text: (string | undefined)[] = [];
  /** The length of all the names together. */
  characters = 0;
  private readonly ids = new Map<string, number>();
  private readonly pool = new IdPool();
  private users: Int32Array = new Int32Array(0);

  get size(): number {
    return this.ids.size;
  }

  find(name: string): number {
    return this.ids.get(name) ?? NONE;
  }

  of(id: number): string {
    return this.text[id] as string;
  }

  /** A new name must then be retained. */
  intern(name: string): number {
    let id = this.find(name);
    if (id === NONE) {
      id = this.pool.take();
      this.ids.set(name, id);
      this.text[id] = name;
      this.characters += name.length;
      this.users = withRoom(this.users, id + 1);
    }
    return id;
  }

  retain(id: number): number {
    this.users[id]++;
    return id;
  }

  renumber(permutation: Permutation): void {
    this.text.slice().forEach((name, id) => {
      this.text[permutation.of[id]] = name;
      if (name !== undefined) this.ids.set(name, permutation.of[id]);
    });
    permutation.move(this.users);
    permutation.rename(this.pool.freeIds());
  }

  release(id: number): void {
    if (--this.users[id] > 0) return;
    const name = this.of(id);
    this.ids.delete(name);
    this.text[id] = undefined;
    this.characters -= name.length;
    this.pool.release(id);
  }
}
