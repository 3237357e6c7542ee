import { setImmediate as nextTurn } from "node:timers/promises";
import type { Context } from "hono";
import { encoded, heapBytesOf, itemPieces, jsonPieces, type Piece } from "./json.js";

/** A body that is produced only as fast as the client takes it. */
export function bodyOf(chunks: AsyncGenerator<string | Uint8Array>): ReadableStream<Uint8Array> {
  return new ReadableStream(
    {
      async pull(controller): Promise<void> {
        const { done, value } = await chunks.next();
        if (done) controller.close();
        else controller.enqueue(typeof value === "string" ? Buffer.from(value) : value);
      },
      cancel: (): void => void chunks.return(undefined),
    },
    { highWaterMark: 0 },
  );
}

/** An answer of any size, serialised a piece at a time. */
export function streamJson(answer: object, type?: string): Response {
  return jsonResponse(inTurns(jsonPieces(answer)), type);
}

/** An answer that is already JSON, whose length can be given. */
export function wholeResponse(chunks: readonly Buffer[], type: string): Response {
  const response = jsonResponse(inTurns(chunks), type);
  response.headers.set("content-length", String(chunks.reduce((sum, { length }) => sum + length, 0)));
  return response;
}

/** Streams `{ [field]: […], ...rest }`, one page of the list at a time. It throws if the first page cannot be read. */
export async function streamJsonPages(
  context: Context,
  field: string,
  pages: AsyncGenerator<unknown[]>,
  rest: object,
): Promise<Response> {
  let page = await pages.next();
  context.var.allowance.reserve(heapBytesOf(page.value));
  async function* chunks(): AsyncGenerator<string | Uint8Array> {
    yield `{${JSON.stringify(field)}:[`;
    while (!page.done) {
      yield* inTurns(itemPieces(page.value));
      page = await pages.next();
      if (!page.done) yield ",";
    }
    yield Object.keys(rest).length === 0 ? "]}" : `],${JSON.stringify(rest).slice(1)}`;
  }
  return jsonResponse(chunks());
}

function jsonResponse(chunks: AsyncGenerator<string | Uint8Array>, type = "application/json"): Response {
  return new Response(bodyOf(chunks), { headers: { "content-type": type } });
}

/** Yields to the event loop between chunks, so that a long answer does not hold up the pipeline. */
async function* inTurns(pieces: Iterable<Piece>): AsyncGenerator<Uint8Array> {
  let isFirst = true;
  for (const chunk of encoded(pieces)) {
    if (!isFirst) await nextTurn();
    isFirst = false;
    yield chunk;
  }
}
