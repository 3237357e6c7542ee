/** How a route gets at its network. */
import type { Context } from "hono";
import type { Daemon } from "../daemon/daemon.js";
import type { NodeName, Queries } from "../network/queries.js";
import { Keys } from "../redis/keys.js";
import { readStatus, type Status } from "../redis/state/status.js";
import { answererFor } from "./forward.js";
import { parametersOf } from "./routes.js";
import { unknownParameters, warningsField } from "./warnings.js";

/** Parameters that name nodes, on any route that has them. */
const NODE_PARAMETERS = ["source", "from", "to", "node", "through"];

export type Answer<T> = T & { cursor: string; warnings?: string[] };

export function keysOf(context: Context): Keys {
  return new Keys(context.req.param("network") as string);
}

/** With a network, also of the names that it does not know. */
export function warningsOf({ req }: Context, network?: Queries): string[] {
  const known = parametersOf(req.routePath);
  const given = req.queries();
  const names: Record<string, NodeName[]> = {};
  for (const field of NODE_PARAMETERS)
    if (known.includes(field)) names[field] = given[field]?.filter(Boolean);
  return [...unknownParameters(Object.keys(given), known), ...(network?.unknownNames(names) ?? [])];
}

/** Answers from committed memory, with the cursor that the answer reflects. A question may add `warnings`. */
export async function ask<T extends object>(
  daemon: Daemon,
  context: Context,
  question: (network: Queries, status: Status, warnings: string[]) => T,
): Promise<Answer<T>> {
  return (await answererFor(daemon, keysOf(context), context)).query((network, status) => {
    const warnings = warningsOf(context, network);
    return { cursor: status.cursor, ...question(network, status, warnings), ...warningsField(warnings) };
  }, context.req.query("after"));
}

/** For answers that any daemon can read from Redis. Only `after` needs a copy. */
export async function caughtUp(daemon: Daemon, context: Context): Promise<Keys> {
  const keys = keysOf(context);
  await (context.req.query("after") === undefined
    ? readStatus(daemon.connection, keys)
    : ask(daemon, context, () => ({})));
  return keys;
}
