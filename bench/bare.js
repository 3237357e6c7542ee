// The least that a consumer of the stream can do, to measure the daemon against. Arguments: job, URL, cursor.
import { Redis } from "ioredis";

const [job, url, start] = process.argv.slice(2);
const redis = new Redis(url, { protocol: 2 });
const key = (name) => `tautline:{bare}:${name}`;

for (let cursor = start; ; ) {
  const [[, entries]] = await redis.xread("COUNT", 5000, "BLOCK", 0, "STREAMS", key("events"), cursor);
  cursor = entries.at(-1)[0];
  if (job === "echo") await redis.xadd(key("changes"), "*", "cursor", cursor);
  else {
    const costs = entries.flatMap(([, [, from, , to, , cost]]) => [`${from} ${to}`, cost]);
    await Promise.all([redis.hset(key("costs"), costs), redis.hset(key("status"), "cursor", cursor)]);
  }
}
