/** A worker's share of a distance table: some origins, on a copy of the network that stands still. */
import { formatDistance } from "../events/decimal.js";
import type { Queries } from "../network/queries.js";
import { Keys } from "../redis/keys.js";
import type { Connection } from "../redis/server/connection.js";
import { openForQueries } from "../redis/state/snapshot.js";

/** The next share of the same table usually comes at once, so the network is kept this long. */
const KEEP_MILLISECONDS = 10_000;

export interface MatrixShare {
  network: string;
  copy: string;
  origins: string[];
  destinations: string[];
}

export interface MatrixRows {
  /** For each origin, its distances as text. */
  rows: string[][];
  /** The names that are no node of the network. */
  unknown: string[];
}

let kept: { copy: string; network: Queries } | undefined;
const forgetting = setTimeout(() => {
  kept = undefined;
}, KEEP_MILLISECONDS).unref();

export async function computeRows(connection: Connection, share: MatrixShare): Promise<MatrixRows> {
  const { copy, origins, destinations } = share;
  const network =
    kept?.copy === copy
      ? kept.network
      : (await openForQueries(connection, new Keys(share.network, copy))).network;
  kept = { copy, network };
  const rows = origins.map((origin) => network.row(origin, destinations).map(formatDistance));
  forgetting.refresh();
  return { rows, unknown: [...origins, ...destinations].filter((node) => !network.has(node)) };
}
