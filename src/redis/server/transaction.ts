/** A transaction whose commands are already bytes, and which runs only if a check still holds. */
import { Command, Redis } from "ioredis";
import { type Connection, inOneWrite } from "./connection.js";

const [MULTI, EXEC, PING] = ["MULTI", "EXEC", "PING"].map((name) => `*1\r\n$${name.length}\r\n${name}\r\n`);

/** A watch ends with its socket. So after a reconnection, when ioredis might still send this, it is only a PING. */
class WatchedCommand extends Command {
  constructor(
    name: string,
    private readonly socket: object,
    private readonly bytes: Buffer | string,
  ) {
    super(name, [], { replyEncoding: "utf8" });
  }

  override toWritable(socket: object): Buffer | string {
    return socket === this.socket ? this.bytes : PING;
  }
}

/**
 * Watches `keys` and asks `check`, and meanwhile has the commands encoded. Then it runs them as one, unless a key has changed.
 * Returns their replies, or undefined after any failure. Nothing else may use transactions on the connection meanwhile.
 *
 * On a Cluster it does nothing, since a command that was redirected would leave the watch behind.
 */
export async function runWatched(
  connection: Connection,
  keys: readonly string[],
  check: () => Promise<boolean>,
  encode: () => Buffer[],
): Promise<unknown[] | undefined> {
  if (!(connection instanceof Redis) || connection.status !== "ready") return undefined;
  const socket = connection.stream;
  const checked = inOneWrite(connection, () => Promise.all([connection.watch(...keys), check()])).catch(
    () => [],
  );
  const commands = encode();
  if (!(await checked)[1]) {
    connection.unwatch().catch(() => {});
    return undefined;
  }
  const send = (name: string, bytes: Buffer | string): unknown =>
    connection.sendCommand(new WatchedCommand(name, socket, bytes));
  const replies = await inOneWrite(connection, () =>
    Promise.all([
      send("multi", MULTI),
      ...commands.map((bytes) => send("queued", bytes)),
      send("exec", EXEC),
    ]),
  ).catch(() => []);
  const last = replies.at(-1);
  return Array.isArray(last) ? last : undefined;
}
