import { randomUUID } from "node:crypto";
import { Subject } from "rxjs";
import { DEFAULT_PRECISION } from "../events/decimal.js";
import { DEFAULT_NETWORK, Keys } from "../redis/keys.js";
import type { Connection } from "../redis/server/connection.js";
import { Attempts } from "../redis/state/attempts.js";
import { type Claim, type HolderAddress, Lease, Superseded } from "../redis/state/lease.js";
import { createNetwork, isRegistered, wasDropped } from "../redis/state/registry.js";
import { FORMAT, readStatus } from "../redis/state/status.js";
import type { Committed } from "./commits.js";
import { FailureLog } from "./failure-log.js";
import { Holder } from "./holder/holder.js";
import { ApplyFailure, Quarantine } from "./holder/quarantine.js";
import type { Logger } from "./log.js";
import { type Pace, WaitingConnection } from "./pace.js";
import { Preparer } from "./preparer.js";
import { ReadBarrier, type Served } from "./read-barrier.js";
import { Replica } from "./replica.js";
import type { DaemonSettings } from "./settings.js";
import { Standby } from "./standby.js";
import type { Turns } from "./turns.js";

/** After an unexpected failure, the network is left to a standby for this long. */
const PAUSE_MILLISECONDS = 2000;
/** A standby with no copy skips this many claims, so that one with a copy takes over first. */
const CLAIMS_YIELDED = 3;

/** What a supervisor shares with the rest of its daemon. */
export interface Host {
  connection: Connection;
  settings: DaemonSettings;
  pace: Pace;
  turns: Turns;
  /** The arcs in all the standbys' copies. */
  copiedArcs(): number;
  /** Is called when a hold begins or ends. */
  onHoldsChanged(): void;
}

/** A daemon's part in one network. It runs a holder or a standby, and passes on the commits of either. */
export class Supervisor implements Served {
  readonly keys: Keys;
  readonly commit$ = new Subject<Committed>();
  readonly barrier: ReadBarrier;
  readonly preparer: Preparer;
  replica: Replica;
  holder: Holder | undefined;
  /** The size of the standby's copy, loaded or loading. */
  copiedArcs = 0;
  /** Since when no daemon has been seen to hold the network. */
  vacantSince: number | undefined;
  private standby: Standby | undefined;
  private readonly log: Logger;
  private readonly failures: FailureLog;
  private readonly quarantine: Quarantine;
  private lastClaim: Claim | undefined;
  private pausedUntil = 0;
  private claimsToYield = 0;

  constructor(
    network: string,
    private readonly daemon: Host,
  ) {
    this.keys = new Keys(network);
    this.replica = new Replica(this.keys);
    this.barrier = new ReadBarrier(this, daemon.connection, daemon.turns);
    this.preparer = new Preparer(this, daemon.turns, ({ stack }) =>
      this.log.error({ stack }, "background work failed"),
    );
    this.commit$.subscribe(() => this.preparer.wake());
    this.quarantine = new Quarantine(new Attempts(daemon.connection, this.keys));
    this.log = daemon.settings.log.child({ network });
    this.failures = new FailureLog(this.log, "take the network", () => daemon.connection);
    daemon.settings.metrics.release(network);
  }

  get problem(): string | undefined {
    if (this.holder !== undefined) return this.holder.problem;
    const vacancy = performance.now() - (this.vacantSince ?? Infinity);
    return (
      this.failures.reason ??
      (vacancy > this.daemon.settings.leaseMilliseconds ? "no daemon holds it" : undefined)
    );
  }

  /** Whether it has a copy to answer from, or is the holder and soon will. */
  get canAnswer(): boolean {
    return this.holder !== undefined || this.replica.isCommitted;
  }

  /** Whether the holder cannot load the network, and this daemon has it in memory. */
  get canRescue(): boolean {
    return this.standby?.canRescue === true;
  }

  get isSoleWriter(): boolean {
    return this.holder?.isServing === true && !this.holder.hold.lease.hasLapsed;
  }

  /** Takes the network if nobody holds it. */
  async claim(address: HolderAddress): Promise<void> {
    if (performance.now() < this.pausedUntil) return;
    if (this.replica.copy === undefined && this.claimsToYield-- > 0) return;
    const { connection, settings } = this.daemon;
    await this.failures.watch(async () => {
      const lease = new Lease(this.keys, randomUUID(), address, settings.leaseMilliseconds);
      let claim = await lease.claim(connection, this.lastClaim === "lapsed", FORMAT, this.replica.digest);
      if (claim === "missing" && (await this.create())) claim = await lease.claim(connection, false, FORMAT);
      // Reading the status throws the error that explains this.
      if (claim === "newer") await readStatus(connection, this.keys);
      this.lastClaim = claim;
      if (claim === "granted") this.hold(lease);
    });
  }

