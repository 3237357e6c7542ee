const exact = new Intl.NumberFormat("en", { maximumSignificantDigits: 15 });
const compact = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });

export const number = (value: number): string => exact.format(value).replace("-", "−");
/** Drops decimals, never whole digits. */
export const brief = (value: number): string =>
  number(Math.abs(value) < 1e5 ? Number(value.toPrecision(6)) : Math.round(value));
export const rough = (value: number): string => compact.format(value);
export const percent = (fraction: number): string => `${rough(100 * fraction)}%`;

export function duration(milliseconds: number): string {
  const seconds = milliseconds / 1000;
  if (seconds < 90) return `${seconds < 10 ? seconds.toFixed(1) : Math.round(seconds)} s`;
  return seconds < 5400 ? `${Math.round(seconds / 60)} min` : `${Math.round(seconds / 3600)} h`;
}

/** The time of day in a stream id. */
export function clock(id: string): string {
  return new Date(Number.parseInt(id, 10)).toLocaleTimeString("en-GB");
}

export function clipped(text: string, length: number): string {
  return text.length > length ? `${text.slice(0, length - 1)}…` : text;
}
