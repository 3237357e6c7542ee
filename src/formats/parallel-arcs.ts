import { NONE, withRoom } from "../engine/arrays.js";
import { Model } from "../network/model.js";
import type { RawEvent } from "./reading.js";

/**
 * In a list, a repeated pair is another arc and not a change to the first. Repeats get the keys #2, #3…
 * by their order in the file, so that loading it again names the same arcs. Or only the cheapest is kept.
 */
export class ParallelArcs {
  private repeats = 0;
  /** Used only as a compact set of arcs. */
  private readonly seen = new Model(0);
  /** For each arc that has been repeated, the last number given out. */
  private readonly copies = new Map<number, number>();
  private least: Float64Array = new Float64Array(0);

  constructor(private readonly keepsCheapest: boolean) {}

  get note(): string | undefined {
    if (this.repeats === 0) return undefined;
    if (this.keepsCheapest) return `only the cheapest of repeated pairs is kept (${this.repeats} left out)`;
    return (
      `repeated pairs are kept as parallel arcs (${this.repeats}), with keys ending #2, #3…, which a plain update ` +
      "of the pair will not reach; give --cheapest to keep only the cheapest, --key-column to name them, " +
      "or --updates if later rows should replace earlier ones"
    );
  }

  /** Returns whether the event is wanted, perhaps under a key of its own. With `bothWays`, it claims its reverse too. */
  admit(event: RawEvent, from: string, to: string, bothWays: boolean): boolean {
    const { seen, copies } = this;
    const find = (key: string): number => {
      const arc = seen.findArc(from, to, key);
      return arc === NONE && bothWays ? seen.findArc(to, from, key) : arc;
    };
    const given = String(event.key ?? "");
    const original = find(given);
    if (original !== NONE) this.repeats++;
    if (this.keepsCheapest)
      return this.isCheapestYet(original === NONE ? seen.arcNamed(from, to, given) : original, event);
    let key = given;
    if (original !== NONE) {
      let copy = copies.get(original) ?? 1;
      do key = `${given}#${++copy}`;
      while (find(key) !== NONE);
      copies.set(original, copy);
      event.key = key;
    }
    seen.arcNamed(from, to, key);
    return true;
  }

  /** A cheaper row replaces the earlier one. What is no number is let through, to be refused. */
  private isCheapestYet(arc: number, { cost, rate, fee = 0 }: RawEvent): boolean {
    const given =
      rate == null
        ? Number(String(cost).replace(/^\+?inf$/i, "Infinity"))
        : -Number(rate) * (1 - Number(fee));
    this.least = withRoom(this.least, arc + 1, Number.NaN);
    if (given >= this.least[arc]) return false;
    this.least[arc] = given;
    return true;
  }
}
