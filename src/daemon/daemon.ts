/** Decides which networks this process holds, and keeps deciding as networks and peers come and go. */
import { randomUUID } from "node:crypto";
import { hostname } from "node:os";
import { exhaustMap, type Subscription, timer } from "rxjs";
import { DEFAULT_NETWORK } from "../redis/keys.js";
import { type Connection, connect, connectionProblems } from "../redis/server/connection.js";
import { type HolderAddress, readHolders } from "../redis/state/lease.js";
import { listNetworks } from "../redis/state/registry.js";
import { listPeers, withdraw } from "../redis/state/roster.js";
import { FORMAT } from "../redis/state/status.js";
import { briefly, FailureLog } from "./failure-log.js";
import type { Holder } from "./holder/holder.js";
import { Pace } from "./pace.js";
import { Heartbeat } from "./pool/heartbeat.js";
import { fairShare } from "./pool/share.js";
import type { ReadBarrier } from "./read-barrier.js";
import type { DaemonSettings } from "./settings.js";
import { type Host, Supervisor } from "./supervisor.js";
import { Turns } from "./turns.js";

/** A lapsed lease is taken in two rounds, so a round is a small part of a lease. */
const ROUNDS_PER_LEASE = 12;
const LONGEST_ROUND_MILLISECONDS = 250;
/** A surplus must last this share of a lease before a network is handed on, since the roster lags a little. */
const SURPLUS_LEASES = 1 / 2;

export class Daemon implements Host {
  readonly id = `${hostname()}-${process.pid}-${randomUUID().slice(0, 8)}`;
  /** Shared by the whole process, for commands that do not block. */
  readonly connection: Connection;
  readonly pace = new Pace();
  readonly turns = new Turns();
  private readonly supervisors = new Map<string, Supervisor>();
  private readonly failures: FailureLog;
  private heartbeat: Heartbeat | undefined;
  private rounds: Subscription | undefined;
  private round: Promise<void> | undefined;
  private hasReviewed = false;
  private surplusSince: number | undefined;

  constructor(readonly settings: DaemonSettings) {
    this.connection = connect(settings.target);
    this.failures = new FailureLog(settings.log, "reach Redis", () => this.connection);
    settings.metrics.watchReadiness(() => this.problems().length === 0);
  }

  start(): void {
    const { target, url, networks, leaseMilliseconds, log } = this.settings;
    const address = { daemon: this.id, url };
    this.heartbeat = new Heartbeat(
      { target, holder: address, pooled: networks.length === 0, format: FORMAT, leaseMilliseconds },
      new FailureLog(log, "renew its leases"),
      (fence) =>
        this.holders()
          .find(({ hold }) => hold.lease.fence === fence)
          ?.loseLease(),
    );
    this.rounds = timer(0, Math.min(LONGEST_ROUND_MILLISECONDS, leaseMilliseconds / ROUNDS_PER_LEASE))
      .pipe(
        exhaustMap(() => {
          this.round = this.failures.watch(() => this.review(address));
          return this.round;
        }),
      )
      .subscribe();
  }

  /** Finishes the commits in hand and hands every network on. */
  async stop(): Promise<void> {
    this.rounds?.unsubscribe();
    await briefly(this.round ?? Promise.resolve());
    await Promise.all(Array.from(this.supervisors.values(), (supervisor) => supervisor.close()));
    await this.heartbeat?.stop();
    await briefly(withdraw(this.connection, this.id));
    this.connection.disconnect();
  }

  /** What can answer for the network from this daemon's memory, if anything can. */
  barrierFor(network: string): ReadBarrier | undefined {
    const supervisor = this.supervisors.get(network);
    return supervisor?.canAnswer ? supervisor.barrier : undefined;
  }

  /** What keeps the daemon from being ready. A standby in touch with Redis has no problem. */
  problems(): string[] {
    if (this.failures.reason !== undefined) return [this.failures.reason];
    const down = [...new Set([...connectionProblems(), ...(this.heartbeat?.problems ?? [])])];
    if (down.length > 0) return down;
    if (!this.hasReviewed) return ["the daemon is starting"];
    return [...this.supervisors].flatMap(([network, { problem }]) =>
      problem === undefined ? [] : [`network ${network}: ${problem}`],
    );
  }

  readonly copiedArcs = (): number => {
    let arcs = 0;
    for (const { copiedArcs } of this.supervisors.values()) arcs += copiedArcs;
    return arcs;
  };

  readonly onHoldsChanged = (): void => this.heartbeat?.keep(this.holders().map(({ hold }) => hold.lease));

  private holders(): Holder[] {
    return [...this.supervisors.values()].flatMap(({ holder }) => holder ?? []);
  }

  private async review(address: HolderAddress): Promise<void> {
    const { wanted, share } = await this.plan();
    await this.supervise(wanted);
    const unheld = [...this.supervisors.values()].filter(({ holder }) => holder === undefined);
    const addresses = await readHolders(
      this.connection,
      unheld.map(({ keys }) => keys),
    );
    let room = share - (this.supervisors.size - unheld.length);
    for (const [index, supervisor] of unheld.entries()) {
      if (this.rounds?.closed) return;
      const isTaken = (addresses[index]?.daemon ?? this.id) !== this.id;
      if (isTaken) supervisor.standBy();
      else supervisor.vacantSince ??= performance.now();
      if (isTaken ? supervisor.canRescue : room > 0) await supervisor.claim(address);
      if (supervisor.holder !== undefined) room--;
    }
    await this.releaseSurplus(room < 0 ? this.holders().slice(share) : []);
    this.hasReviewed = true;
  }

  private async plan(): Promise<{ wanted: readonly string[]; share: number }> {
    const { networks } = this.settings;
    if (networks.length > 0) return { wanted: networks, share: networks.length };
    const [created, roster] = await Promise.all([listNetworks(this.connection), listPeers(this.connection)]);
    const wanted = [...new Set([DEFAULT_NETWORK, ...created])];
    const held = this.holders().map(({ hold }) => hold.lease.keys.network);
    return {
      wanted,
      share: fairShare({ daemon: this.id, pooled: true, format: FORMAT, held }, roster, wanted),
    };
  }

  private async supervise(wanted: readonly string[]): Promise<void> {
    const listed = new Set(wanted);
    for (const [network, supervisor] of this.supervisors) {
      if (listed.has(network) || (await supervisor.recreateIfLost())) continue;
      await supervisor.close();
      this.supervisors.delete(network);
    }
    for (const network of wanted)
      if (!this.supervisors.has(network)) this.supervisors.set(network, new Supervisor(network, this));
    this.pace.networks = this.supervisors.size;
  }

  private async releaseSurplus(surplus: readonly Holder[]): Promise<void> {
    const now = performance.now();
    this.surplusSince = surplus.length === 0 ? undefined : (this.surplusSince ?? now);
    if (now - (this.surplusSince ?? now) > this.settings.leaseMilliseconds * SURPLUS_LEASES)
      await Promise.all(surplus.map((holder) => holder.stop()));
  }
}
