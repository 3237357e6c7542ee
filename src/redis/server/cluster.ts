/** Reaching the nodes of a Cluster. */
import { Cluster, type ClusterOptions, type Command, Redis, type RedisOptions } from "ioredis";
import { boundWaits, noteCause } from "./health.js";
import { excuseOwnPauses } from "./silence.js";
import type { RedisTarget } from "./target.js";
import { tlsFor } from "./tls.js";

type SlotRange = [first: number, last: number, ...nodes: [host: Buffer | string | null, port: number][]];

const NO_SLOTS = "the Cluster has no slots assigned; finish setting it up with redis-cli --cluster create";

/** Asks a node for CLUSTER SLOTS. There an empty host means the one that was asked, but ioredis drops the node. */
class SlotReader extends Redis {
  override sendCommand(command: Command, stream?: Parameters<Redis["sendCommand"]>[1]): unknown {
    // A command that has to wait for the handshake passes here twice, and is sent the second time.
    if (command.name === "cluster" && this.status === "ready") {
      const { resolve } = command;
      command.resolve = (ranges: SlotRange[]) => {
        if (ranges.length === 0) return command.reject(new Error(NO_SLOTS));
        for (const [, , ...nodes] of ranges) {
          for (const node of nodes) if (!node[0]?.length) node[0] = this.options.host ?? null;
        }
        resolve(ranges);
      };
    }
    return super.sendCommand(command, stream);
  }
}

export function connectToCluster(
  { hosts, members = [], tls }: RedisTarget,
  redisOptions: RedisOptions,
  clusterRetryStrategy: ClusterOptions["clusterRetryStrategy"],
): Cluster {
  const cluster = new Cluster([...hosts, ...members], {
    redisOptions,
    clusterRetryStrategy,
    // A command whose node was lost fails, as on one server, and is not sent again behind its caller's back.
    retryDelayOnFailover: 0,
    // A Cluster that is down says so in its replies. The check would only reconnect, in silence.
    enableReadyCheck: false,
    // Certificates name hosts, so names must not be swapped for addresses.
    dnsLookup: (address, done) => done(null, address),
    // A redirection can have an empty host too.
    natMap: (address) =>
      address.startsWith(":") ? { host: hosts[0].host, port: Number(address.slice(1)) } : null,
  });
  const note = (error: NodeJS.ErrnoException): void => {
    // Nodes are tried in random order. Naming the last would make every attempt look like a new failure.
    const isOneOfMany =
      cluster.status !== "ready" && (error.syscall !== undefined || error.message === "timeout");
    const summary = `no node of the Cluster answers (${error.code ?? error.message})`;
    noteCause(cluster, isOneOfMany ? new Error(summary) : error);
  };
  cluster.on("node error", note);
  cluster.on("+node", (node: Redis) => {
    node.options.tls = tlsFor(node.options.host, tls);
    boundWaits(node);
    excuseOwnPauses(node);
    // ioredis reads the slots on a duplicate, and ignores that one's errors.
    const duplicate = (overrides: RedisOptions): Redis =>
      new SlotReader({ ...node.options, ...overrides, replyMapping: "legacy" }).on("error", note);
    Object.assign(node, { duplicate });
  });
  return cluster;
}
