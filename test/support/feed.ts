import { createParser } from "eventsource-parser";

/** Collects a feed's events until the stage closes, or `close` is called. */
export async function subscribe(stage, url, headers = {}) {
  const closing = new AbortController();
  const response = await fetch(url, { headers, signal: closing.signal });
  const feed = { response, events: [], tail: "", close: () => closing.abort() };
  stage.onClose(feed.close);
  const parser = createParser({
    onEvent: ({ event, id, data }) => feed.events.push({ event, id, ...JSON.parse(data) }),
  });
  feed.ended = (async () => {
    for await (const text of response.body.pipeThrough(new TextDecoderStream())) {
      feed.tail = (feed.tail + text).slice(-1000);
      parser.feed(text);
    }
  })().catch(() => {});
  return feed;
}

/** The distances that a run of snapshots and changes leaves, as a Redis hash has them. A repeat throws. */
export function fold(updates) {
  let distances = new Map();
  for (const { event, type = event, distances: pairs } of updates) {
    if (type === "snapshot") distances = new Map();
    for (const [node, distance] of pairs ?? []) {
      if ((distances.get(node) ?? null) === distance) throw new Error(`${node} was sent again`);
      if (distance === null) distances.delete(node);
      else distances.set(node, distance);
    }
  }
  return Object.fromEntries(Array.from(distances, ([node, distance]) => [node, String(distance)]));
}
