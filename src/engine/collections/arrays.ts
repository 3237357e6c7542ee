/** Stands for "no node" and "no arc". The hottest loops test `>= 0` instead, as V8 reloads an import at each use. */
export const NONE = -1;

export type NumberArray = Int32Array | Float64Array | Uint8Array;

/** `array` itself if it has room for `length` items, else a copy that does, padded with `filler`. */
export function withRoom<T extends NumberArray>(array: T, length: number, filler = 0): T {
  if (length <= array.length) return array;
  const Kind = array.constructor as new (length: number) => T;
  // Arrays that are grown together must stay of one length, since callers check only the first.
  const larger = new Kind(Math.max(length, 16, Math.ceil(array.length * 1.5)));
  larger.set(array);
  // Untouched zero pages cost no resident memory.
  if (filler !== 0) larger.fill(filler, array.length);
  return larger;
}

/** Scratch lists keep their buffers when cleared, unless one large job has grown them past this. */
const KEPT_ITEMS = 2 ** 18;

/** A growable list of ids. */
export class IdList {
  items: Int32Array = new Int32Array(16);
  length = 0;

  push(id: number): void {
    if (this.length === this.items.length) this.items = withRoom(this.items, this.length + 1);
    this.items[this.length++] = id;
  }

  pop(): number {
    return this.length === 0 ? NONE : this.items[--this.length];
  }

  clear(): void {
    this.length = 0;
    if (this.items.length > KEPT_ITEMS) this.items = new Int32Array(16);
  }

  /** It is valid until the next `push`. */
  view(): Int32Array {
    return this.items.subarray(0, this.length);
  }
}

/** A set of ids in insertion order, cleared in time proportional to its size. */
export class IdSet {
  items: Int32Array = new Int32Array(16);
  length = 0;
  /** A bit for each id, so that it stays in the cache. */
  private bits: Int32Array = new Int32Array(0);

  /** Returns whether `id` is new. */
  add(id: number): boolean {
    const word = id >>> 5;
    if (word >= this.bits.length) this.bits = withRoom(this.bits, word + 1);
    const former = this.bits[word];
    if ((former & (1 << id)) !== 0) return false;
    this.bits[word] = former | (1 << id);
    if (this.length === this.items.length) this.items = withRoom(this.items, this.length + 1);
    this.items[this.length++] = id;
    return true;
  }

  has(id: number): boolean {
    return id >>> 5 < this.bits.length && (this.bits[id >>> 5] & (1 << id)) !== 0;
  }

  clear(): void {
    const { items, bits, length } = this;
    for (let i = 0; i < length; i++) bits[items[i] >>> 5] = 0;
    this.length = 0;
    if (this.items.length > KEPT_ITEMS) this.shrink();
  }

  /** It is valid until the next `add`. */
  view(): Int32Array {
    return this.items.subarray(0, this.length);
  }

  protected shrink(): void {
    this.items = new Int32Array(16);
  }
}

/** Remembers the value each id had when first touched, to undo a change or to report it. */
export class UndoLog extends IdSet {
  /** `before[i]` belongs to `items[i]`. */
  before: Float64Array = new Float64Array(16);
  /** Made at the first `swap`, after which nothing more may be noted. */
  private places: Map<number, number> | undefined;

  /** Returns whether this is the first touch of `id`. */
  note(id: number, value: number): boolean {
    if (!this.add(id)) return false;
    if (this.length > this.before.length) this.before = withRoom(this.before, this.length);
    this.before[this.length - 1] = value;
    return true;
  }

  /** Puts the former value of `id` in `values`, and keeps the present one. A second call changes them back. */
  swap(id: number, values: Float64Array): void {
    if (!this.has(id)) return;
    this.places ??= new Map(Array.from(this.view(), (item, place) => [item, place]));
    const place = this.places.get(id) as number;
    [values[id], this.before[place]] = [this.before[place], values[id]];
  }

  /** As `swap`, for every id. */
  swapAll(values: Float64Array): void {
    const { items, before } = this;
    for (let i = 0; i < this.length; i++) [values[items[i]], before[i]] = [before[i], values[items[i]]];
  }

  override clear(): void {
    super.clear();
    this.places = undefined;
  }

  /** Returns a function that puts back what it holds now, once it has been cleared. */
  save(): () => void {
    const [items, before] = [this.items.slice(0, this.length), this.before.slice(0, this.length)];
    return () => {
      for (let i = 0; i < items.length; i++) this.note(items[i], before[i]);
    };
  }

  undo(values: Float64Array): void {
    for (let i = 0; i < this.length; i++) values[this.items[i]] = this.before[i];
    this.clear();
  }

  protected override shrink(): void {
    super.shrink();
    this.before = new Float64Array(16);
  }
}

/** Hands out small ids, reusing released ones so that churn does not grow the arrays they index. */
export class IdPool {
  /** Every id ever handed out is below this. */
  span = 0;
  private readonly free = new IdList();

  get size(): number {
    return this.span - this.free.length;
  }

  take(): number {
    return this.free.length > 0 ? this.free.pop() : this.span++;
  }

  release(id: number): void {
    this.free.push(id);
  }

  /** The free ids, in a view that may be rewritten. */
  freeIds(): Int32Array {
    return this.free.view();
  }
}
