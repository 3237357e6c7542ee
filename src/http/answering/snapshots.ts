/** What a feed begins with. */
import type { Distance } from "../../network/outputs.js";
import type { Queries } from "../../network/queries/queries.js";

export interface Snapshots {
  sources: ReadonlySet<string>;
  /** Only these, if given. */
  nodes: ReadonlySet<string> | undefined;
  /** For a share: it tells no alert, no cycle and no group's member. */
  isShared?: boolean;
}

export interface SnapshotPart {
  /** At one commit, parts of the same name are the same. One that is the subscriber's own has none. */
  name: string | undefined;
  make(): unknown;
}

/** The open cycles, and then each source's distances. */
export function snapshotParts(network: Queries, { sources, nodes, isShared }: Snapshots): SnapshotPart[] {
  return [
    { name: isShared ? undefined : "cycles", make: () => (isShared ? [] : network.cycles()) },
    ...Array.from(sources, (source) => ({
      name: nodes === undefined ? `from ${source}` : undefined,
      make: () => (network.isSource(source) ? told(network.published(source, nodes), isShared) : []),
    })),
  ];
}

export function told(distances: Distance[], isShared = false): Distance[] {
  return isShared ? distances.map(([node, distance]) => [node, distance]) : distances;
}
