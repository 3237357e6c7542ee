/** What every part of a network's page is given. */
import type { NetworkSummary } from "../redis/state/summary.js";
import type { Choice } from "./address.js";
import { type Parameters, pathOf } from "./api.js";
import type { Distances } from "./distances.js";
import { type Query, useQuery } from "./use-query.js";

export interface Page {
  summary: NetworkSummary;
  sources: readonly string[];
  source: string | undefined;
  distances: Distances;
  choice: Choice;
  amend(changes: Choice): void;
}

/** The answer of one of the network's routes, asked again after each commit. `false` asks nothing. */
export function useAnswer<T>(
  { summary }: Page,
  route: string,
  parameters: Parameters | false = {},
): Query<T> {
  const path = parameters === false ? undefined : pathOf(summary.name, route, parameters);
  return useQuery<T>(path, `${summary.cursor} ${summary.seq}`);
}
