import { randomUUID } from "node:crypto";
import { batches } from "../../engine/collections/batches.js";
import type { Keys } from "../keys.js";
import { type Connection, explainFailure } from "../server/connection.js";
import { retry } from "../server/retry.js";
import { LUA_NOW, Script } from "../server/script.js";

const BATCH_ENTRIES = 1000;
const BATCH_CHARACTERS = 4 * 2 ** 20;
const RECEIPT_MILLISECONDS = 3_600_000;
const MOST_RENEWALS = 2;

/** Failures that waiting will not cure. */
const PERMANENT = /^(WRONGTYPE|NOPERM|NOAUTH|WRONGPASS|ERR)/;

/**
 * KEYS events, receipt; ARGV the batch's number, its deadline, then each entry's JSON array
 * → Redis's clock, and the entries' ids unless the deadline has passed.
 * The receipt remembers the last batch, so sending it again adds nothing. The deadline stops a batch that lay in
 * the network, or in a frozen server, until its sender gave up. Where scripts may not read the clock it stands at 0.
 */
const appendScript = new Script<[now: number, ids?: string[]]>(`#!lua
${LUA_NOW}
local time = now(0)
local receipt = redis.call('GET', KEYS[2])
if receipt then
  local batch, ids = unpack(cjson.decode(receipt))
  if batch >= tonumber(ARGV[1]) then return {time, ids} end
end
if #ARGV == 2 or (time > 0 and time >= tonumber(ARGV[2])) then return {time} end
local ids = {}
for i = 3, #ARGV do ids[i - 2] = redis.call('XADD', KEYS[1], '*', 'events', ARGV[i]) end
redis.call('SET', KEYS[2], cjson.encode({tonumber(ARGV[1]), ids}), 'PX', ${RECEIPT_MILLISECONDS})
return {time, ids}`);

interface Pending {
  json: string;
  resolve(id: string): void;
  reject(error: Error): void;
}

/** Appends entries to `events` in order, each exactly once however often a reply is lost. */
export class Producer {
  private readonly receipt: string;
  private readonly waiting: Pending[] = [];
  private lastBatch = 0;
  /** Redis's clock less ours. It errs low, by the time that a reply takes, so a deadline errs early. */
  private clockOffset: number | undefined;
  private sending: Promise<void> | undefined;

  /** A failing batch is retried for `patienceMilliseconds`, and cannot be appended after that. */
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

  private async drain(): Promise<void> {
    // Lets the rest of a synchronous burst join the first batch.
    await Promise.resolve();
    while (this.waiting.length > 0) {
      const [batch] = batches(
        this.waiting.slice(0, BATCH_ENTRIES),
        BATCH_CHARACTERS,
        ({ json }) => json.length,
      );
      this.waiting.splice(0, batch.length);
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

  private async send(batch: readonly Pending[]): Promise<string[]> {
    const number = ++this.lastBatch;
    const entries = batch.map(({ json }) => json);
    const patience = Math.min(this.patienceMilliseconds, RECEIPT_MILLISECONDS / 2);
    let deadline = performance.now() + patience;
    let renewals = 0;
    let wasSent = false;
    const attempt = async (): Promise<string[]> => {
      if (this.clockOffset === undefined) await this.sendOnce(number, deadline, []);
      wasSent = true;
      const ids = await this.sendOnce(number, deadline, entries);
      if (ids !== undefined) return ids;
      // Redis answers, so the time may have gone on this process's own work.
      if (renewals++ < MOST_RENEWALS) deadline = performance.now() + patience;
      throw new Error("the entries reached Redis too late; send them again");
    };
    const mayPass = ({ message }: Error): boolean =>
      !PERMANENT.test(message) && this.connection.status !== "end";
    try {
      return await retry(attempt, (error) => mayPass(error) && performance.now() <= deadline);
    } catch (error) {
      if (!wasSent || !mayPass(error as Error)) throw error;
      // Only the reply may have been lost. Past the deadline, the receipt is the last word.
      const ids = await this.sendOnce(number, deadline, []).catch(() => {
        throw new Error(`${explainFailure(error, this.connection)}; the entry may have gone in before that`);
      });
      if (ids === undefined) throw error;
      return ids;
    }
  }

  /** With no entries, this only reads Redis's clock and the receipt. */
  private async sendOnce(
    number: number,
    deadline: number,
    entries: readonly string[],
  ): Promise<string[] | undefined> {
    const args = [number, Math.floor(deadline + (this.clockOffset ?? 0)), ...entries];
    const [now, ids] = await appendScript.run(this.connection, [this.keys.events, this.receipt], args);
    this.clockOffset = now - performance.now();
    return ids;
  }
}
