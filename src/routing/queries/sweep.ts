/**
 * Distances from any origin to a set of targets: a climb, and then one pass down over the targets' ancestors, which
 * are selected once for the set. Many origins share a pass, each in a lane.
 */
import type { Rows, RowTaker, Targets } from "../end.js";
import { DOWN, LANES, UP } from "../kernels.js";
import type { Metric } from "../metric.js";
import { overBridges } from "./bridges.js";
import { climbFrom } from "./climb.js";

const PAIR = 2;

export class Sweep {
  /** How many shortcuts a pass examined, for the targets that have had one. */
  readonly stepsFor = new WeakMap<Targets, number>();
  /** Those that are selected, and the place of each of their terminals. */
  private targets: Targets | undefined;
  private places = new Int32Array(0);
  /** Each terminal's rank, and the same highest first, so that a pass moves through memory one way. */
  private ranksOf = new WeakMap<Targets, { ranks: Int32Array; sorted: Int32Array }>();
  /** What the list of shortcuts was gathered for. */
  private gathered = "";

  constructor(private readonly metric: Metric) {}

  /** After a renumbering, the same ids mean other nodes. */
  forgetTargets(): void {
    this.targets = undefined;
    this.ranksOf = new WeakMap();
  }

  /** Lists what a pass needs. For lengths, the metric must keep them. */
  prepare({ targets, isInbound, measure }: Rows): void {
    const { topology, version } = this.metric;
    const { kernels, arrays } = topology;
    const wanted = `${version} ${isInbound} ${measure !== undefined}`;
    if (targets === this.targets && wanted === this.gathered) return;
    const { ranks, sorted } = this.rank(targets);
    kernels.forgetSelection();
    for (let i = 0; i < sorted.length; i++) kernels.addTarget(sorted[i]);
    this.stepsFor.set(targets, kernels.gather(isInbound ? UP : DOWN, measure !== undefined));
    this.places = new Int32Array(ranks.length);
    for (let i = 0; i < ranks.length; i++) this.places[i] = arrays.selectedPlace[ranks[i]];
    [this.targets, this.gathered] = [targets, wanted];
  }

  /** After `prepare`. Returns how many shortcuts it examined. */
  run({ origins, targets, isInbound, measure }: Rows, take: RowTaker): number {
    const { metric } = this;
    const { topology } = metric;
    const { kernels } = topology;
    const before = kernels.stepsTaken();
    const direction = isInbound ? DOWN : UP;
    const withLengths = measure !== undefined;
    const columns = withLengths || origins.length > PAIR ? LANES : PAIR;
    const rows = Array.from({ length: columns }, () => new Float64Array(targets.nodes.length));
    for (let first = 0, count = 0; first < origins.length; first += count) {
      count = Math.min(withLengths ? LANES / 2 : LANES, origins.length - first);
      const width = count <= PAIR && !withLengths ? PAIR : LANES;
      for (let lane = 0; lane < count; lane++) {
        climbFrom(
          topology,
          overBridges(metric, origins[first + lane], direction, measure),
          direction,
          withLengths,
        );
        kernels.seed(direction, lane, width, withLengths);
      }
      if (withLengths) kernels.descendWithLengths();
      else if (width === PAIR) kernels.descendPair();
      else kernels.descend();
      this.read(rows, width);
      for (let lane = 0; lane < count; lane++)
        take(first + lane, ...targets.rowOf(rows[lane], measure && rows[LANES / 2 + lane]));
    }
    return kernels.stepsTaken() - before + origins.length * (this.stepsFor.get(targets) as number);
  }

  private rank(targets: Targets): { ranks: Int32Array; sorted: Int32Array } {
    const known = this.ranksOf.get(targets);
    if (known !== undefined) return known;
    const ranks = targets.nodes.map((node) => this.metric.topology.ranks[node]);
    const ranked = { ranks, sorted: ranks.toSorted().reverse() };
    this.ranksOf.set(targets, ranked);
    return ranked;
  }

  /** Makes a row of each lane. */
  private read(rows: Float64Array[], width: number): void {
    const { places } = this;
    const { lanes } = this.metric.topology.arrays;
    const { length } = places;
    // Two lanes at a time, which halves the reads of `places` and the loop's own work.
    for (let lane = 0; lane < Math.min(width, rows.length); lane += 2) {
      const [one, other] = [rows[lane], rows[lane + 1]];
      for (let i = 0; i < length; i++) {
        const cell = width * places[i] + lane;
        one[i] = lanes[cell];
        other[i] = lanes[cell + 1];
      }
    }
  }
}
