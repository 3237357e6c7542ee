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

  constructor(
    readonly from: string,
    readonly to: string,
    readonly key: string,
  ) {}
}

export type Operation =
  | SetArc
  | { kind: "delete-node"; node: string }
  | { kind: "add-source"; node: string; targets: string[] | undefined }
  | { kind: "remove-source"; node: string }
  /** Changes nothing: the event was accepted, but is unlikely to do what its sender meant. */
  | { kind: "advice"; message: string };
