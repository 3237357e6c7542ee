/** The work that a question thread is given, and what it gives back. */
import type { Copy } from "../../daemon/replica.js";
import { Allowance } from "../../network/queries/allowance.js";
import type { Status } from "../../redis/state/status.js";
import { encoded, jsonPieces } from "../json.js";
import type { Failure } from "./failure.js";
import { documentOf, prepareQuestion, type Question } from "./question.js";
import { type Snapshots, snapshotParts } from "./snapshots.js";

const CHUNK_BYTES = 2 ** 19;

export type Task = { question: Question; verdict: string[] } | { snapshots: Snapshots };

export interface Written {
  /** The commit that they show. */
  status: Status;
  /** The JSON of an answer, or of each part of the snapshots. */
  texts: Uint8Array<ArrayBuffer>[];
}

/** `load` and `perform` are replied to. Each `status` is a commit that the copy must reach. */
export type Order = { network: string } & (
  | { kind: "load" | "follow"; status: Status }
  | { kind: "perform"; status: Status; task: Task }
  | { kind: "forget" }
);

export type Reply = { written?: Written } | { failure: Failure };

export function perform(task: Task, copy: Copy): Written {
  const { machine, status } = copy;
  if ("snapshots" in task)
    return { status, texts: snapshotParts(machine.queries, task.snapshots).map(({ make }) => write(make())) };
  const allowance = new Allowance();
  try {
    const answer = prepareQuestion(task.question, allowance)(copy);
    return { status, texts: [write(documentOf(answer, task.verdict))] };
  } finally {
    allowance.release();
  }
}

/** The bytes share their memory with nothing, so they can move to another thread with no copy. */
function write(value: unknown): Uint8Array<ArrayBuffer> {
  const chunks = [...encoded(jsonPieces(value))];
  const bytes = Buffer.allocUnsafeSlow(chunks.reduce((sum, { length }) => sum + length, 0));
  chunks.reduce((at, chunk) => at + chunk.copy(bytes, at), 0);
  return bytes;
}

/** One write of it all would go on for as long as a quick client kept reading. */
export function chunksOf({ buffer, length }: Uint8Array): Buffer[] {
  const chunks: Buffer[] = [];
  for (let at = 0; at < length; at += CHUNK_BYTES)
    chunks.push(Buffer.from(buffer, at, Math.min(CHUNK_BYTES, length - at)));
  return chunks;
}
