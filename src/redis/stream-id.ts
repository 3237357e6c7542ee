/** Before every entry of a stream. */
export const START = "0-0";

/** No entry can come after this one. */
export const END = "18446744073709551615-18446744073709551615";

export const STREAM_ID = /^\d{1,20}-\d{1,20}$/;

export function millisecondsOf(id: string): number {
  return Number.parseInt(id, 10);
}

export function isBefore(one: string, other: string): boolean {
  const [[time, serial], [otherTime, otherSerial]] = [one, other].map((id) => id.split("-").map(BigInt));
  return time < otherTime || (time === otherTime && serial < otherSerial);
}

/** Redis's alternating names and values, as an object. */
export function fieldsOf(flat: readonly string[]): Record<string, string> {
  const pairs: [string, string][] = [];
  for (let i = 0; i < flat.length; i += 2) pairs.push([flat[i], flat[i + 1]]);
  return Object.fromEntries(pairs);
}