  /** Follows the network's holder. */
  standBy(): void {
    if (this.lastClaim !== "taken") this.log.info("standing by: another daemon holds it");
    this.lastClaim = "taken";
    this.claimsToYield = CLAIMS_YIELDED;
    this.vacantSince = undefined;
    this.failures.clear();
    this.quarantine.attempts.withdraw();
    if (this.holder !== undefined || this.standby !== undefined) return;
    const { connection, settings, pace, copiedArcs } = this.daemon;
    const hasRoom = (arcs: number): boolean => {
      const fits = settings.standbyArcs > 0 && copiedArcs() - this.copiedArcs + arcs <= settings.standbyArcs;
      this.copiedArcs = fits ? arcs : 0;
      return fits;
    };
    const waiting = new WaitingConnection(settings.target, pace);
    this.standby = new Standby({ replica: this.replica, waiting, connection, hasRoom, log: this.log });
    this.standby.run().subscribe((committed) => this.commit$.next(committed));
  }

  /** Recreates an unlisted network if Redis lost it, as against a user dropping it. Returns whether it was lost. */
  async recreateIfLost(): Promise<boolean> {
    const { connection } = this.daemon;
    const { precision } = this.replica;
    if (precision === undefined || (await wasDropped(connection, this.keys))) return false;
    await this.failures.watch(() => this.createAt(precision));
    return true;
  }

  /** Lets go of the network for good. */
  async close(): Promise<void> {
    this.standby?.stop();
    await this.holder?.stop();
    this.replica.discard();
    this.commit$.complete();
    this.daemon.settings.metrics.forget(this.keys.network);
  }

  /** A network that was only in the pool is not brought back once it has been dropped. */
  private async create(): Promise<boolean> {
    const { connection, settings } = this.daemon;
    const { keys } = this;
    const isOurs = keys.network === DEFAULT_NETWORK || settings.networks.includes(keys.network);
    if (!isOurs && !(await isRegistered(connection, keys))) return false;
    if (await wasDropped(connection, keys)) this.replica.precision = undefined;
    await this.createAt(this.replica.precision ?? settings.precision ?? DEFAULT_PRECISION);
    return true;
  }

  private async createAt(precision: number): Promise<void> {
    const wasKnown = this.replica.precision !== undefined;
    if (!(await createNetwork(this.daemon.connection, this.keys, precision, false))) return;
    if (wasKnown)
      this.log.warn(
        { precision },
        "Redis has lost this network, so it starts again empty; send its arcs and sources again",
      );
    else this.log.info({ precision }, "created");
  }

  private hold(lease: Lease): void {
    const { settings, pace, onHoldsChanged } = this.daemon;
    const { replica, quarantine, log } = this;
    const handedOver = this.standby?.stop();
    this.standby = this.vacantSince = undefined;
    this.copiedArcs = this.claimsToYield = 0;
    const holder = new Holder({ lease, replica, quarantine, settings, pace, log }, this.commit$, handedOver);
    this.holder = holder;
    onHoldsChanged();
    holder.ended.then((error) => {
      this.endHold(holder, error);
      onHoldsChanged();
    });
  }

  /** Memory may be the only good copy, so it is kept unless it is suspect or work on it is still running. */
  private endHold({ isAtRest }: Holder, error: unknown): void {
    this.replica = this.replica.successor(isAtRest && (error === undefined || error instanceof Superseded));
    this.barrier.failAll("this daemon has just let go of the network");
    this.holder = undefined;
    if (error === undefined) this.log.info("released");
    else if (error instanceof Superseded) this.logSuperseded(error);
    else {
      this.log.error(
        { stack: ((error as Error).cause as Error)?.stack ?? (error as Error).stack },
        String(error),
      );
      if (error instanceof ApplyFailure) this.quarantine.recordFailure(error);
      else this.pausedUntil = performance.now() + PAUSE_MILLISECONDS;
    }
  }

  private async logSuperseded({ message }: Superseded): Promise<void> {
    if (await wasDropped(this.daemon.connection, this.keys).catch(() => false)) this.log.info("dropped");
    else this.log.warn(`starting again from Redis: ${message}`);
  }
}
