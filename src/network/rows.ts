/** True distances from many origins to many nodes. */
import { NONE } from "../engine/arrays.js";
import { Targets } from "../engine/router.js";
import { LIMITS } from "../events/limits.js";
import type { Model } from "./model.js";
import { isOutOfRange, refuseOverflow } from "./overflow.js";
import type { Origin, Paths } from "./paths.js";

export class Rows {
  /** Those of the last question, which the next often shares. */
  private targets = new Targets(new Int32Array(0));

  constructor(
    private readonly model: Model,
    private readonly paths: Paths,
  ) {}

  /** Infinity is out of reach, and -Infinity unbounded. */
  matrix(from: readonly string[], to: readonly string[]): number[][] {
    const { model, paths } = this;
    this.targets = this.targets.withNodes(Int32Array.from(to, (name) => paths.find(name)));
    const origins = from.map((name) => paths.origin(name));
    const rows: number[][] = [];

    const treeless = [...origins.keys()].filter(
      (i) => origins[i] && !origins[i].source?.isGroup && !paths.hasTree(origins[i]),
    );
    const roots = treeless.map((i) => (origins[i] as Origin).roots[0]);
    model.engine.router.sweepRows(
      roots,
      this.targets,
      false,
      roots.length * model.arcCount,
      (index, units) => {
        if (!units.some(isOutOfRange))
          rows[treeless[index]] = this.inDecimals(origins[treeless[index]] as Origin, units);
      },
    );
    return origins.map(
      (origin, i) => rows[i] ?? (origin === undefined ? to.map(() => Infinity) : this.fromTree(origin)),
    );
  }

  private fromTree(origin: Origin): number[] {
    const tree = this.paths.treeOf(origin);
    const { nodes } = this.targets;
    const units = Float64Array.from(nodes, (node) => (node === NONE ? Infinity : tree.value[node]));
    // A node that lies beyond one that is out of range can look out of reach.
    if (units.some((one) => one > LIMITS.range)) refuseOverflow(this.model, origin.name, tree);
    return this.inDecimals(origin, units);
  }

  private inDecimals(origin: Origin, units: Float64Array): number[] {
    const { scale } = this.model;
    const { nodes } = this.targets;
    const row: number[] = new Array(units.length);
    for (let i = 0; i < units.length; i++) row[i] = units[i] / scale;
    const isUnbounded = this.paths.unboundedFrom(origin);
    if (isUnbounded !== undefined)
      for (let i = 0; i < nodes.length; i++)
        if (nodes[i] !== NONE && isUnbounded(nodes[i])) row[i] = -Infinity;
    return row;
  }
}
