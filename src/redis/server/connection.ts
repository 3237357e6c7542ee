import { Cluster, Redis, type RedisOptions } from "ioredis";
import type { RedisTarget } from "./target.js";

export type Connection = Redis | Cluster;

/** A connection that stays silent this long, with a command waiting, is taken for dead and replaced. */
const SILENCE_MILLISECONDS = 5000;

/** Blocking reads come up for air this often, well inside the silence allowed. */
export const BLOCK_MILLISECONDS = 1000;

const lastErrors = new WeakMap<Connection, Error>();

export function backoffMilliseconds(attempt: number): number {
  return Math.min(50 * 2 ** attempt, 1000);
}

/**
 * Opens a connection that reconnects by itself, but fails the commands that were waiting when it dropped:
 * only the caller knows whether one is safe to repeat.
 */
export function connect(target: RedisTarget, overrides: RedisOptions = {}): Connection {
  const { hosts, username, password, tls, db, sentinel, sentinelPassword } = target;
  const common = {
    username,
    password,
    tls,
    protocol: 2,
    connectionName: "tautline",
    connectTimeout: SILENCE_MILLISECONDS,
    socketTimeout: SILENCE_MILLISECONDS,
    disconnectTimeout: 100,
    maxRetriesPerRequest: 0,
    // The master was demoted.
    reconnectOnError: ({ message }: Error) => message.startsWith("READONLY"),
  } satisfies RedisOptions;
  const viaSentinels = {
    name: sentinel,
    sentinels: hosts,
    sentinelPassword,
    sentinelTLS: tls,
    enableTLSForSentinelMode: tls !== undefined,
    sentinelCommandTimeout: SILENCE_MILLISECONDS,
    sentinelRetryStrategy: () => null,
    failoverDetector: true,
  } satisfies RedisOptions;
  const connection = target.cluster
    ? new Cluster(hosts, {
        redisOptions: { ...common, ...overrides },
        clusterRetryStrategy: backoffMilliseconds,
        // Certificates name hosts, so names must not be swapped for addresses.
        dnsLookup: (address, done) => done(null, address),
      })
    : new Redis({
        ...common,
        ...(sentinel === undefined ? hosts[0] : viaSentinels),
        db,
        retryStrategy: backoffMilliseconds,
        ...overrides,
      });
  connection.on("error", (error: Error) => lastErrors.set(connection, error));
  connection.on("ready", () => lastErrors.delete(connection));
  return connection;
}

const ADVICE: [RegExp, string][] = [
  [/^OOM/, "Redis is out of memory; raise maxmemory or lower the retention"],
  [/^WRONGTYPE/, "a tautline key holds the wrong type; delete or rename it"],
  [/^(NOAUTH|WRONGPASS)/, "Redis refused the sign-in; check the user and password"],
  [/^NOPERM/, "the Redis user lacks a permission; allow it ~tautline:* and the command named"],
  [/^MISCONF/, "Redis cannot save to disk; see its log"],
  [/certificate/i, "the TLS certificate is not trusted; give its authority with --tls-ca"],
];

/** What went wrong, in words. Only a message is ever taken from an error: its other fields can hold a password. */
export function explainFailure(error: unknown, connection?: Connection): string {
  let { message } = error instanceof Error ? error : new Error(String(error));
  if (/max retries per request|Connection is closed|Failed to refresh slots/.test(message)) {
    const cause = connection && lastErrors.get(connection);
    const detail = cause && ((cause as { lastNodeError?: Error }).lastNodeError ?? cause);
    message =
      detail?.message || (detail as NodeJS.ErrnoException)?.code || "the connection to Redis was lost";
  }
  const advice = ADVICE.find(([pattern]) => pattern.test(message))?.[1];
  return advice === undefined ? message : `${advice} (${message.replace(/ script: \w+, on @.*/, "")})`;
}

/** Runs commands as one MULTI, and returns their replies or throws the first error. */
export async function atomically(
  connection: Connection,
  commands: (string | number)[][],
): Promise<unknown[]> {
  const results = await connection.multi(commands).exec();
  return (results ?? []).map(([error, reply]) => {
    if (error !== null) throw error;
    return reply;
  });
}
