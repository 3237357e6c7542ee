import { withRoom } from "../engine/arrays.js";
import type { Model } from "./model.js";
import type { Names } from "./names.js";
import { NumberReader, unpackNames } from "./packing.js";
import type { Glossary, Page } from "./pages.js";

/** Stages pages into a model, in the order they were written. A snapshot goes only into a new model. */
export class PageReader {
  /** Arcs that a snapshot brought in good order, and that call for no renumbering. */
  ordered = 0;
  /** The model's id for each of the writer's. Key 0 is the empty key in every model. */
  private nodes: Int32Array = new Int32Array(0);
  private keys: Int32Array = new Int32Array(1);
  /** Arcs of the snapshot that are still to come. Each is new, so it needs no search and nothing to undo it by. */
  private newArcs = 0;
  private readonly numbers = Array.from({ length: 4 }, () => new NumberReader());

  constructor(private readonly model: Model) {}

  read(text: string): void {
    const { model } = this;
    const { layout, nodes, keys, arcs, column, rows = [] } = JSON.parse(text) as Page;
    if (layout !== undefined) this.prepare(layout);
    if (nodes !== undefined) this.nodes = this.learn(nodes, model.nodes, this.nodes);
    if (keys !== undefined) this.keys = this.learn(keys, model.keys, this.keys);
    model.graph.reserveNodes(model.nodes.text.length);
    if (arcs !== undefined) this.readArcs(arcs);
    if (column !== undefined) this.readColumn(column);
    for (const [name, key, value] of rows) {
      const table = model.tables.open(name);
      table.set(key, value ?? undefined);
      // The writer's batch ended here, so a key that comes back later comes last.
      table.sweep(key);
    }
  }

  private prepare({ nodes, arcs, unordered }: NonNullable<Page["layout"]>): void {
    this.model.reserve({ nodes, arcs });
    this.nodes = new Int32Array(nodes);
    this.newArcs = arcs;
    this.ordered = arcs - unordered;
  }

  private learn({ steps: packed, names }: Glossary, own: Names, known: Int32Array): Int32Array {
    const steps = this.numbers[0].read(packed);
    const ownIds = own.internAll(unpackNames(names));
    let ids = known;
    for (let i = 0, id = 0; i < steps.length; i++) {
      id += steps[i] | 0;
      if (id >= ids.length) ids = withRoom(ids, id + 1);
      ids[id] = ownIds[i];
    }
    return ids;
  }

  private readColumn({ name, nodes, values }: NonNullable<Page["column"]>): void {
    const column = this.model.nodeColumns.open(name);
    const [steps, cells] = [nodes, values].map((list, i) => this.numbers[i].read(list));
    for (let i = 0, id = 0; i < steps.length; i++) {
      id += steps[i] | 0;
      column.set(this.nodes[id], cells[i]);
    }
  }

  private readArcs(arcs: NonNullable<Page["arcs"]>): void {
    const { model, nodes, keys, numbers } = this;
    const [tail, head, key, cost] = [arcs.tail, arcs.head, arcs.key ?? [], arcs.cost].map((list, i) =>
      numbers[i].read(list),
    );
    const isNew = this.newArcs > 0;
    const columns = model.columns.all
      .filter(({ name, values }) => values.length > 0 || arcs.columns?.[name] !== undefined)
      .map((column) => ({ column, values: new NumberReader().read(arcs.columns?.[column.name] ?? []) }));
    for (let i = 0, step = 0; i < tail.length; i++) {
      step += tail[i] | 0;
      const from = nodes[step];
      const to = nodes[step + (head[i] | 0)];
      const keyId = key.length === 0 ? 0 : keys[key[i] | 0];
      const arc = isNew ? model.graph.add(from, to, keyId) : model.arcBetween(from, to, keyId);
      if (isNew && columns.length === 0) {
        model.engine.adopt(arc, cost[i]);
        model.count(arc, 1);
        continue;
      }
      const existed = !isNew && model.exists(arc);
      if (isNew) model.engine.adopt(arc, cost[i]);
      else model.engine.stage(arc, cost[i]);
      for (const { column, values } of columns)
        column.set(arc, values.length === 0 ? column.blank : values[i]);
      model.recount(arc, existed);
    }
    if (isNew) this.newArcs -= tail.length;
  }
}
