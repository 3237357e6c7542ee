export interface Random {
  /** From 0 up to 1. */
  fraction(): number;
  between(least: number, most: number): number;
  /** A whole number from 0 up to but not including `bound`. */
  below(bound: number): number;
  pick<T>(items: readonly T[]): T;
}

/** Marsaglia's xorshift: plenty for sample networks, and the same on every machine. */
export function seededRandom(seed: number): Random {
  let state = Math.imul(seed + 1, 0x9e3779b1) || 1;
  const fraction = (): number => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (Math.imul(state, 0x2545f491) >>> 0) / 2 ** 32;
  };
  const below = (bound: number): number => Math.floor(fraction() * bound);
  return {
    fraction,
    below,
    between: (least, most) => least + fraction() * (most - least),
    pick: (items) => items[below(items.length)],
  };
}
