/** For requests whose answers may be long in coming. */
import type { HttpBindings } from "@hono/node-server";
import type { Context } from "hono";
import { whenOver } from "./budget.js";

const GONE = new Error("the client has gone");

/** Once a request has arrived whole, the silence until its answer is the daemon's own, and is no stall. */
export function keepOpen(context: Context): void {
  const { outgoing } = context.env as HttpBindings;
  // Node leaves a timeout to its listener, and times the connection again from the next write.
  outgoing.on("timeout", () => outgoing.headersSent && outgoing.destroy());
}

/** A signal that is aborted when the client hangs up, or has had its answer. */
export function untilGone(context: Context): AbortSignal {
  const gone = new AbortController();
  whenOver(context, () => gone.abort(GONE));
  return gone.signal;
}
