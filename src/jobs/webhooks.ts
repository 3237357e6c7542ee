/** Each webhook has a queue and a worker of its own, so that a dead one slows no other. */
import type { Logger } from "../daemon/log.js";
import { WEBHOOKS_KEY } from "../redis/keys.js";
import type { Connection } from "../redis/server/connection.js";
import type { RedisTarget } from "../redis/server/target.js";
import { type Delivery, DeliveryFailure, type Endpoint, type Sending } from "./endpoint.js";
import { type Closable, JobQueue, startWorker } from "./queues.js";

const LONGEST_BACKOFF_MILLISECONDS = 3_600_000;
const LONGEST_RETRY_AFTER_MILLISECONDS = 24 * 3_600_000;

export interface WebhookSettings extends Sending {
  endpoints: readonly Endpoint[];
  /** With none, every type is sent. */
  types: readonly string[];
  attempts: number;
  concurrency: number;
  /** Deliveries that may wait for one webhook, and also how many failed ones are kept. */
  backlog: number;
}

/** Notes that a webhook has a queue, so that its failures can be found without its address. */
export async function registerWebhook(connection: Connection, { id }: Endpoint): Promise<void> {
  await connection.sadd(WEBHOOKS_KEY, id);
}

export function listWebhooks(connection: Connection): Promise<string[]> {
  return connection.smembers(WEBHOOKS_KEY);
}

const queueName = (endpointId: string): string => `webhook-${endpointId}`;

export function webhookQueue(target: RedisTarget, endpointId: string): JobQueue<Delivery> {
  return new JobQueue(target, queueName(endpointId));
}

export function startDelivering(
  target: RedisTarget,
  endpoint: Endpoint,
  settings: WebhookSettings,
  log: Logger,
): Closable {
  return startWorker<Delivery, void>(
    target,
    queueName(endpoint.id),
    (job) => endpoint.send(job.id as string, job.data, settings),
    log.child({ webhook: endpoint.id }),
    {
      concurrency: settings.concurrency,
      settings: { backoffStrategy: (attempt, _, error) => backoff(attempt, error) },
    },
  );
}

/** 1 s, 2 s, 4 s… with a little jitter, or longer if the receiver asked for longer. */
function backoff(attempt: number, error: Error | undefined): number {
  const own = Math.min(500 * 2 ** attempt, LONGEST_BACKOFF_MILLISECONDS) * (1 + Math.random() / 5);
  const asked = error instanceof DeliveryFailure ? error.retryAfterMilliseconds : 0;
  return Math.ceil(Math.max(own, Math.min(asked, LONGEST_RETRY_AFTER_MILLISECONDS)));
}
