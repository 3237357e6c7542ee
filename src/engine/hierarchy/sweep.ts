/**
 * Distances from any node to a set of targets: a climb, and then one pass down over the targets' ancestors, which
 * are listed once for the set (Delling, Goldberg and Werneck's RPHAST). Several origins share a pass.
 */
import { NONE } from "../arrays.js";
import type { Climb } from "./climb.js";
import { type Costs, DOWN, UP } from "./costs.js";
import type { Shape } from "./shape.js";

const LANES = 4;

/** Takes the distances of the origin at `index`, one for each target. They are good only during the call. */
export type RowTaker = (index: number, row: Float64Array) => void;

export class Sweep {
  /** The targets and their ancestors, highest first. A node's place here stands for it below. */
  private readonly ranks: Int32Array;
  private readonly placeOf = new Map<number, number>();
  private readonly targets: Int32Array;
  readonly steps: number;
  /** The open ways between each place and those above it, as last gathered. */
  private readonly firstWay: Int32Array;
  private readonly above: Int32Array;
  private readonly wayCost: Float64Array;
  /** The place above each edge of each place. */
  private readonly heads: Int32Array;
  private gathered = NONE;
  /** One more place stands for the targets that the hierarchy does not know, and is never reached. */
  private readonly labels: Float64Array;
  private readonly row: Float64Array;

  /** `targets` are ranks, or NONE. */
  constructor(
    readonly shape: Shape,
    targets: Int32Array,
  ) {
    const { placeOf } = this;
    const { firstUp, head, parent } = shape;
    for (const target of targets)
      for (let rank = target; rank !== NONE && !placeOf.has(rank); rank = parent[rank]) placeOf.set(rank, 0);
    this.ranks = Int32Array.from(placeOf.keys()).sort().reverse();
    for (const [place, rank] of this.ranks.entries()) placeOf.set(rank, place);
    this.targets = targets.map((rank) => placeOf.get(rank) ?? placeOf.size);
    this.steps = this.ranks.reduce((sum, rank) => sum + firstUp[rank + 1] - firstUp[rank], 0);
    this.heads = new Int32Array(this.steps);
    // Highest first, every subtree is one run, so the latest place at each depth is the ancestor there.
    const placeAt = new Int32Array(shape.height);
    let count = 0;
    this.ranks.forEach((rank, place) => {
      placeAt[shape.depth[rank]] = place;
      for (let edge = firstUp[rank]; edge < firstUp[rank + 1]; edge++)
        this.heads[count++] = placeAt[shape.depth[head[edge]]];
    });
    this.firstWay = new Int32Array(placeOf.size + 1);
    this.above = new Int32Array(this.steps);
    this.wayCost = new Float64Array(this.steps);
    this.labels = new Float64Array(LANES * (placeOf.size + 1));
    this.row = new Float64Array(targets.length);
  }

  /** `origins` are ranks. Inbound, the distances are to them. `version` names the state of the costs. */
  run(
    origins: Int32Array,
    isInbound: boolean,
    climb: Climb,
    costs: Costs,
    version: number,
    take: RowTaker,
  ): number {
    const { labels, targets, row } = this;
    const [rising, falling] = isInbound ? [DOWN, UP] : [UP, DOWN];
    if (this.gathered !== 2 * version + falling) this.gather(costs, falling);
    this.gathered = 2 * version + falling;
    let steps = 0;
    for (let start = 0; start < origins.length; start += LANES) {
      const count = Math.min(LANES, origins.length - start);
      const lanes = count === 1 ? 1 : LANES;
      labels.fill(Infinity, 0, lanes * (this.ranks.length + 1));
      for (let lane = 0; lane < count; lane++) {
        steps += climb.run(origins[start + lane], rising) + this.steps;
        this.seed(climb, lanes, lane);
      }
      if (lanes === 1) this.descend();
      else this.descendTogether();
      for (let lane = 0; lane < count; lane++) {
        for (let i = 0; i < targets.length; i++) row[i] = labels[lanes * targets[i] + lane];
        take(start + lane, row);
      }
    }
    return steps;
  }

  private gather({ cost }: Costs, direction: number): void {
    const { ranks, firstWay, above, wayCost, heads } = this;
    const { firstUp } = this.shape;
    for (let place = 0, listed = 0, count = 0; place < ranks.length; place++) {
      for (let edge = firstUp[ranks[place]], end = firstUp[ranks[place] + 1]; edge < end; edge++) {
        above[count] = heads[listed++];
        wayCost[count] = cost[2 * edge + direction];
        if (wayCost[count] !== Infinity) count++;
      }
      firstWay[place + 1] = count;
    }
  }

  private seed({ ancestors, label, bottom }: Climb, lanes: number, lane: number): void {
    for (let depth = 0; depth <= bottom; depth++) {
      const place = this.placeOf.get(ancestors[depth]);
      if (place === undefined) return;
      this.labels[lanes * place + lane] = label[depth];
    }
  }

  private descend(): void {
    const { labels, firstWay, above, wayCost } = this;
    for (let place = 0, way = 0; place < firstWay.length - 1; place++) {
      let least = labels[place];
      for (const end = firstWay[place + 1]; way < end; way++) {
        const sum = labels[above[way]] + wayCost[way];
        if (sum < least) least = sum;
      }
      labels[place] = least;
    }
  }

  /** Written out, so that the four labels stay in registers. */
  private descendTogether(): void {
    const { labels, firstWay, above, wayCost } = this;
    for (let place = 0, way = 0; place < firstWay.length - 1; place++) {
      const own = 4 * place;
      let a = labels[own];
      let b = labels[own + 1];
      let c = labels[own + 2];
      let d = labels[own + 3];
      for (const end = firstWay[place + 1]; way < end; way++) {
        const from = 4 * above[way];
        const cost = wayCost[way];
        if (labels[from] + cost < a) a = labels[from] + cost;
        if (labels[from + 1] + cost < b) b = labels[from + 1] + cost;
        if (labels[from + 2] + cost < c) c = labels[from + 2] + cost;
        if (labels[from + 3] + cost < d) d = labels[from + 3] + cost;
      }
      labels[own] = a;
      labels[own + 1] = b;
      labels[own + 2] = c;
      labels[own + 3] = d;
    }
  }
}
