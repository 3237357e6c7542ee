import { createParser, type EventSourceMessage } from "eventsource-parser";
import { useEffect, useMemo, useState } from "preact/hooks";
import type { Change } from "../network/outputs.js";
import { pathOf, pause, request } from "./api.js";

const RECONNECT_MILLISECONDS = 1000;
const REDRAW_MILLISECONDS = 100;
/** The daemon sends a heartbeat several times in this span. */
const SILENCE_MILLISECONDS = 15_000;

export interface Row {
  node: string;
  distance: number | null;
  /** The distance before the last move, and when that was. */
  move?: { from: number | null; at: number };
}

/** One source's distances, changed in place. `version` counts the changes. */
export class Distances {
  readonly rows = new Map<string, Row>();
  version = 0;
  isLive = false;
  private hasSnapshot = false;

  take(event: string | undefined, { distances }: Change): void {
    if (event === "snapshot") {
      const reached = new Set(distances.map(([node]) => node));
      for (const node of this.rows.keys()) if (!reached.has(node)) this.set(node, null);
    }
    for (const [node, distance] of distances) this.set(node, distance);
    this.hasSnapshot = true;
  }

  private set(node: string, distance: number | null): void {
    const from = this.rows.get(node)?.distance ?? null;
    if (from !== distance)
      this.rows.set(node, { node, distance, move: this.hasSnapshot ? { from, at: Date.now() } : undefined });
  }
}

/** Follows the feed with fetch, since EventSource can send no token and gives up at the first 503. */
export function useFeed(network: string, source: string | undefined): Distances {
  const distances = useMemo(() => new Distances(), [network, source]);
  const [, setDrawn] = useState(0);

  useEffect(() => {
    if (source === undefined) return undefined;
    const closing = new AbortController();
    const redraw = setInterval(() => setDrawn(distances.version), REDRAW_MILLISECONDS);
    follow(pathOf(network, "feed", { source }), distances, closing.signal);
    return () => {
      closing.abort();
      clearInterval(redraw);
    };
  }, [network, source, distances]);

  return distances;
}

async function follow(path: string, distances: Distances, closed: AbortSignal): Promise<void> {
  const headers: Record<string, string> = {};
  const onEvent = ({ id, event, data }: EventSourceMessage): void => {
    if (event !== "alert") distances.take(event, JSON.parse(data) as Change);
    if (id !== undefined) headers["last-event-id"] = id;
    distances.version++;
  };
  const setLive = (isLive: boolean): void => {
    distances.isLive = isLive;
    distances.version++;
  };
  while (!closed.aborted) {
    try {
      const { body } = await request(path, { headers, signal: closed });
      setLive(true);
      await readEvents(body as ReadableStream<BufferSource>, onEvent);
    } catch {
      // The page shows that it is not live, and the status query says why.
    }
    setLive(false);
    await pause(RECONNECT_MILLISECONDS);
  }
}

async function readEvents(
  body: ReadableStream<BufferSource>,
  onEvent: (message: EventSourceMessage) => void,
): Promise<void> {
  const parser = createParser({ onEvent });
  const reader = body.pipeThrough(new TextDecoderStream()).getReader();
  for (;;) {
    const silence = setTimeout(() => reader.cancel(), SILENCE_MILLISECONDS);
    const { done, value } = await reader.read().finally(() => clearTimeout(silence));
    if (done) return;
    parser.feed(value);
  }
}
