/**
 * The fenced write of a batch's record, output and cursor. It is safe to send any number of times.
 *
 * A small commit is one script. One with many distances is a transaction, which spares Redis their way through Lua.
 * A large one is several steps, each a script: the later ones are uploaded first, and the first step makes them
 * `pending`, so that whoever holds the network next can finish it. The last moves the cursor.
 */
import type { Argument } from "../server/bytes.js";
import type { Connection } from "../server/connection.js";
import { runWatched } from "../server/transaction.js";
import { START } from "../stream-id.js";
import { checkScript, type LastIds, stepScript } from "./commit-scripts.js";
import { LEASE_GONE, type Lease, Superseded } from "./lease.js";
import { chain, Upload } from "./pages.js";
import { asField, Damage, type Status } from "./status.js";
import { asStep, asTransaction, outlineOf, type Row, type Step, type Write } from "./steps.js";
import { Writes } from "./writes.js";

const REPLICA_WAIT_MILLISECONDS = 1000;

/** Where a step stands in its commit. */
interface StepPosition {
  revision: number;
  index: number;
  count: number;
  /** Only the first step has these three. The cursor is absent if it does not move to an entry. */
  cursor?: string;
  consumed?: number;
  upload?: string;
}

function keysOf({ keys }: Lease, step: Step): string[] {
  return [keys.status, keys.events, keys.changes, keys.alerts, ...step.keys];
}

function argumentsOf(
  { fence }: Lease,
  step: Step,
  { revision, index, count, cursor = "", consumed = 0 }: StepPosition,
): Argument[] {
  return [fence, revision, cursor, consumed, ...(count > 1 ? [index, count] : []), step.commands];
}

async function runStep(
  connection: Connection,
  lease: Lease,
  step: Step,
  position: StepPosition,
): Promise<LastIds> {
  const named = keysOf(lease, step);
  if (position.count > 1) named.push(lease.keys.pending, position.upload ?? lease.keys.pending);
  const reply = await stepScript.run(connection, named, argumentsOf(lease, step, position));
  if (typeof reply === "string") throw new Superseded(reply);
  return reply;
}

/** Undefined after any failure. The script is safe to send then, and can say what is wrong. */
async function runTransaction(
  connection: Connection,
  lease: Lease,
  writes: readonly Write[],
  position: StepPosition,
): Promise<LastIds | undefined> {
  const outline = outlineOf(writes);
  const named = keysOf(lease, outline);
  const replies = await runWatched(
    connection,
    outline.keys,
    async () => (await checkScript.run(connection, named, argumentsOf(lease, outline, position))) === 1,
    () => asTransaction(writes, named),
  );
  const reply = replies?.at(-1);
  return Array.isArray(reply) ? (reply as LastIds) : undefined;
}

export class Commit {
  readonly writes = new Writes();
  readonly status: Status;
  /** Whether it clears the request for a repair. */
  endsRepair = false;
  /** Steps that Redis has acknowledged. */
  private done = 0;

  /** Fill in `writes` and `status`, then `seal`. */
  constructor(
    public lease: Lease,
    readonly previous: Status,
  ) {
    // V8 spreads a copy of a copy more slowly than this.
    this.status = Object.assign({} as Status, previous);
    this.status.revision++;
  }

  seal(): void {
    const { status, previous, writes, lease } = this;
    // This comes first, since the script takes the last command to be the HSET of the status.
    if (this.endsRepair) writes.hash(lease.keys.status, [["repair", null]]);
    const changed: Row[] = [];
    let name: keyof Status;
    for (name in status) if (status[name] !== previous[name]) changed.push([name, asField(status[name])]);
    writes.hash(lease.keys.status, changed);
    writes.finish();
  }

  /** Returns the status as committed. Throws `Superseded` if it never can be; any other failure may be retried. */
  async send(connection: Connection, waitReplicas: number): Promise<Status> {
    const { lease, writes, status, previous } = this;
    const { steps } = writes;
    for (const count = Math.max(1, steps.length); this.done < count; this.done++) {
      const position = { revision: previous.revision, index: this.done, count };
      [status.changesId, status.alertsId] = await (this.done === 0
        ? this.begin(connection, position)
        : runStep(connection, lease, steps[this.done], position));
    }
    if (waitReplicas > 0) await replicate(connection, lease.keys.temporary("replicated"), waitReplicas);
    return status;
  }

  /** Sends it under a later lease, for when nothing has been committed since. Redis may no longer accept it. */
  async resend(connection: Connection, lease: Lease): Promise<void> {
    this.lease = lease;
    this.done = 0;
    await this.send(connection, 0).catch((error: unknown) => {
      if (!(error instanceof Superseded) || error.message === LEASE_GONE) throw error;
    });
  }

  private async begin(connection: Connection, position: StepPosition): Promise<LastIds> {
    const { lease, previous } = this;
    const { steps, whole, isBulky } = this.writes;
    const { cursor, consumed } = this.status;
    const hasMoved = cursor !== previous.cursor && cursor !== START;
    const first = { ...position, cursor: hasMoved ? cursor : undefined, consumed };
    if (steps.length === 0) {
      const ids = isBulky ? await runTransaction(connection, lease, whole, first) : undefined;
      return ids ?? runStep(connection, lease, asStep(whole), first);
    }
    const upload = new Upload(connection, lease.keys, true);
    try {
      for (let index = 1; index < steps.length; index++) await upload.add(packStep(steps[index], index));
      return await runStep(connection, lease, steps[0], { ...first, upload: upload.key });
    } finally {
      await upload.discard();
    }
  }
}

/** A step waits in `pending` as three lines: its checksum, its keys and its commands. */
function packStep({ keys, commands }: Step, index: number): Buffer {
  const named = JSON.stringify(keys);
  const checksum = chain(String(index), [named, commands]);
  return Buffer.concat([Buffer.from(`${checksum}\n${named}\n`), Buffer.from(commands)]);
}

/** Undefined if it is not what was packed. */
function unpackStep(packed: string, index: number): Step | undefined {
  const [checksum, named = "", commands = ""] = packed.split("\n");
  const isWhole = checksum === chain(String(index), [named, commands]);
  return isWhole ? { keys: JSON.parse(named), commands } : undefined;
}

/** Finishes a large commit that an earlier holder left half-way, if there is one. */
export async function finishPending(connection: Connection, lease: Lease): Promise<void> {
  const { keys } = lease;
  const [revision, done, count] = (await connection.hmget(keys.status, "revision", "step", "steps")).map(
    Number,
  );
  for (let index = done; index < count; index++) {
    const step = unpackStep((await connection.hget(keys.pending, String(index - 1))) ?? "", index);
    if (step === undefined) throw new Damage(keys.network, `a step of ${keys.pending} is missing or altered`);
    await runStep(connection, lease, step, { revision, index, count });
  }
}

/** WAIT covers this connection's writes, so a write of its own covers a commit sent before a reconnect too. */
async function replicate(connection: Connection, marker: string, wanted: number): Promise<void> {
  const pipeline = connection.pipeline().set(marker, 1, "PX", REPLICA_WAIT_MILLISECONDS);
  const results = (await pipeline.wait(wanted, REPLICA_WAIT_MILLISECONDS).exec()) ?? [];
  for (const [error] of results) if (error !== null) throw error;
  const confirmed = Number(results[1][1]);
  if (confirmed < wanted) {
    throw new Error(
      `only ${confirmed} of ${wanted} replicas have the commit; restore them, or lower --wait-replicas`,
    );
  }
}
