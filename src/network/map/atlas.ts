/** What the network tells the planner to help it build a hierarchy: where its arcs lie, and the order that it has stored. */
import { withRoom } from "../../engine/collections/arrays.js";
import type { Renumbering } from "../../engine/collections/permutation.js";
import type { Derived } from "../../engine/registry.js";
import type { Line } from "../../geo/line.js";
import type { Atlas, Order } from "../../routing/planner/builder.js";
import type { Model } from "../state/model.js";
import type { Table } from "../state/tables.js";
import type { Roads } from "./roads.js";

/** These names are part of the stored format. */
const [RANKS, ORDER, SIZE] = ["rank", "order", "size"];
/** A record names each node that it ranks, so a whole city's at once would hold up the updates. */
const RANKS_IN_A_BATCH = 4000;

/** The order reaches no output. It is stored only because it takes seconds to work out, and any order gives right answers. */
export class NetworkAtlas implements Atlas, Derived {
  private readonly facts: Table<Omit<Order, "ranks">>;
  /** A new order, of which the nodes below `stored` have been stored. */
  private unstored: (Order & { ranks: Int32Array }) | undefined;
  private stored = 0;

  constructor(
    private readonly model: Model,
    private readonly roads: () => Roads,
  ) {
    this.facts = model.tables.open(ORDER);
    model.engine.registry.add(this);
  }

  /** Whether a batch, even one of no entries, would have something to store. */
  get hasUnstoredOrder(): boolean {
    return this.unstored !== undefined;
  }

  readonly locate = (arc: number): Line | undefined =>
    this.model.exists(arc) ? this.roads().lineOf(arc) : undefined;

  isStreetMap(): boolean {
    return this.model.columns.shape.count > 0;
  }

  storedOrder(): Order | undefined {
    const size = this.facts.get(SIZE);
    return size && { ...size, ranks: this.model.nodeColumns.open(RANKS).values };
  }

  onNewOrder(order: Order): void {
    this.unstored = { ...order, ranks: Int32Array.from(order.ranks) };
    this.stored = 0;
  }

  onRenumber({ nodes }: Renumbering): void {
    if (this.unstored === undefined) return;
    const ranks = withRoom(this.unstored.ranks, nodes.of.length);
    nodes.move(ranks);
    this.onNewOrder({ ...this.unstored, ranks });
  }

  /** At the end of the holder's batch. The order counts as stored only once its last part is. */
  storeSome(): void {
    if (this.unstored === undefined) return;
    const { ranks, ...size } = this.unstored;
    const { nodes, nodeColumns } = this.model;
    const column = nodeColumns.open(RANKS);
    for (const end = this.stored + RANKS_IN_A_BATCH; this.stored < end; this.stored++)
      if (nodes.text[this.stored] !== undefined) column.set(this.stored, ranks[this.stored] ?? Infinity);
    const isWhole = this.stored >= nodes.text.length;
    this.facts.set(SIZE, isWhole ? size : undefined);
    if (isWhole) this.unstored = undefined;
  }
}
