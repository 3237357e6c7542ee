/** A webhook's address and the requests sent to it. */
import { createHash } from "node:crypto";
import { unescape as unescapeUrl } from "node:querystring";
import { Webhook } from "standardwebhooks";
import { Refusal } from "../events/refusal.js";
import type { Alert } from "../network/outputs.js";

export type Delivery = Alert & { network: string; cursor: string };

export interface Sending {
  signer: Webhook | undefined;
  format: "json" | "slack";
  timeoutMilliseconds: number;
}

export class DeliveryFailure extends Error {
  constructor(
    message: string,
    /** Undefined if there was no answer. */
    readonly status?: number,
    readonly retryAfterMilliseconds?: number,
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
  async send(id: string, payload: object, { signer, timeoutMilliseconds }: Sending): Promise<void> {
    const body = JSON.stringify(payload);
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
      response.status,
      retryAfter(response.headers.get("retry-after")),
    );
  }
}

/** The header gives seconds or a date. */
function retryAfter(header: string | null): number | undefined {
  if (header === null) return undefined;
  const milliseconds = /^\d+(\.\d+)?$/.test(header) ? 1000 * Number(header) : Date.parse(header) - Date.now();
  return Number.isNaN(milliseconds) ? undefined : Math.ceil(milliseconds);
}
