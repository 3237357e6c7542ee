const LEAST_SLOTS = 16;
/** A slot's numbers. Those of a free one are NaN. */
const [FROM, TO, VALUE, WIDTH] = [0, 1, 2, 3];

/** A number for each of some pieces of road: a hash table with linear probing. Making text of a key takes longer than all its work. */
export class PieceMap {
  private slots = new Float64Array(WIDTH * LEAST_SLOTS).fill(Number.NaN);
  private taken = 0;

  /** NaN if it has none. */
  get(from: number, to: number): number {
    return this.slots[this.slotOf(from, to) + VALUE];
  }

  /** NaN removes it, but its slot is freed only when the table is next full. */
  set(from: number, to: number, value: number): void {
    const { slots } = this;
    const slot = this.slotOf(from, to);
    this.taken += Number(Number.isNaN(slots[slot + FROM]));
    slots[slot + FROM] = from;
    slots[slot + TO] = to;
    slots[slot + VALUE] = value;
    if (2 * WIDTH * this.taken > slots.length) this.rehash();
  }

  private slotOf(from: number, to: number): number {
    const { slots } = this;
    let slot = WIDTH * hashOfPiece(from, to, slots.length / WIDTH);
    while (!(Number.isNaN(slots[slot + FROM]) || (slots[slot + FROM] === from && slots[slot + TO] === to)))
      slot = (slot + WIDTH) % slots.length;
    return slot;
  }

  private rehash(): void {
    const old = this.slots;
    const kept: number[] = [];
    for (let slot = 0; slot < old.length; slot += WIDTH)
      if (!Number.isNaN(old[slot + VALUE])) kept.push(slot);
    const size = 2 ** Math.ceil(Math.log2(LEAST_SLOTS + 3 * kept.length));
    this.slots = new Float64Array(WIDTH * size).fill(Number.NaN);
    this.taken = 0;
    for (const slot of kept) this.set(old[slot + FROM], old[slot + TO], old[slot + VALUE]);
  }
}

/** Unknown to producers, so that no choice of ids can make them collide. */
const SEED = Math.floor(Math.random() * 2 ** 32) | 0;

/** A number below `size`, which is a power of two. */
export function hashOfPiece(from: number, to: number, size: number): number {
  return mix(mix(mix(mix(SEED, from), from / 2 ** 32), to), to / 2 ** 32) & (size - 1);
}

function mix(hash: number, word: number): number {
  const mixed = Math.imul(hash ^ word, 0x9e3779b1);
  return mixed ^ (mixed >>> 15);
}
