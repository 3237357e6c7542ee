/** The largest size of a cost, of a distance and of the negative costs together, in whole units. */
export const RANGE = 10 ** 15 - 1;

export function hasOutOfRange(row: Float64Array): boolean {
  for (let i = 0; i < row.length; i++) if (isOutOfRange(row[i])) return true;
  return false;
}

export function isOutOfRange(units: number): boolean {
  return units > RANGE && units < Infinity;
}
