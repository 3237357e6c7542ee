/** Checks what is stored and published against the independent verifier, at one commit. */
import { randomUUID } from "node:crypto";
import { OutOfRange } from "../events/refusal.js";
import type { Certificate } from "../network/outputs.js";
import { Queries } from "../network/queries.js";
import type { Keys } from "../redis/keys.js";
import type { Connection } from "../redis/server/connection.js";
import { readConsistently } from "../redis/state/snapshot.js";
import { Damage, readStatus, requestRepair } from "../redis/state/status.js";
import { loadNetwork, readDistances, readSources, scanArcs } from "../redis/state/store.js";
import { type Fact, Fault, verify } from "../verify/verify.js";

export interface AuditReport {
  network: string;
  cursor: string;
  /** The first mismatch, or null if all is well. */
  fault: string | null;
}

/** On a mismatch, asks the network's holder to alert and rebuild. */
export async function audit(connection: Connection, keys: Keys): Promise<AuditReport> {
  const report = await readConsistently(connection, keys, { withDistances: true }, async (still) => {
    const { cursor } = await readStatus(connection, still);
    try {
      await examine(connection, still);
      return { network: keys.network, cursor, fault: null };
    } catch (error) {
      if (error instanceof Damage) return { network: keys.network, cursor, fault: error.what };
      if (error instanceof Fault) return { network: keys.network, cursor, fault: error.message };
      throw error;
    }
  });
  if (report.fault !== null)
    await requestRepair(connection, keys, `an audit at ${report.cursor} found that ${report.fault}`);
  return report;
}

/** The engine only proposes each certificate. The verifier judges it against the arcs as they are stored. */
async function examine(connection: Connection, keys: Keys): Promise<void> {
  const { live, status, alerts } = await loadNetwork(connection, keys, {
    newCycleId: randomUUID,
    withSources: false,
  });
  if (alerts.length > 0) throw new Fault("the stored cycles do not match the stored arcs");
  const network = new Queries(live);
  const facts: Fact[] = [];
  await scanArcs(connection, keys, status, (arc) => facts.push(arc));
  const sources = await readSources(connection, keys);
  if (sources.size !== status.sources)
    throw new Fault(`${sources.size} sources are stored, not ${status.sources}`);
  // With no source, a name that no node can have still gets the cycles and the potential checked.
  if (sources.size === 0) verify(facts, network.certificate(""), status.precision);
  for (const [source, targets] of sources) {
    const certificate = network.certificate(source);
    if (isInRange(network, source)) verify(facts, certificate, status.precision);
    compare(certificate, targets && new Set(targets), await readDistances(connection, keys, source));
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
