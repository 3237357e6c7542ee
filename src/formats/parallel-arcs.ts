import { NONE } from "../engine/arrays.js";
import { Model } from "../network/model.js";
import type { RawEvent } from "./reading.js";

/**
 * In a list, a repeated pair is another arc and not a change to the first. Repeats get the keys #2, #3…
 * by their order in the file, so that loading it again names the same arcs.
 */
export class ParallelArcs {
  repeats = 0;
  /** Used only as a compact set of arcs. */
  private readonly seen = new Model(0);
  /** For each arc that has been repeated, the last number given out. */
  private readonly copies = new Map<number, number>();

  /** Gives the event a key of its own if its arc was listed before. With `bothWays`, its reverse is claimed too. */
  distinguish(event: RawEvent, from: string, to: string, bothWays: boolean): void {
    const { seen, copies } = this;
    const find = (key: string): number => {
      const arc = seen.findArc(from, to, key);
      return arc === NONE && bothWays ? seen.findArc(to, from, key) : arc;
    };
    const given = String(event.key ?? "");
    const original = find(given);
    let key = given;
    if (original !== NONE) {
      let copy = copies.get(original) ?? 1;
      do key = `${given}#${++copy}`;
      while (find(key) !== NONE);
      copies.set(original, copy);
      event.key = key;
      this.repeats++;
    }
    seen.arcNamed(from, to, key);
  }
}
