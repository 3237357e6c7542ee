/** Puts queries to a running network: through the daemon that holds it if that can be done, and else to a copy loaded from Redis. */
import {
  type AnswerOf,
  type Commit,
  type InputOf,
  type QueryName,
  queries,
} from "../network/queries/catalog.js";
import type { Queries } from "../network/queries/queries.js";
import { Keys } from "../redis/keys.js";
import { readHolder } from "../redis/state/lease.js";
import { FORMAT, findStatus, type Status } from "../redis/state/status.js";
import { type NetworkFlags, readNetwork, withRedis } from "./redis-access.js";
import { tell } from "./terminal.js";

const GREETING_MILLISECONDS = 3000;
/** After this the command hangs up, which stops the daemon's work, and answers for itself. */
const ANSWER_MILLISECONDS = 30_000;

export interface Reply<Name extends QueryName> {
  answer: AnswerOf<Name>;
  warnings: string[];
  cursor?: string;
}

export type AskerFlags = NetworkFlags & { readToken?: string };

export class Asker {
  private copy: Promise<{ network: Queries; status: Status }> | undefined;

  private constructor(
    private readonly flags: AskerFlags,
    private readonly withTrees: boolean,
    /** The network's address at its holder, and its last commit. */
    private readonly holder: { url: string; status: Status } | undefined,
  ) {}

  static async open(flags: AskerFlags, withTrees = false): Promise<Asker> {
    const keys = new Keys(flags.network);
    const [status, holder] = await withRedis(flags, (connection) =>
      Promise.all([findStatus(connection, keys), readHolder(connection, keys)]).catch(() => []),
    );
    if (status?.format !== FORMAT || holder?.url === undefined) return new Asker(flags, withTrees, undefined);
    const url = `${holder.url}/v1/networks/${keys.network}`;
    const greeting = await call(url, flags, GREETING_MILLISECONDS);
    if (greeting?.status === 401)
      tell(
        "the daemon wants a token, so the network is loaded from Redis; to save that, set TAUTLINE_READ_TOKEN",
      );
    // From another machine, an address on loopback may lead to some other daemon.
    const isHolder = greeting?.text.includes(JSON.stringify(holder.daemon));
    return new Asker(flags, withTrees, isHolder ? { url, status } : undefined);
  }

  async precision(): Promise<number> {
    return (this.holder ?? (await this.load())).status.precision;
  }

  /** `locally` answers if the daemon does not, or if `isEnough` is false of its reply. So every refusal is the command's own. */
  async ask<Name extends QueryName>(
    name: Name,
    input: InputOf<Name>,
    locally: (network: Queries, commit: Commit) => Reply<Name>,
    isEnough: (reply: Reply<Name>) => boolean = () => true,
  ): Promise<Reply<Name>> {
    const reply = this.copy === undefined ? await this.askHolder(name, input) : undefined;
    if (reply !== undefined && isEnough(reply)) return reply;
    const { network, status } = await this.load();
    return { ...locally(network, status), cursor: status.cursor };
  }

  private load(): Promise<{ network: Queries; status: Status }> {
    this.copy ??= readNetwork(this.flags, this.withTrees);
    return this.copy;
  }

  private async askHolder<Name extends QueryName>(
    name: Name,
    input: Record<string, unknown>,
  ): Promise<Reply<Name> | undefined> {
    if (this.holder === undefined) return undefined;
    const { parameters, isPosted } = queries[name];
    const given = Object.keys(parameters.shape).flatMap((field) =>
      input[field] === undefined ? [] : [[field, input[field]] as const],
    );
    const pairs = given.flatMap(([field, value]) =>
      [value].flat().map((one): [string, string] => [field, String(one)]),
    );
    const url = `${this.holder.url}/${name}?${isPosted ? "" : new URLSearchParams(pairs)}`;
    const response = await call(
      url,
      this.flags,
      ANSWER_MILLISECONDS,
      isPosted ? Object.fromEntries(given) : undefined,
    );
    if (response?.status !== 200) return undefined;
    const { cursor, warnings = [], ...answer } = JSON.parse(response.text);
    return { answer, warnings, cursor };
  }
}

async function call(
  url: string,
  { readToken }: AskerFlags,
  patience: number,
  body?: object,
): Promise<{ status: number; text: string } | undefined> {
  try {
    const response = await fetch(url, {
      method: body === undefined ? "GET" : "POST",
      headers: {
        "content-type": "application/json",
        ...(readToken && { authorization: `Bearer ${readToken}` }),
      },
      body: body && JSON.stringify(body),
      redirect: "error",
      signal: AbortSignal.timeout(patience),
    });
    return { status: response.status, text: await response.text() };
  } catch {
    return undefined;
  }
}
