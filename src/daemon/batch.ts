/** Applies a page of entries to the network and gathers all that its commit must write. */
import { setImmediate as nextTurn } from "node:timers/promises";
import type { Operation } from "../events/operations.js";
import { Refusal } from "../events/refusal.js";
import type { LiveNetwork } from "../network/live.js";
import type { Alert, Change } from "../network/outputs.js";
import { type LogEntry, positionAfter } from "../redis/input/page.js";
import { publishAlert, publishChanges, publishRejection, type Rejection } from "../redis/output/streams.js";
import type { Commit } from "../redis/state/commit.js";
import { storeEdits } from "../redis/state/store.js";
import { fieldsOf, millisecondsOf } from "../redis/stream-id.js";
import type { DecodedPage } from "./decode.js";
import { Poisoned, type Quarantine } from "./quarantine.js";

/** Other networks and requests get a turn this often. */
const SLICE_MILLISECONDS = 25;
/** A batch of slow entries is committed after this long, and the rest of its page read again. */
const BATCH_MILLISECONDS = 1000;

export class Batch {
  entries = 0;
  operations = 0;
  /** From its beginning until it was closed. */
  milliseconds = 0;
  readonly alerts: Alert[] = [];
  readonly rejections: Rejection[] = [];
  /** The id of the entry being applied. */
  private cursor: string;
  private published = 0;
  private readonly began = performance.now();

  constructor(
    private readonly live: LiveNetwork,
    readonly commit: Commit,
  ) {
    this.cursor = commit.status.cursor;
  }

  async apply(page: DecodedPage, quarantine: Quarantine): Promise<void> {
    const { entries, decoded, gap } = page;
    if (gap !== undefined) this.raise([{ type: "gap", data: gap }]);
    let sliceStarted = this.began;
    while (this.entries < entries.length) {
      const entry = entries[this.entries];
      this.applyEntry(entry, quarantine.refusalOf(entry[0]) ?? decoded[this.entries]);
      this.entries++;
      const now = performance.now();
      if (now - this.began > BATCH_MILLISECONDS || quarantine.endsBatch(entry[0])) break;
      if (now - sliceStarted < SLICE_MILLISECONDS) continue;
      await nextTurn();
      sliceStarted = performance.now();
    }
    Object.assign(this.commit.status, positionAfter(page, this.entries));
  }

  /** Publishes alerts that no entry of this batch caused. */
  raise(alerts: readonly Alert[]): void {
    for (const alert of alerts) this.alerts.push(alert);
    this.publishAlerts();
  }

  /** Settles the distances and seals the commit. `corrections` are published with them. */
  close(corrections: readonly Change[] = []): void {
    const { live, commit } = this;
    const changes = [...corrections];
    this.cursor = commit.status.cursor;
    live.settle(changes, this.alerts);
    this.publishAlerts();
    publishChanges(commit, changes);
    storeEdits(commit.writes, commit.lease.keys, live, this.alerts);
    live.endBatch();
    Object.assign(commit.status, live.size, { slots: live.model.slots.span });
    commit.seal();
    this.milliseconds = performance.now() - this.began;
  }

  private applyEntry([id, fields]: LogEntry, decoded: Operation[] | Refusal): void {
    this.cursor = id;
    try {
      if (decoded instanceof Refusal) throw decoded;
      this.live.applyEntry(decoded, millisecondsOf(id), this.alerts);
      this.operations += decoded.length;
      this.publishAlerts();
    } catch (error) {
      if (!(error instanceof Refusal)) throw new Poisoned([id], error);
      const rejection = { cursor: id, reason: error.message, entry: fieldsOf(fields) };
      this.rejections.push(rejection);
      publishRejection(this.commit, rejection);
    }
  }

  private publishAlerts(): void {
    while (this.published < this.alerts.length)
      publishAlert(this.commit, this.alerts[this.published++], this.cursor);
  }
}
