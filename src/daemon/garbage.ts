/** Makes V8 give memory back sooner than it would by itself, which matters on a large network. */
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";

/** A collection after this much work is a small part of the pause that the work has already caused. */
const LONG_WORK_MILLISECONDS = 2000;
const START_MILLISECONDS = 2000;

let collect: (() => void) | undefined;

/** Sets flags for the whole process, so it is for the command line to call. */
export function tuneCollector(): void {
  // Left alone, V8 lets garbage grow to several times the live heap, which on a large network is its names.
  // While one is being restored nearly all is live, so collecting sooner would only delay the start.
  setTimeout(() => setFlagsFromString("--heap-growing-percent=30"), START_MILLISECONDS).unref();
  setFlagsFromString("--expose-gc");
  collect = runInNewContext("globalThis.gc");
}

/** Outgrown typed arrays are hundreds of megabytes after a load, and weigh too little on the heap to be collected. */
export function collectAfter(workMilliseconds: number): void {
  if (workMilliseconds > LONG_WORK_MILLISECONDS) setImmediate(() => collect?.());
}
