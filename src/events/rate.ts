import { scaleOf } from "./decimal.js";

/** How far a number can move, relative to its size, by being written to 15 significant digits. */
const READING_ERROR = 6e-15;
/** A few roundings of a double: the logarithms, their sum and the scaling. */
const ARITHMETIC_ERROR = 4 * Number.EPSILON;

/**
 * The cost of a rate, -ln(rate × (1 - fee)), in units. It is rounded up from a bound on the true value,
 * not from its floating-point estimate, so rates that multiply to 1 or less can never sum below zero.
 */
export function rateToUnits(rate: number, fee: number, precision: number): number {
  if (rate === 1 && fee === 0) return 0;
  const ofRate = -Math.log(rate);
  const ofFee = fee === 0 ? 0 : -Math.log1p(-fee);
  const error = READING_ERROR / (1 - fee) + ARITHMETIC_ERROR * (Math.abs(ofRate) + ofFee);
  return Math.ceil((ofRate + ofFee + error) * scaleOf(precision)) + 0;
}

/** The product of the legs' rates after fees, minus 1; undefined unless every leg has a rate. */
export function gainOf(legs: readonly Leg[]): number | undefined {
  let product = 1;
  for (const { rate, fee = 0 } of legs) {
    if (rate === undefined) return undefined;
    product *= rate * (1 - fee);
  }
  if (product > 0 && product < Infinity) return product - 1;
  // A partial product left the range of a double.
  const logarithm = legs.reduce((sum, { rate = 1, fee = 0 }) => sum + Math.log(rate) + Math.log1p(-fee), 0);
  return Math.min(Math.expm1(logarithm), Number.MAX_VALUE);
}

export interface Leg {
  rate?: number;
  fee?: number;
  side?: "sell" | "buy";
  price?: number;
  /** In the pair's base asset. */
  size?: number;
}

/** The most of the first leg's asset that all the legs can carry; undefined unless each has a size. */
export function sizeOf(legs: readonly Leg[]): number | undefined {
  let most = Number.MAX_VALUE;
  /** What one unit of the first asset has become. */
  let worth = 1;
  for (const { rate = 1, fee = 0, side, price = 1, size } of legs) {
    if (size === undefined) return undefined;
    most = Math.min(most, (side === "buy" ? size * price : size) / worth || 0);
    worth *= rate * (1 - fee);
  }
  return most;
}

export function profitOf(size: number, gain: number): number {
  return Math.min(size * gain, Number.MAX_VALUE) + 0;
}

/** A gain as people read it, such as 0.4312%. */
export function formatGain(gain: number): string {
  return `${Number((100 * gain).toPrecision(4))}%`;
}

/** A rate as people read it: one over an ask would otherwise have seventeen digits. */
export function formatRate(rate: number): string {
  return String(Number(rate.toPrecision(10)));
}
