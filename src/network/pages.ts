/**
 * A network, or what a batch did to one, as pages of JSON. A snapshot and a commit's record are the same kind of
 * thing: each says how some arcs and rows now stand, so restoring either decides nothing.
 */
import { IdSet } from "../engine/arrays.js";
import type { Model } from "./model.js";
import { type NameList, type Numbers, packNames, packNumbers } from "./packing.js";
import type { Row } from "./tables.js";

const PAGE_ITEMS = 20_000;
const PAGE_CHARACTERS = 2 ** 20;

/** Names for the writer's ids, which this page and later ones use. Each id is given as a step from the last. */
export interface Glossary {
  steps: Numbers;
  names: NameList;
}

export interface Page {
  /** Opens a snapshot. `unordered` counts the arcs that have come since the ids were last laid out. */
  layout?: { nodes: number; arcs: number; unordered: number };
  nodes?: Glossary;
  keys?: Glossary;
  /** A tail is a step from the last tail, and a head from its own tail. What is absent is blank throughout. */
  arcs?: { tail: Numbers; head: Numbers; key?: Numbers; cost: Numbers; columns?: Record<string, Numbers> };
  /** Part of a column over the nodes. Each node is a step from the last. */
  column?: { name: string; nodes: Numbers; values: Numbers };
  rows?: Row[];
}

interface NodeColumn {
  name: string;
  values: Float64Array;
  /** The nodes to write. */
  ids: Int32Array;
}

/** The arrays that pages are written from: the model's own, or copies that stand still. */
interface Image {
  nodes: readonly (string | undefined)[];
  keys: readonly (string | undefined)[];
  tail: Int32Array;
  head: Int32Array;
  key: Int32Array;
  cost: Float64Array;
  columns: readonly { name: string; blank: number; values: Float64Array }[];
}

function imageOf({ graph, nodes, keys, columns }: Model): Image {
  const { tail, head, key, cost } = graph;
  return { nodes: nodes.text, keys: keys.text, tail, head, key, cost, columns: columns.inUse };
}

export class PageWriter {
  /** The ids that the pages so far have named. */
  private readonly nodes = new IdSet();
  private readonly keys = new IdSet();

  /** What the present batch has done. It must be read to the end before the batch ends. */
  *record(model: Model): Generator<string> {
    yield* this.arcPages(imageOf(model), model.edited.view());
    for (const { name, values, journal } of model.nodeColumns.byName.values()) {
      const ids = journal.view().filter((node, i) => values[node] !== journal.before[i]);
      yield* this.columnPages(model.nodes.text, { name, values, ids });
    }
    yield* rowPages(model.tables.editedRows());
    this.nodes.clear();
    this.keys.clear();
  }

  /** The whole network as it stands between batches. It may be read at leisure, while the network goes on. */
  static snapshot(model: Model): Iterable<string> {
    const live = imageOf(model);
    const { span } = model.graph.arcs;
    const image: Image = {
      nodes: live.nodes.slice(),
      keys: live.keys.slice(),
      tail: live.tail.slice(0, span),
      head: live.head.slice(0, span),
      key: live.key.slice(0, span),
      cost: live.cost.slice(0, span),
      columns: live.columns.map(({ name, blank, values }) => ({
        name,
        blank,
        values: values.slice(0, span),
      })),
    };
    const arcs = new Int32Array(model.arcCount);
    for (let arc = 0, count = 0; arc < span; arc++) if (model.exists(arc)) arcs[count++] = arc;
    const layout = { nodes: image.nodes.length, arcs: arcs.length, unordered: model.engine.arrivals };
    const columns = Array.from(model.nodeColumns.byName.values(), ({ name, values }) => ({
      name,
      values: values.slice(),
    }));
    return new PageWriter().wholePages(layout, image, arcs, columns, [...model.tables.allRows()]);
  }

