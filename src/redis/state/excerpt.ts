/** A commit's packed pages, set aside for jobs that must all see it however far the network moves on. */
import type { Queries } from "../../network/queries.js";
import type { Keys } from "../keys.js";
import type { Connection } from "../server/connection.js";
import { chain, download, UPLOAD_MILLISECONDS, Upload, uploadKey } from "./pages.js";
import { openCopy, readStored } from "./stored.js";

/** Small pages go up together, a line each. */
const LINES_CHARACTERS = 2 ** 18;

export interface Excerpt {
  id: string;
  cursor: string;
  precision: number;
  length: number;
  checksum: string;
}

/** It is deleted afterwards, and goes by itself within a minute if this process dies. */
export async function withExcerpt<T>(
  connection: Connection,
  keys: Keys,
  use: (excerpt: Excerpt) => Promise<T>,
): Promise<T> {
  const { status, pages } = await readStored(connection, keys);
  const upload = new Upload(connection, keys);
  const keepAlive = setInterval(
    () => connection.pexpire(upload.key, UPLOAD_MILLISECONDS).catch(() => {}),
    UPLOAD_MILLISECONDS / 4,
  );
  try {
    let lines = "";
    for (const [index, page] of pages.entries()) {
      lines += `${page}\n`;
      if (lines.length < LINES_CHARACTERS && index < pages.length - 1) continue;
      await upload.add(lines);
      lines = "";
    }
    const { cursor, precision } = status;
    return await use({ id: upload.id, cursor, precision, length: upload.length, checksum: chain("", pages) });
  } finally {
    clearInterval(keepAlive);
    await upload.discard();
  }
}

export async function openExcerpt(connection: Connection, keys: Keys, excerpt: Excerpt): Promise<Queries> {
  const found = await download(connection, uploadKey(keys, excerpt.id), excerpt.length);
  const pages = found?.flatMap((lines) => lines.toString().split("\n").slice(0, -1));
  if (pages === undefined || chain("", pages) !== excerpt.checksum)
    throw new Error("the pages set aside for this job are gone from Redis or damaged; run the command again");
  return (await openCopy(keys, excerpt.precision, pages)).queries;
}
