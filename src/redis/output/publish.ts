/** Writes a batch's output into its commit. */

import type { z } from "zod";
import type { Effects } from "../../network/machine.js";
import type { Alert, Change } from "../../network/outputs.js";
import { ByteWriter } from "../server/bytes.js";
import type { Commit } from "../state/commit.js";
import type { Row } from "../state/steps.js";
import { bytesOf, countBytes } from "./retention.js";
import type { alertsEntry, changesEntry, rejectedEntry } from "./streams.js";

const DISTANCES_PER_ENTRY = 10_000;

const writer = new ByteWriter();

export interface Rejection {
  cursor: string;
  reason: string;
  entry: Record<string, string>;
}

interface Entries {
  changes: Omit<z.input<typeof changesEntry>, "distances"> & { distances: Buffer };
  alerts: z.input<typeof alertsEntry>;
  rejected: z.input<typeof rejectedEntry>;
}

interface Publication extends Pick<Effects, "changes" | "sources" | "groups"> {
  alerts: readonly (Alert & { cursor: string })[];
  rejections: readonly Rejection[];
}

/**
 * Wherever a large commit is cut, each hash agrees with the entries of `changes` so far, and is listed in
 * `sources`. The last entry goes with the cursor, and so do the alerts unless there are very many.
 */
export function publish(
  { writes, status, lease: { keys } }: Commit,
  { changes, sources, groups, alerts, rejections }: Publication,
  cap: number,
): void {
  const append = <Stream extends keyof Entries>(stream: Stream, fields: Entries[Stream]): void => {
    writes.append(keys[stream], fields);
    countBytes(status, stream, bytesOf(Object.values(fields)), cap);
  };
  const publishChange = ({ source, distances }: Change, last: "0" | "1"): void => {
    writes.hash(keys.distances(source), distances, 1);
    if (groups.has(source)) writes.hash(keys.nearest(source), distances, 2);
    writer.json(distances);
    const { cursor } = status;
    append("changes", {
      seq: String(++status.seq),
      cursor,
      source,
      distances: writer.take(),
      last,
    });
  };

  const pieces: Change[] = [];
  for (const { source, distances } of changes)
    for (let start = 0; start < distances.length; start += DISTANCES_PER_ENTRY)
      pieces.push({ source, distances: distances.slice(start, start + DISTANCES_PER_ENTRY) });
  const last = pieces.pop();
  const added: Row[] = [];
  const removed: Row[] = [];
  for (const [name, exists] of sources) (exists ? added : removed).push([name, exists ? "1" : null]);
  writes.hash(keys.sources, added);
  for (const piece of pieces) {
    writes.allowCut();
    publishChange(piece, "0");
  }
  for (const { cursor, reason, entry } of rejections) {
    writes.allowCut();
    status.lastRejection = [++status.rejections, cursor];
    append("rejected", { cursor, reason: reason.toWellFormed(), entry: JSON.stringify(entry) });
  }
  writes.allowCut();
  for (const { type, cursor, data } of alerts) {
    writes.allowCut();
    append("alerts", { type, cursor, data: JSON.stringify(data), serial: String(++status.serial) });
  }
  if (last !== undefined) publishChange(last, "1");
  writes.hash(keys.sources, removed);
}
