/**
 * A network, or what a batch did to one, as pages of JSON. A snapshot and a commit's record are the same kind of
 * thing: each says how some arcs and rows now stand, so restoring either decides nothing.
 */
import { IdSet } from "../engine/arrays.js";
import type { Model } from "./model.js";
import { type Numbers, packNumbers } from "./numbers.js";
import type { Row } from "./tables.js";

const PAGE_ITEMS = 20_000;
const PAGE_CHARACTERS = 2 ** 20;

/** Names for the writer's ids, which this page and later ones use. Each id is given as a step from the last. */
export interface Glossary {
  steps: Numbers;
  /** A snapshot joins them if it can, since splitting is ten times as quick as parsing. */
  names: string[] | string;
}

export const NAME_SEPARATOR = "\x7f";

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
      if (nodes === undefined) continue;
      const isJoinable = nodes.names.every((name) => !name.includes(NAME_SEPARATOR));
      yield JSON.stringify({
        nodes: isJoinable ? { ...nodes, names: nodes.names.join(NAME_SEPARATOR) } : nodes,
      });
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
    const [namedNodes, namedKeys] = [nodes.length, keys.length];
    const [tail, head, key, cost]: number[][] = [[], [], [], []];
    let lastTail = 0;
    // Not a loop of this function's own, for the reason given at `Model.noteEdits`.
    ids.forEach((arc) => {
      nodes.add(image.tail[arc]);
      nodes.add(image.head[arc]);
      if (image.key[arc] !== 0) keys.add(image.key[arc]);
      tail.push(image.tail[arc] - lastTail);
      lastTail = image.tail[arc];
      head.push(image.head[arc] - lastTail);
      key.push(image.key[arc]);
      cost.push(image.cost[arc]);
    });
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
        key: key.some((id) => id !== 0) ? packNumbers(key) : undefined,
        cost: packNumbers(cost),
        columns: columns.length > 0 ? Object.fromEntries(columns) : undefined,
      },
    };
  }
}

/** For the ids from `start` on. */
function glossary(
  ids: IdSet,
  start: number,
  text: readonly (string | undefined)[],
): (Glossary & { names: string[] }) | undefined {
  if (start === ids.length) return undefined;
  const named = Array.from(ids.view().subarray(start));
  return {
    steps: packNumbers(named.map((id, i) => (i === 0 ? id : id - named[i - 1]))),
    names: named.map((id) => text[id] as string),
  };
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
