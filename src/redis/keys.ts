import { Refusal, show } from "../events/refusal.js";

export const DEFAULT_NETWORK = "default";
export const NETWORK_NAME = /^[A-Za-z0-9_.-]{1,64}$/;

/** The set of networks that have been created. */
export const NETWORKS_KEY = "tautline:networks";
/** The daemons that are alive. */
export const DAEMONS_KEY = "tautline:daemons";
/** The webhooks that have a queue, by id. */
export const WEBHOOKS_KEY = "tautline:webhooks";

export function checkNetworkName(name: string): string {
  if (NETWORK_NAME.test(name)) return name;
  throw new Refusal(`network: ${show(name)} is not a name; use 1 to 64 letters, digits, "_", "." or "-"`);
}

/** A network's keys. The braces keep them in one Cluster slot. */
export class Keys {
  readonly prefix: string;
  readonly events: string;
  readonly changes: string;
  readonly alerts: string;
  readonly rejected: string;
  readonly status: string;
  readonly arcs: string;
  readonly sources: string;
  readonly cycles: string;
  readonly lease: string;
  /** For each webhook, the last alert handed to its queue. */
  readonly outbox: string;

  /** With `copy`, the keys of a temporary copy of the network. */
  constructor(
    readonly network: string,
    copy?: string,
  ) {
    this.prefix = `tautline:{${checkNetworkName(network)}}:${copy === undefined ? "" : `copy:${copy}:`}`;
    this.events = `${this.prefix}events`;
    this.changes = `${this.prefix}changes`;
    this.alerts = `${this.prefix}alerts`;
    this.rejected = `${this.prefix}rejected`;
    this.status = `${this.prefix}status`;
    this.arcs = `${this.prefix}arcs`;
    this.sources = `${this.prefix}sources`;
    this.cycles = `${this.prefix}cycles`;
    this.lease = `${this.prefix}lease`;
    this.outbox = `${this.prefix}outbox`;
  }

  distances(source: string): string {
    return `${this.prefix}distances:${source}`;
  }

  /** A key that expires by itself. */
  temporary(name: string): string {
    return `${this.prefix}temporary:${name}`;
  }
}
