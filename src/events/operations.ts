/** What events decode to: names as strings, costs as whole units, nothing left to check but the limits. */

/** A class and not a literal, which V8 would start allocating in the old generation after one large entry. */
export class SetArc {
  readonly kind = "set";
  /** Infinity deletes the arc. */
  units = Infinity;
  /** Zero for an arc given by its cost. */
  rate = 0;
  fee = 0;
  /** Infinity for an arc that does not expire. */
  ttlMilliseconds = Infinity;
  /** When its producer saw it, in milliseconds, if it said. */
  asOf: number | undefined = undefined;
  /** It is the second arc of the event that gave the operation before it. */
  isSecond = false;

  constructor(
    readonly from: string,
    readonly to: string,
    readonly key: string,
  ) {}
}

/** With no key, every arc between the two. */
export interface ArcsBetween {
  from: string;
  to: string;
  key: string | undefined;
}

export interface Override extends ArcsBetween {
  kind: "override";
  /** Infinity closes the arc. NaN goes with a factor. */
  units: number;
  /** Zero goes with a cost. */
  factor: number;
  ttlMilliseconds: number;
}

/** What a source is. This and the next two are part of the stored format. */
export interface Scope {
  /** It publishes only these, or else every node. */
  targets?: readonly string[];
  /** In units. */
  minChange?: number;
  /** A group's members. */
  nodes?: readonly string[];
  inbound?: true;
}

export type Place = [lat: number, lon: number, label?: string];

/** Both in units. */
export const SETTINGS = ["minCost", "minCycleChange"] as const;
export type Setting = (typeof SETTINGS)[number];

/** Where a value may be undefined, that removes it. */
export type Operation =
  | SetArc
  | { kind: "delete-node"; node: string }
  | { kind: "clear"; key: string | undefined }
  | Override
  | ({ kind: "restore" } & ArcsBetween)
  | { kind: "source"; name: string; scope: Scope | undefined }
  | { kind: "place"; node: string; place: Place | undefined }
  | { kind: "configure"; setting: Setting; units: number | undefined }
  /** Changes nothing: the event was accepted, but is unlikely to do what its sender meant. */
  | { kind: "advice"; message: string };
