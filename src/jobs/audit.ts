/** Checks what is stored and published against the independent verifier, at one commit. */
import { scaleOf } from "../events/decimal.js";
import { OutOfRange } from "../events/refusal.js";
import type { Certificate } from "../network/outputs.js";
import type { Queries } from "../network/queries.js";
import type { Keys } from "../redis/keys.js";
import { ThreadLost } from "../redis/output/follow.js";
import { readPublished } from "../redis/output/published.js";
import type { Connection } from "../redis/server/connection.js";
import { Damage, readSettledStatus, readStatus, requestRepair, type Status } from "../redis/state/status.js";
import { openForQueries, readStored, type Stored } from "../redis/state/stored.js";
import { type Fact, Fault, verify } from "../verify/verify.js";

const ATTEMPTS = 5;

export interface AuditReport {
  network: string;
  cursor: string;
  /** The first mismatch, or null if all is well. */
  fault: string | null;
}

type Published = Map<string, Map<string, number>>;

/** It only reads. On a mismatch, it asks the network's holder to alert and rebuild. */
export async function audit(connection: Connection, keys: Keys): Promise<AuditReport> {
  let { cursor } = await readStatus(connection, keys);
  try {
    const { picked, published } = await readAtOneCommit(connection, keys);
    ({ cursor } = picked.status);
    examine(await openForQueries(keys, picked.status.precision, picked.pages), picked.status, published);
    return { network: keys.network, cursor, fault: null };
  } catch (error) {
    if (!(error instanceof Damage || error instanceof Fault)) throw error;
    const fault = error instanceof Damage ? error.what : error.message;
    await requestRepair(connection, keys, `an audit at ${cursor} found that ${fault}`);
    return { network: keys.network, cursor, fault };
  }
}

async function readAtOneCommit(
  connection: Connection,
  keys: Keys,
): Promise<{ picked: Stored; published: Published }> {
  const pick = async (): Promise<Stored & { seq: number }> => {
    const stored = await readStored(connection, keys, readSettledStatus);
    return { ...stored, seq: stored.status.seq };
  };
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    try {
      return await readPublished(connection, keys, () => connection.hkeys(keys.sources), pick);
    } catch (error) {
      if (!(error instanceof ThreadLost)) throw error;
    }
  }
  throw new Error(
    "changes are trimmed before an audit can read the distances; raise --retain-changes or --retain-bytes",
  );
}

/** The engine only proposes each certificate. The verifier judges it against the arcs as they are stored. */
function examine(network: Queries, status: Status, published: Published): void {
  const { precision } = status;
  for (const [what, count] of Object.entries(network.size)) {
    const stated = status[what as keyof Queries["size"]];
    if (count !== stated) throw new Fault(`${count} ${what} are stored, not ${stated}`);
  }
  const facts = Array.from(
    network.arcs(),
    (arc): Fact => ({ ...arc, units: Math.round(arc.cost * scaleOf(precision)) }),
  );
  // With no source, a name that no node can have still gets the cycles and the potential checked.
  if (status.sources === 0) verify(facts, network.certificate(""), precision);
  for (const source of network.sources()) {
    const certificate = network.certificate(source);
    const targets = network.targetsOf(source);
    if (isInRange(network, source)) verify(facts, certificate, precision);
    compare(certificate, targets && new Set(targets), published.get(source) ?? new Map());
  }
}

/** A certificate cannot state a distance that is out of range, so such a source is only compared. */
function isInRange(network: Queries, source: string): boolean {
  try {
    network.row(source, []);
    return true;
  } catch (error) {
    if (error instanceof OutOfRange) return false;
    throw error;
  }
}

function compare(
  { source, nodes }: Certificate,
  targets: Set<string> | undefined,
  published: Map<string, number>,
): void {
  const due = new Map(
    nodes.filter(({ node }) => targets?.has(node) ?? true).map(({ node, distance }) => [node, distance]),
  );
  for (const node of [...due.keys(), ...published.keys()]) {
    const [found, right] = [published.get(node) ?? null, due.get(node) ?? null];
    if (found === right) continue;
    throw new Fault(
      `the distance from ${JSON.stringify(source)} to ${JSON.stringify(node)} is published as ${found}, not ${right}`,
    );
  }
}
