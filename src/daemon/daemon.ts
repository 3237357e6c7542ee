/** Decides which networks this process holds, and keeps deciding as networks and peers come and go. */
import { randomUUID } from "node:crypto";
import { hostname } from "node:os";
import { exhaustMap, type Subscription, timer } from "rxjs";
import { type Connection, connect } from "../redis/connection.js";
import { DEFAULT_NETWORK } from "../redis/keys.js";
import type { Holder } from "../redis/lease.js";
import { listNetworks } from "../redis/registry.js";
import { listPeers, withdraw } from "../redis/roster.js";
import { Heartbeat } from "./heartbeat.js";
import { Post } from "./post.js";
import type { DaemonSettings } from "./settings.js";
import { fairShare } from "./share.js";
import type { Tenure } from "./tenure.js";
import { briefly, Trouble } from "./trouble.js";

const ROUND_MILLISECONDS = 250;
/** A surplus must last this many rounds before a network is handed on, since the roster lags a little. */
const SURPLUS_ROUNDS = 4;

export class Daemon {
  readonly id = `${hostname()}-${process.pid}-${randomUUID().slice(0, 8)}`;
  /** For short commands, by anyone. */
  readonly connection: Connection;
  private readonly posts = new Map<string, Post>();
  private readonly trouble: Trouble;
  private heartbeat: Heartbeat | undefined;
  private rounds: Subscription | undefined;
  private round: Promise<void> | undefined;
  private hasLookedRound = false;
  private surplusRounds = 0;

  constructor(readonly settings: DaemonSettings) {
    this.connection = connect(settings.target);
    this.trouble = new Trouble(settings.log, "reach Redis", this.connection);
  }

  start(): void {
    const { target, url, networks } = this.settings;
    const holder = { daemon: this.id, url };
    this.heartbeat = new Heartbeat({ target, holder, pooled: networks.length === 0 });
    this.rounds = timer(0, ROUND_MILLISECONDS)
      .pipe(
        exhaustMap(() => {
          this.round = this.trouble.watch(() => this.lookRound(holder));
          return this.round;
        }),
      )
      .subscribe();
  }

  /** Finishes the commits in hand and hands every network on. */
  async stop(): Promise<void> {
    this.rounds?.unsubscribe();
    await briefly(this.round ?? Promise.resolve());
    await Promise.all(this.tenures().map((tenure) => tenure.stop()));
    await this.heartbeat?.stop();
    await briefly(withdraw(this.connection, this.id));
    this.connection.disconnect();
  }

  tenureOf(network: string): Tenure | undefined {
    return this.posts.get(network)?.tenure;
  }

  /** What keeps the daemon from being ready. A standby in touch with Redis has no problem. */
  problems(): string[] {
    if (this.trouble.reason !== undefined) return [this.trouble.reason];
    if (!this.hasLookedRound) return ["the daemon is starting"];
    return [...this.posts].flatMap(([network, { tenure, trouble }]) => {
      const problem = tenure === undefined ? trouble.reason : tenure.problem;
      return problem === undefined ? [] : [`network ${network}: ${problem}`];
    });
  }

  private tenures(): Tenure[] {
    return [...this.posts.values()].flatMap(({ tenure }) => tenure ?? []);
  }

  private async lookRound(holder: Holder): Promise<void> {
    const { wanted, share } = await this.plan();
    for (const [network, post] of this.posts) {
      if (!wanted.includes(network) && post.tenure === undefined) this.posts.delete(network);
    }
    for (const network of wanted) {
      const post = this.postFor(network);
      const hasRoom = this.tenures().length < share && !this.rounds?.closed;
      if (hasRoom && post.tenure === undefined) await post.claim(holder);
    }
    const surplus = this.tenures().slice(share);
    this.surplusRounds = surplus.length === 0 ? 0 : this.surplusRounds + 1;
    if (this.surplusRounds >= SURPLUS_ROUNDS) await Promise.all(surplus.map((tenure) => tenure.stop()));
    this.hasLookedRound = true;
  }

  private async plan(): Promise<{ wanted: readonly string[]; share: number }> {
    const { networks } = this.settings;
    if (networks.length > 0) return { wanted: networks, share: networks.length };
    const [created, roster] = await Promise.all([listNetworks(this.connection), listPeers(this.connection)]);
    const wanted = [...new Set([DEFAULT_NETWORK, ...created])];
    const held = this.tenures().map(({ lease }) => lease.keys.network);
    return { wanted, share: fairShare({ daemon: this.id, pooled: true, held }, roster, wanted) };
  }

  private postFor(network: string): Post {
    let post = this.posts.get(network);
    if (post === undefined) {
      const keepLeases = (): void => this.heartbeat?.keep(this.tenures().map(({ lease }) => lease));
      post = new Post(network, this.connection, this.settings, keepLeases);
      this.posts.set(network, post);
    }
    return post;
  }
}
