import { randomUUID } from "node:crypto";
import { DEFAULT_PRECISION } from "../events/decimal.js";
import { DEFAULT_NETWORK, Keys } from "../redis/keys.js";
import type { Connection } from "../redis/server/connection.js";
import { type Claim, type Holder, Lease, Superseded } from "../redis/state/lease.js";
import { createNetwork, isRegistered } from "../redis/state/registry.js";
import { FailureLog } from "./failure-log.js";
import { Leader } from "./leader.js";
import type { Logger } from "./log.js";
import { Poisoned, Quarantine } from "./quarantine.js";
import type { DaemonSettings } from "./settings.js";

/** After a failure that nobody foresaw, the network is left to a standby for this long. */
const PAUSE_MILLISECONDS = 2000;

/** A daemon's standing interest in one network: it holds it, or stands by to. */
export class Supervisor {
  leader: Leader | undefined;
  readonly failures: FailureLog;
  private readonly keys: Keys;
  private readonly log: Logger;
  private lastClaim: Claim | undefined;
  private readonly quarantine = new Quarantine();
  private pausedUntil = 0;

  /** `onChange` hears when a leader begins or ends. */
  constructor(
    private readonly network: string,
    private readonly connection: Connection,
    private readonly settings: DaemonSettings,
    private readonly onChange: () => void,
  ) {
    this.keys = new Keys(network);
    this.log = settings.log.child({ network });
    this.failures = new FailureLog(this.log, "take the network", connection);
    settings.metrics.released(network);
  }

  /** Takes the network if nobody holds it. */
  async claim(holder: Holder): Promise<void> {
    if (performance.now() < this.pausedUntil) return;
    await this.failures.watch(async () => {
      const lease = new Lease(this.keys, randomUUID(), holder);
      let claim = await lease.claim(this.connection, this.lastClaim === "lapsed");
      if (claim === "missing" && (await this.create())) claim = await lease.claim(this.connection, false);
      if (claim === "taken" && this.lastClaim !== "taken")
        this.log.info("standing by: another daemon holds it");
      this.lastClaim = claim;
      if (claim === "granted") this.begin(lease);
    });
  }

  /** A network that was only in the pool is not brought back once it has been dropped. */
  private async create(): Promise<boolean> {
    const { connection, keys, network, settings } = this;
    const isOurs = network === DEFAULT_NETWORK || settings.networks.includes(network);
    if (!isOurs && !(await isRegistered(connection, keys))) return false;
    const precision = settings.precision ?? DEFAULT_PRECISION;
    if (await createNetwork(connection, keys, precision)) this.log.info({ precision }, "created");
    return true;
  }

  private begin(lease: Lease): void {
    this.leader = new Leader(lease, this.settings, this.quarantine);
    this.settings.metrics.lease.set({ network: this.network }, 1);
    this.onChange();
    this.leader.ended.then((error) => {
      this.leader = undefined;
      this.onChange();
      if (error === undefined) this.log.info("released");
      else if (error instanceof Superseded) this.log.warn(`starting again from Redis: ${error.message}`);
      else {
        this.log.error(
          { stack: ((error as Error).cause as Error)?.stack ?? (error as Error).stack },
          String(error),
        );
        if (error instanceof Poisoned) this.quarantine.admit(error);
        else this.pausedUntil = performance.now() + PAUSE_MILLISECONDS;
      }
    });
  }
}
