import { type ClusterOptions, Redis, type RedisOptions } from "ioredis";
import { connectToCluster } from "./cluster.js";
import { boundWaits, type Connection, SILENCE_MILLISECONDS, trackHealth } from "./health.js";
import { viaSentinels } from "./sentinel.js";
import { excuseOwnPauses } from "./silence.js";
import type { RedisTarget } from "./target.js";
import { tlsFor } from "./tls.js";

export { type Connection, connectionProblems, explainFailure } from "./health.js";

/** Blocking reads return this often, well before the connection would time out. */
export const BLOCK_MILLISECONDS = 1000;

export function backoffMilliseconds(attempt: number): number {
  return Math.min(50 * 2 ** attempt, 1000);
}

/**
 * Opens a connection that reconnects by itself, but fails the commands that were waiting when it dropped:
 * only the caller knows whether one is safe to repeat.
 */
export function connect(target: RedisTarget, overrides: RedisOptions = {}): Connection {
  const options: RedisOptions = {
    username: target.username,
    password: target.password,
    tls: target.tls,
    protocol: 2,
    connectionName: "tautline",
    connectTimeout: SILENCE_MILLISECONDS,
    socketTimeout: SILENCE_MILLISECONDS,
    disconnectTimeout: 100,
    // `boundWaits` does this instead.
    maxRetriesPerRequest: null,
    // The master was demoted.
    reconnectOnError: ({ message }) => message.startsWith("READONLY"),
    ...overrides,
  };
  const connection = target.cluster
    ? connectToCluster(target, options, backoffMilliseconds)
    : connectToServer(target, options);
  trackHealth(connection);
  boundWaits(connection);
  // BullMQ blocks on a duplicate under a name of its own, and ioredis's duplicate would have none of these guards.
  const duplicate = (forServer?: RedisOptions, forCluster?: ClusterOptions): Connection => {
    const { connectionName } = forCluster?.redisOptions ?? forServer ?? options;
    return connect(target, { ...overrides, connectionName });
  };
  return Object.assign(connection, { duplicate });
}

function connectToServer(target: RedisTarget, options: RedisOptions): Redis {
  const [{ host, port }] = target.hosts;
  const server = new Redis({
    ...options,
    ...(target.sentinel === undefined ? { host, port, tls: tlsFor(host, target.tls) } : viaSentinels(target)),
    db: target.db,
    retryStrategy: backoffMilliseconds,
    sentinelReconnectStrategy: backoffMilliseconds,
  });
  excuseOwnPauses(server);
  // ioredis only reports a refused SELECT, and would carry on in database 0.
  return server.on("error", (error: Error & { command?: { name: string } }) => {
    if (error.command?.name === "select") server.disconnect(true);
  });
}

/** Sends the commands that `send` gives in one write, at less cost than a pipeline. On a Cluster they go one by one. */
export function inOneWrite<T>(connection: Connection, send: () => T): T {
  const stream = connection instanceof Redis ? connection.stream : undefined;
  stream?.cork();
  try {
    return send();
  } finally {
    stream?.uncork();
  }
}
