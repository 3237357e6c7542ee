import type { Observable } from "rxjs";
import type { Keys } from "../redis/keys.js";
import type { Retention } from "../redis/output/retention.js";
import type { RedisTarget } from "../redis/server/target.js";
import type { Status } from "../redis/state/status.js";
import type { Logger } from "./log.js";
import type { Metrics } from "./metrics.js";

/** Work that a network's holder does beside the pipeline, until the result is unsubscribed. It is subscribed at once. */
export type Duty = (keys: Keys, log: Logger, commit$: Observable<{ status: Status }>) => Observable<unknown>;

/** The settings that are given as they are by flags of the same names. */
export interface DaemonOptions extends Retention {
  /** For the networks that this daemon creates. */
  precision?: number;
  /** The most arcs that it keeps in copies of networks that others hold. */
  standbyArcs: number;
  waitReplicas: number;
  /** The most long questions that are answered at once. With 0, the daemon's own thread answers them. */
  questionThreads: number;
}

export interface DaemonSettings extends DaemonOptions {
  target: RedisTarget;
  /** Where peers should send requests for the networks that this daemon holds. */
  url: string;
  /** With none, the daemon shares every network with its peers. */
  networks: readonly string[];
  /** How long a dead holder keeps a network. */
  leaseMilliseconds: number;
  duties: readonly Duty[];
  /** The fields of `outbox` whose alerts are not trimmed until they have been queued. */
  outboxes: readonly string[];
  log: Logger;
  metrics: Metrics;
}
