/** What the network tells the planner to help it build a hierarchy: where its arcs lie, and the order that it has stored. */
import type { Line } from "../../geo/line.js";
import type { Atlas, Order } from "../../routing/planner/builder.js";
import type { Model } from "../state/model.js";
import type { Table } from "../state/tables.js";
import type { Roads } from "./roads.js";

/** These names are part of the stored format. */
const [RANKS, ORDER, TRIANGLES] = ["rank", "order", "triangles"];

/** The order reaches no output. It is stored only because it takes seconds to work out, and any order gives right answers. */
export class NetworkAtlas implements Atlas {
  private readonly facts: Table<number>;

  constructor(
    private readonly model: Model,
    private readonly roads: () => Roads,
  ) {
    this.facts = model.tables.open<number>(ORDER);
  }

  readonly locate = (arc: number): Line | undefined =>
    this.model.exists(arc) ? this.roads().lineOf(arc) : undefined;

  isStreetMap(): boolean {
    return this.model.columns.shape.count > 0;
  }

  storedOrder(): Order | undefined {
    const triangles = this.facts.get(TRIANGLES);
    return triangles === undefined
      ? undefined
      : { ranks: this.model.nodeColumns.open(RANKS).values, triangles };
  }

  /** At the end of a batch. */
  store({ ranks, triangles }: Order): void {
    const { nodes, nodeColumns } = this.model;
    const column = nodeColumns.open(RANKS);
    for (let node = nodes.text.length - 1; node >= 0; node--)
      if (nodes.text[node] !== undefined) column.set(node, ranks[node] ?? Infinity);
    this.facts.set(TRIANGLES, triangles);
  }
}
