import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import type { Keys } from "../keys.js";
import { backoffMilliseconds, type Connection, explainFailure } from "../server/connection.js";
import { Script } from "../server/script.js";

const BATCH_ENTRIES = 1000;
const BATCH_CHARACTERS = 4 * 2 ** 20;
const RECEIPT_MILLISECONDS = 3_600_000;

/** Failures that waiting will not cure. */
const HOPELESS = /^(WRONGTYPE|NOPERM|NOAUTH|WRONGPASS|ERR)/;

/**
 * KEYS events, receipt; ARGV the batch's number, then each entry's JSON array → their ids.
 * The receipt remembers the last batch, so sending it again adds nothing.
 */
const appendScript = new Script<string[]>(`#!lua
local receipt = redis.call('GET', KEYS[2])
if receipt then
  local batch, ids = unpack(cjson.decode(receipt))
  if batch >= tonumber(ARGV[1]) then return ids end
end
local ids = {}
for i = 2, #ARGV do ids[i - 1] = redis.call('XADD', KEYS[1], '*', 'events', ARGV[i]) end
redis.call('SET', KEYS[2], cjson.encode({tonumber(ARGV[1]), ids}), 'PX', ${RECEIPT_MILLISECONDS})
return ids`);

interface Pending {
  json: string;
  resolve(id: string): void;
  reject(error: Error): void;
}

/** Appends entries to `events` in order, each exactly once however often a reply is lost. */
export class Producer {
  private readonly receipt: string;
  private readonly waiting: Pending[] = [];
  private batches = 0;
  private sending: Promise<void> | undefined;

  /** A failing batch is retried for `patienceMilliseconds`. */
  constructor(
    private readonly connection: Connection,
    private readonly keys: Keys,
    private readonly patienceMilliseconds = 30_000,
  ) {
    this.receipt = keys.temporary(`producer:${randomUUID()}`);
  }

  /** `json` is an array of events. Resolves with the entry's id. */
  append(json: string): Promise<string> {
    return new Promise((resolve, reject) => {
      this.waiting.push({ json, resolve, reject });
      this.sending ??= this.drain();
    });
  }

  /** Resolves once nothing is waiting to be sent. */
  async idle(): Promise<void> {
    await this.sending;
  }

  private async drain(): Promise<void> {
    // Lets the rest of a synchronous burst join the first batch.
    await Promise.resolve();
    while (this.waiting.length > 0) {
      const batch = this.takeBatch();
      try {
        const ids = await this.send(batch);
        for (const [index, { resolve }] of batch.entries()) resolve(ids[index]);
      } catch (error) {
        // Later entries fail too, so that none can take effect without those before it.
        const failure = new Error(
          `could not append to ${this.keys.events}: ${explainFailure(error, this.connection)}`,
        );
        for (const { reject } of batch.concat(this.waiting.splice(0))) reject(failure);
      }
    }
    this.sending = undefined;
  }

  private takeBatch(): Pending[] {
    const most = Math.min(this.waiting.length, BATCH_ENTRIES);
    let count = 0;
    for (let characters = 0; count < most && characters < BATCH_CHARACTERS; count++) {
      characters += this.waiting[count].json.length;
    }
    return this.waiting.splice(0, count);
  }

  private async send(batch: readonly Pending[]): Promise<string[]> {
    const args = [++this.batches, ...batch.map(({ json }) => json)];
    const deadline = performance.now() + Math.min(this.patienceMilliseconds, RECEIPT_MILLISECONDS / 2);
    for (let attempt = 0; ; attempt++) {
      try {
        return await appendScript.run(this.connection, [this.keys.events, this.receipt], args);
      } catch (error) {
        const isHopeless = HOPELESS.test((error as Error).message) || this.connection.status === "end";
        if (isHopeless || performance.now() > deadline) throw error;
        await sleep(backoffMilliseconds(attempt));
      }
    }
  }
}
