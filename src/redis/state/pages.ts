/** How pages of JSON are compressed, checksummed and moved. They go a few at a time, so that no command blocks Redis for long. */
import { isAscii } from "node:buffer";
import { createHash, randomUUID } from "node:crypto";
import { setImmediate as nextTurn } from "node:timers/promises";
import { promisify } from "node:util";
import { deflateRaw, deflateRawSync, inflateRaw, type ZlibOptions } from "node:zlib";
import type { Keys } from "../keys.js";
import type { Connection } from "../server/connection.js";
import { OverdraftScript } from "./overdraft.js";

/** A shorter page is not worth compressing. */
const PLAIN_CHARACTERS = 4096;
const PLAIN = /^[[{]/;
const PAGES_AT_ONCE = 16;
const PAGES_AHEAD = 3;
/** Other networks and requests get a turn this often. */
const SLICE_MILLISECONDS = 4;
/** An upload expires this long after its last use, in case its owner dies. */
export const UPLOAD_MILLISECONDS = 60_000;

/** A packed page. A download stays as bytes, which are quicker to check and no work for the collector. */
export type Packed = string | Buffer;

/** The result is always text, so that a page fits in a commit's JSON. */
export function pack(json: string): string {
  return json.length < PLAIN_CHARACTERS
    ? json
    : deflateRawSync(json, fastestOptions(json)).toString("base64");
}

/** As `pack`, on another thread. */
export async function packOffThread(json: string): Promise<string> {
  if (json.length < PLAIN_CHARACTERS) return json;
  return (await promisify(deflateRaw)(json, fastestOptions(json))).toString("base64");
}

/** One output buffer is enough, so nothing is copied and no other thread waits for this one. */
function fastestOptions(json: string): ZlibOptions {
  return { level: 1, memLevel: 9, chunkSize: json.length };
}

/** Pages are inflated off the main thread while those before them are being used. */
export async function* unpack(pages: readonly Packed[]): AsyncGenerator<string> {
  const ahead: (string | Promise<string>)[] = [];
  let sliceStarted = performance.now();
  for (let begun = 0; begun < pages.length || ahead.length > 0; ) {
    while (begun < pages.length && ahead.length < PAGES_AHEAD) {
      const json = inflate(pages[begun++]);
      // A failure is thrown later, when this page is awaited.
      if (json instanceof Promise) json.catch(() => {});
      ahead.push(json);
    }
    yield await (ahead.shift() as string | Promise<string>);
    if (performance.now() - sliceStarted < SLICE_MILLISECONDS) continue;
    await nextTurn();
    sliceStarted = performance.now();
  }
}

function inflate(page: Packed): string | Promise<string> {
  const text = typeof page === "string" ? page : textOf(page);
  if (PLAIN.test(text)) return text;
  return promisify(inflateRaw)(Buffer.from(text, "base64"), { chunkSize: 3 * text.length }).then(textOf);
}

function textOf(bytes: Buffer): string {
  return bytes.toString(isAscii(bytes) ? "latin1" : "utf8");
}

/** Extends a digest over more pages. A page that is altered, missing or out of place changes the result. */
export function chain(digest: string, pages: Iterable<Packed>): string {
  let link = digest;
  for (const page of pages)
    link = createHash("sha256").update(link).update(page).digest("base64url").slice(0, 22);
  return link;
}

/** KEYS the upload; ARGV a page's number, the page. */
const addScript = new OverdraftScript<null>(`
redis.call('HSET', KEYS[1], ARGV[1], ARGV[2])
redis.call('PEXPIRE', KEYS[1], ${UPLOAD_MILLISECONDS})`);

/** Pages under a temporary key, by number from 0. They count for nothing until a script renames it. */
export class Upload {
  readonly id = randomUUID();
  readonly key: string;
  length = 0;

  constructor(
    private readonly connection: Connection,
    keys: Keys,
    /** Whether it may pass `maxmemory`. Only the holder's uploads may, since they lead to memory being freed. */
    private readonly mayOverdraw = false,
  ) {
    this.key = uploadKey(keys, this.id);
  }

  /** A call that fails can be made again. */
  async add(page: Packed): Promise<void> {
    const script = this.mayOverdraw ? addScript : addScript.strict;
    await script.run(this.connection, [this.key], [this.length, page]);
    this.length++;
  }

  async discard(): Promise<void> {
    await this.connection.unlink(this.key).catch(() => {});
  }
}

export function uploadKey(keys: Keys, id: string): string {
  return keys.temporary(`upload:${id}`);
}

/** The first `count` pages of a hash, or undefined if one is missing. */
export async function download(
  connection: Connection,
  key: string,
  count: number,
): Promise<Packed[] | undefined> {
  const pages: Packed[] = [];
  while (pages.length < count) {
    const numbers = Array.from({ length: Math.min(PAGES_AT_ONCE, count - pages.length) }, (_, i) =>
      String(pages.length + i),
    );
    for (const page of await connection.hmgetBuffer(key, ...numbers)) {
      if (page === null) return undefined;
      pages.push(page);
    }
  }
  return pages;
}
