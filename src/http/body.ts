import type { Context } from "hono";
import { LIMITS } from "../events/limits.js";
import { limitRefusal, Refusal } from "../events/refusal.js";
import { Problem } from "./problem.js";

/** The body becomes the field `events` of one entry. */
const MOST_BYTES = LIMITS.entryBytes - "events".length;
/** A body is held as bytes, as text, and again on its way to Redis or to the holder. */
const COPIES = 3;

/**
 * Reads a request's body, whether it came with a length or in chunks. Hono's bodyLimit will not do: it rebuilds a
 * chunked request, which throws unless the Node adapter is allowed to replace the global Request.
 */
export async function readBody(context: Context): Promise<Buffer> {
  const { headers, body } = context.req.raw;
  refuseOversized(Number(headers.get("content-length")));
  const chunks: Uint8Array[] = [];
  let bytes = 0;
  // Cancelling would close the connection before the refusal is sent.
  for await (const chunk of body?.values({ preventCancel: true }) ?? []) {
    bytes += chunk.length;
    refuseOversized(bytes);
    context.var.allowance.reserve(COPIES * chunk.length);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

export function textOf(body: Uint8Array): string {
  try {
    return new TextDecoder("utf-8", { fatal: true }).decode(body);
  } catch {
    throw new Refusal("events: is not valid UTF-8; encode it as UTF-8");
  }
}

function refuseOversized(bytes: number): void {
  if (bytes > MOST_BYTES)
    throw new Problem(413, limitRefusal("entryBytes", "the body is too large", "split it").message);
}