  /** Nodes go first and in order, so that the reader's ids keep the layout of the writer's. */
  private *wholePages(
    layout: Page["layout"],
    image: Image,
    arcs: Int32Array,
    columns: Omit<NodeColumn, "ids">[],
    rows: Row[],
  ): Generator<string> {
    yield JSON.stringify({ layout });
    for (let start = 0; start < image.nodes.length; start += PAGE_ITEMS) {
      const named = this.nodes.length;
      for (let id = start; id < start + PAGE_ITEMS; id++)
        if (image.nodes[id] !== undefined) this.nodes.add(id);
      const nodes = glossary(this.nodes, named, image.nodes);
      if (nodes !== undefined) yield JSON.stringify({ nodes });
    }
    yield* this.arcPages(image, arcs);
    for (const { name, values } of columns) {
      const ids = new Int32Array(values.length)
        .map((_, node) => node)
        .filter((node) => values[node] !== Infinity);
      yield* this.columnPages(image.nodes, { name, values, ids });
    }
    yield* rowPages(rows);
  }

  private *columnPages(text: Image["nodes"], { name, values, ids }: NodeColumn): Generator<string> {
    for (let start = 0; start < ids.length; start += PAGE_ITEMS) {
      const named = this.nodes.length;
      const part = Array.from(ids.subarray(start, start + PAGE_ITEMS));
      for (const node of part) this.nodes.add(node);
      const column = {
        name,
        nodes: packNumbers(part.map((node, i) => node - (part[i - 1] ?? 0))),
        values: packNumbers(part.map((node) => values[node])),
      };
      yield JSON.stringify({ nodes: glossary(this.nodes, named, text), column } satisfies Page);
    }
  }

  private *arcPages(image: Image, arcs: Int32Array): Generator<string> {
    for (let start = 0; start < arcs.length; start += PAGE_ITEMS)
      yield JSON.stringify(this.arcPage(image, arcs.subarray(start, start + PAGE_ITEMS)));
  }

  private arcPage(image: Image, ids: Int32Array): Page {
    const { nodes, keys } = this;
    const namedNodes = nodes.length;
    const namedKeys = keys.length;
    const { tail, head, key, cost } = this.gather(image, ids);
    const columns = image.columns.flatMap(({ name, blank, values }) => {
      const cells = Array.from(ids, (arc) => values[arc] ?? blank);
      return cells.every((cell) => Object.is(cell, blank)) ? [] : [[name, packNumbers(cells)]];
    });
    return {
      nodes: glossary(nodes, namedNodes, image.nodes),
      keys: glossary(keys, namedKeys, image.keys),
      arcs: {
        tail: packNumbers(tail),
        head: packNumbers(head),
        key: keys.length > 0 ? packNumbers(key) : undefined,
        cost: packNumbers(cost),
        columns: columns.length > 0 ? Object.fromEntries(columns) : undefined,
      },
    };
  }

  /** Notes the names that the arcs use. The loop comes last, for the reason given at `Model.noteEdits`. */
  private gather(image: Image, ids: Int32Array): Pick<Image, "tail" | "head" | "key" | "cost"> {
    const { length } = ids;
    const tail = new Int32Array(length);
    const head = new Int32Array(length);
    const key = new Int32Array(length);
    const cost = new Float64Array(length);
    const gathered = { tail, head, key, cost };
    for (let i = 0, lastTail = 0; i < length; i++) {
      const arc = ids[i];
      this.nodes.add(image.tail[arc]);
      this.nodes.add(image.head[arc]);
      if (image.key[arc] !== 0) this.keys.add(image.key[arc]);
      tail[i] = image.tail[arc] - lastTail;
      lastTail = image.tail[arc];
      head[i] = image.head[arc] - lastTail;
      key[i] = image.key[arc];
      cost[i] = image.cost[arc];
    }
    return gathered;
  }
}

/** For the ids from `start` on. */
function glossary(
  { items, length }: IdSet,
  start: number,
  text: readonly (string | undefined)[],
): Glossary | undefined {
  if (start === length) return undefined;
  const names: string[] = [];
  const steps = items.slice(start, length).map((id, i) => {
    names.push(text[id] as string);
    return i === 0 ? id : id - items[start + i - 1];
  });
  return { steps: packNumbers(steps), names: packNames(names) };
}

export function* rowPages(rows: Iterable<Row>): Generator<string> {
  let page = "";
  for (const row of rows) {
    page += `${page === "" ? '{"rows":[' : ","}${JSON.stringify(row)}`;
    if (page.length < PAGE_CHARACTERS) continue;
    yield `${page}]}`;
    page = "";
  }
  if (page !== "") yield `${page}]}`;
}
