import { Refusal } from "./refusal.js";

/** A number that a double may not hold: sixteen digits before the point, or a three-digit exponent. */
const RISKY_NUMBER = /[:,[]\s*-?\d{16}|\d[eE][+-]?\d{3}/;
const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;
const LOSSY_TOKEN = /^-?\d{16,}$|^-?\d{300}|^[^"].*[eE][+-]?\d{3}/;

/**
 * Parses events from JSON. Numbers that a double would spoil become strings, which events accept in their
 * place: a long integer name keeps its digits, and 1e999 is out of range and not a deleting Infinity.
 */
export function parseJson(text: string, field: string): unknown {
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch (error) {
    const [word] = /\b(Infinity|NaN)\b/.exec(text.replace(STRING_OR_NUMBER, "")) ?? [];
    if (word !== undefined)
      throw new Refusal(
        `${field}: has a bare ${word}, which Python writes but JSON does not allow; ${word === "NaN" ? "leave that value out" : 'write "inf"'}`,
      );
    throw new Refusal(`${field}: is not valid JSON (${(error as Error).message.toWellFormed()})`);
  }
  if (!RISKY_NUMBER.test(text)) return value;
  return JSON.parse(
    text.replace(STRING_OR_NUMBER, (token) => (LOSSY_TOKEN.test(token) ? `"${token}"` : token)),
  );
}
