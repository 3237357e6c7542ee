import type { Arc } from "../network/outputs.js";

/** An arc with what is left of its time to live. */
type ExportedArc = Arc & { ttl?: number };

/** A network as the writers take it. */
export interface Exported {
  /** May be called more than once. */
  arcs(): Iterable<ExportedArc>;
  sources: { op: "add-source"; node: string; targets?: string[] }[];
}
