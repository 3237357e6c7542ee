/** A webhook's address and the requests sent to it. */
import { createHash } from "node:crypto";
import { unescape as unescapeUrl } from "node:querystring";
import { Webhook } from "standardwebhooks";
import { formatDecimal } from "../events/decimal.js";
import { formatGain } from "../events/rate.js";
import { Refusal } from "../events/refusal.js";
import { type Alert, isCycleAlert } from "../network/outputs.js";

const SLACK_LEGS = 12;

export type Delivery = Alert & { network: string; cursor: string };

export interface Sending {
  signer: Webhook | undefined;
  format: "json" | "slack";
  timeoutMilliseconds: number;
}

export class DeliveryFailure extends Error {
  constructor(
    message: string,
    readonly retryAfterMilliseconds = 0,
  ) {
    super(message);
  }
}

export function signerFor(secret: string): Webhook {
  try {
    return new Webhook(secret);
  } catch {
    throw new Refusal(
      'the webhook secret is not base64; make one with: echo "whsec_$(openssl rand -base64 24)"',
    );
  }
}

export function digest(text: string, characters: number): string {
  return createHash("sha256").update(text).digest("hex").slice(0, characters);
}

/** The address may hold a secret, so only its origin is ever shown and only its digest is ever stored. */
export class Endpoint {
  readonly id: string;
  readonly origin: string;
  readonly #url: URL;
  readonly #credentials: Record<string, string>;

  constructor(address: string) {
    if (!/^https?:\/\//i.test(address) || !URL.canParse(address)) {
      throw new Refusal("--webhook is not an address; give one such as https://example.com/hook");
    }
    const url = new URL(address);
    const user = Buffer.from(`${unescapeUrl(url.username)}:${unescapeUrl(url.password)}`).toString("base64");
    this.#credentials = url.username === "" && url.password === "" ? {} : { authorization: `Basic ${user}` };
    url.password = "";
    this.id = digest(url.href, 12);
    url.username = "";
    this.#url = url;
    this.origin = url.origin;
  }

  /** One attempt. Anything but a 2xx fails, a redirect included. */
  async send(
    id: string,
    delivery: Delivery,
    { signer, format, timeoutMilliseconds }: Sending,
  ): Promise<void> {
    const { type, network, cursor, data } = delivery;
    const body = JSON.stringify(
      format === "slack" ? { text: slackText(delivery) } : { type, network, cursor, data },
    );
    const now = new Date();
    const headers = {
      ...this.#credentials,
      "content-type": "application/json",
      "user-agent": "tautline",
      "webhook-id": id,
      "webhook-timestamp": String(Math.floor(now.getTime() / 1000)),
      ...(signer && { "webhook-signature": signer.sign(id, now, body) }),
    };
    const signal = AbortSignal.timeout(timeoutMilliseconds);
    const response = await fetch(this.#url, {
      method: "POST",
      headers,
      body,
      redirect: "manual",
      signal,
    }).catch((error: Error) => {
      const { code, message } = (error.cause ?? error) as NodeJS.ErrnoException;
      const cause = signal.aborted ? `no answer within ${timeoutMilliseconds} ms` : (code ?? message);
      throw new DeliveryFailure(`${this.origin}: ${cause}`);
    });
    await response.body?.cancel().catch(() => {});
    if (response.ok) return;
    throw new DeliveryFailure(
      `${this.origin} answered ${response.status}`,
      retryAfter(response.headers.get("retry-after")),
    );
  }
}

/** The header gives seconds or a date. */
function retryAfter(header: string | null): number {
  if (header === null) return 0;
  return /^\d+$/.test(header) ? 1000 * Number(header) : Date.parse(header) - Date.now() || 0;
}

function slackText(delivery: Delivery): string {
  const heading = `[${delivery.network}] ${delivery.type}`;
  const escaped = (text: string): string =>
    text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
  if (!isCycleAlert(delivery)) return escaped(`${heading}: ${delivery.data.message}`);
  const { arcs, cost, gain } = delivery.data;
  const stops = [
    arcs[0].from,
    ...arcs.slice(0, SLACK_LEGS).map(({ to }) => to),
    ...(arcs.length > SLACK_LEGS ? ["…"] : []),
  ];
  const worth = gain === undefined ? `cost ${formatDecimal(cost)}` : `gain ${formatGain(gain)}`;
  return escaped(`${heading}: negative cycle ${stops.join(" → ")}, ${worth}`);
}
