/** Decides which networks this process holds, and keeps deciding as networks and peers come and go. */
import { randomUUID } from "node:crypto";
import { hostname } from "node:os";
import { exhaustMap, type Subscription, timer } from "rxjs";
import { DEFAULT_NETWORK } from "../redis/keys.js";
import { type Connection, connect, connectionProblems } from "../redis/server/connection.js";
import type { Holder } from "../redis/state/lease.js";
import { listNetworks } from "../redis/state/registry.js";
import { listPeers, withdraw } from "../redis/state/roster.js";
import { briefly, FailureLog } from "./failure-log.js";
import { Heartbeat } from "./heartbeat.js";
import type { Leader } from "./leader.js";
import type { DaemonSettings } from "./settings.js";
import { fairShare } from "./share.js";
import { Supervisor } from "./supervisor.js";

const ROUND_MILLISECONDS = 250;
/** A surplus must last this many rounds before a network is handed on, since the roster lags a little. */
const SURPLUS_ROUNDS = 4;

export class Daemon {
  readonly id = `${hostname()}-${process.pid}-${randomUUID().slice(0, 8)}`;
  /** For short commands, by anyone. */
  readonly connection: Connection;
  private readonly supervisors = new Map<string, Supervisor>();
  private readonly failures: FailureLog;
  private heartbeat: Heartbeat | undefined;
  private rounds: Subscription | undefined;
  private round: Promise<void> | undefined;
  private hasLookedRound = false;
  private surplusRounds = 0;

  constructor(readonly settings: DaemonSettings) {
    this.connection = connect(settings.target);
    this.failures = new FailureLog(settings.log, "reach Redis", this.connection);
  }

  start(): void {
    const { target, url, networks } = this.settings;
    const holder = { daemon: this.id, url };
    this.heartbeat = new Heartbeat({ target, holder, pooled: networks.length === 0 });
    this.rounds = timer(0, ROUND_MILLISECONDS)
      .pipe(
        exhaustMap(() => {
          this.round = this.failures.watch(() => this.lookRound(holder));
          return this.round;
        }),
      )
      .subscribe();
  }

  /** Finishes the commits in hand and hands every network on. */
  async stop(): Promise<void> {
    this.rounds?.unsubscribe();
    await briefly(this.round ?? Promise.resolve());
    await Promise.all(this.leaders().map((leader) => leader.stop()));
    await this.heartbeat?.stop();
    await briefly(withdraw(this.connection, this.id));
    this.connection.disconnect();
  }

  leaderOf(network: string): Leader | undefined {
    return this.supervisors.get(network)?.leader;
  }

  /** What keeps the daemon from being ready. A standby in touch with Redis has no problem. */
  problems(): string[] {
    if (this.failures.reason !== undefined) return [this.failures.reason];
    const down = connectionProblems();
    if (down.length > 0) return down;
    if (!this.hasLookedRound) return ["the daemon is starting"];
    return [...this.supervisors].flatMap(([network, { leader, failures }]) => {
      const problem = leader === undefined ? failures.reason : leader.problem;
      return problem === undefined ? [] : [`network ${network}: ${problem}`];
    });
  }

  private leaders(): Leader[] {
    return [...this.supervisors.values()].flatMap(({ leader }) => leader ?? []);
  }

  private async lookRound(holder: Holder): Promise<void> {
    const { wanted, share } = await this.plan();
    for (const [network, supervisor] of this.supervisors) {
      if (!wanted.includes(network) && supervisor.leader === undefined) this.supervisors.delete(network);
    }
    for (const network of wanted) {
      const supervisor = this.supervisorOf(network);
      const hasRoom = this.leaders().length < share && !this.rounds?.closed;
      if (hasRoom && supervisor.leader === undefined) await supervisor.claim(holder);
    }
    const surplus = this.leaders().slice(share);
    this.surplusRounds = surplus.length === 0 ? 0 : this.surplusRounds + 1;
    if (this.surplusRounds >= SURPLUS_ROUNDS) await Promise.all(surplus.map((leader) => leader.stop()));
    this.hasLookedRound = true;
  }

  private async plan(): Promise<{ wanted: readonly string[]; share: number }> {
    const { networks } = this.settings;
    if (networks.length > 0) return { wanted: networks, share: networks.length };
    const [created, roster] = await Promise.all([listNetworks(this.connection), listPeers(this.connection)]);
    const wanted = [...new Set([DEFAULT_NETWORK, ...created])];
    const held = this.leaders().map(({ lease }) => lease.keys.network);
    return { wanted, share: fairShare({ daemon: this.id, pooled: true, held }, roster, wanted) };
  }

  private supervisorOf(network: string): Supervisor {
    let supervisor = this.supervisors.get(network);
    if (supervisor === undefined) {
      const keepLeases = (): void => this.heartbeat?.keep(this.leaders().map(({ lease }) => lease));
      supervisor = new Supervisor(network, this.connection, this.settings, keepLeases);
      this.supervisors.set(network, supervisor);
    }
    return supervisor;
  }
}
