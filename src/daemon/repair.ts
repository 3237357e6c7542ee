import type { Alert, Change } from "../network/outputs.js";
import { Queries } from "../network/queries.js";
import { differences } from "../network/sources.js";
import type { Keys } from "../redis/keys.js";
import type { Connection } from "../redis/server/connection.js";
import { Superseded } from "../redis/state/lease.js";
import { type Loaded, readDistances } from "../redis/state/store.js";

export class RepairWanted extends Superseded {}

export interface Repair {
  alerts: Alert[];
  corrections: Change[];
}

/** What must be published to make Redis agree with a network just rebuilt from it, if there is cause to look. */
export async function findRepair(
  connection: Connection,
  keys: Keys,
  loaded: Loaded,
): Promise<Repair | undefined> {
  const requested = await connection.hget(keys.status, "repair");
  if (requested === null && loaded.alerts.length === 0) return undefined;
  const network = new Queries(loaded.live);
  const corrections: Change[] = [];
  for (const source of network.sources()) {
    const distances = differences(await readDistances(connection, keys, source), network.distances(source));
    if (distances.length > 0) corrections.push({ source, distances });
  }
  const cause = requested ?? "the stored cycles did not match the stored arcs";
  const corrected = corrections.reduce((sum, { distances }) => sum + distances.length, 0);
  const data = { message: `${cause}; the network was rebuilt from its stored arcs`, corrected };
  return { alerts: [{ type: "audit", data }, ...loaded.alerts], corrections };
}
