/** POST /events. The holder's own decoder checks the events, so that a refusal reads the same everywhere. */
import { type OpenAPIHono, z } from "@hono/zod-openapi";
import type { Daemon } from "../daemon/daemon.js";
import { decodeEvents } from "../events/decode.js";
import { parseEventArray } from "../events/entry.js";
import { LIMITS } from "../events/limits.js";
import { adviceIn } from "../events/operations.js";
import { event } from "../events/schema.js";
import { readerFormat, requireKnown } from "../redis/input/older-holder.js";
import { Producer } from "../redis/input/producer.js";
import { awaitCommit, requireApplied, Undecided, WAIT_MILLISECONDS } from "../redis/input/verdict.js";
import type { Keys } from "../redis/keys.js";
import { readStatus } from "../redis/state/status.js";
import { readBody, textOf } from "./body.js";
import { addEndpoint, problem, response } from "./endpoint.js";
import { keepOpen } from "./patience.js";
import { warningsField } from "./warnings.js";

const APPEND_PATIENCE_MILLISECONDS = 5000;

const entryId = z.object({ id: z.string() });
const endpoint = {
  path: "/events",
  summary: `Append up to ${LIMITS.entryEvents} events as one entry`,
  query: {
    wait: z
      .enum(["true", "false"], "is not true or false")
      .optional()
      .describe("Answer once the entry is applied or rejected."),
  },
  body: z.array(event),
  responses: {
    200: response("With wait: the entry was applied.", entryId),
    202: response(
      "The entry is in the events stream. With wait, warnings says why no more is known.",
      entryId,
    ),
    422: problem("With wait: the entry was rejected, and detail says why."),
  },
};

export function addEvents(app: OpenAPIHono, daemon: Daemon): void {
  const { connection } = daemon;
  const producers = new Map<string, Producer>();
  addEndpoint(app, endpoint, async ({ context, keys, query: { wait }, warnings }) => {
    const json = textOf(await readBody(context));
    keepOpen(context);
    const status = await readStatus(connection, keys);
    const format = await readerFormat(connection, keys, status);
    warnings.push(...checkEvents(json, keys, status.precision, format));
    const producer =
      producers.get(keys.network) ?? new Producer(connection, keys, APPEND_PATIENCE_MILLISECONDS);
    producers.set(keys.network, producer);
    const id = await producer.append(json);
    if (wait !== "true") return context.json({ id, ...warningsField(warnings) }, 202);
    try {
      await awaitApplied(daemon, keys, id);
      return context.json({ id, ...warningsField(warnings) });
    } catch (error) {
      if (!(error instanceof Undecided)) throw error;
      // An error status would invite the sender to post the entry again.
      return context.json({ id, ...warningsField([error.message, ...warnings]) }, 202);
    }
  });
}

/** Refuses what the holder would refuse, as far as that can be known here. Returns advice for the sender. */
function checkEvents(json: string, keys: Keys, precision: number, format: number): string[] {
  const events = parseEventArray(json);
  const advice = adviceIn(decodeEvents(events, precision));
  requireKnown(keys, format, events);
  return advice;
}

/** Throws unless the entry is applied. */
async function awaitApplied(daemon: Daemon, keys: Keys, id: string): Promise<void> {
  const { connection } = daemon;
  const signal = AbortSignal.timeout(WAIT_MILLISECONDS);
  // A copy in memory learns of the commit sooner than polling Redis would.
  await daemon.barrierFor(keys.network)?.query(ignore, id).catch(ignore);
  await requireApplied(connection, keys, await awaitCommit(connection, keys, id, signal), [id]);
}

function ignore(): void {}
