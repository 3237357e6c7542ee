/** What events decode to: names as strings, costs as whole units, nothing left to check but the limits. */

export interface SetArc {
  kind: "set";
  from: string;
  to: string;
  key: string;
  /** Infinity deletes the arc. */
  units: number;
  /** Zero for an arc given by its cost. */
  rate: number;
  fee: number;
  /** Infinity for an arc that does not expire. */
  ttlMilliseconds: number;
}

export type Operation =
  | SetArc
  | { kind: "delete-node"; node: string }
  | { kind: "add-source"; node: string; targets: string[] | undefined }
  | { kind: "remove-source"; node: string };
