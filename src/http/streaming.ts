import { setImmediate as nextTurn } from "node:timers/promises";

const CHUNK_ITEMS = 2000;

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

/** A JSON object with one long array, serialised a piece at a time with turns for the pipeline between. */
export function streamJson(rest: object, field: string, items: Iterable<unknown>): Response {
  return new Response(bodyOf(jsonChunks(rest, field, items)), {
    headers: { "content-type": "application/json" },
  });
}

async function* jsonChunks(rest: object, field: string, items: Iterable<unknown>): AsyncGenerator<string> {
  let opening = `${JSON.stringify(rest).slice(0, -1)},${JSON.stringify(field)}:[`;
  let chunk: unknown[] = [];
  for (const item of items) {
    if (chunk.length === CHUNK_ITEMS) {
      yield opening + JSON.stringify(chunk).slice(1, -1);
      await nextTurn();
      opening = ",";
      chunk = [];
    }
    chunk.push(item);
  }
  yield `${opening}${JSON.stringify(chunk).slice(1)}}`;
}
