import { isBefore } from "../src/redis/stream-id.js";
import type { Ledger } from "../test/support/ledger.js";
import type { Server } from "./rigs.js";

/** Sends entries, and times each from its XADD until a change that covers it is received. */
export class Stopwatch {
  /** In milliseconds. */
  readonly times: number[] = [];
  readonly sent: { at: number; id: Promise<string> }[] = [];

  constructor(
    protected readonly ledger: Ledger,
    private readonly reader: Server["client"],
    private seen: string,
  ) {}

  send(fields: object): void {
    this.sent.push({ at: performance.now(), id: this.ledger.add(fields) });
  }

  async receive(): Promise<void> {
    const { times, sent } = this;
    const reply = await this.reader.xread("BLOCK", 1000, "STREAMS", this.ledger.key("changes"), this.seen);
    const now = performance.now();
    if (reply === null) return;
    const [id, fields] = reply[0][1].at(-1);
    const cursor = fields[fields.indexOf("cursor") + 1];
    this.seen = id;
    while (times.length < sent.length && !isBefore(cursor, await sent[times.length].id))
      times.push(now - sent[times.length].at);
  }
}
