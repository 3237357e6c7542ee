/**
 * A network, or what a batch did to one, as pages of JSON. A snapshot and a commit's record are the same kind of
 * thing: each gives the present value of some arcs and rows, so a reader has nothing to decide.
 */
import { IdSet } from "../../engine/collections/arrays.js";
import type { TextColumn } from "../state/columns.js";
import type { Model } from "../state/model.js";
import type { Row } from "../state/tables.js";
import { type NameList, type Numbers, packNames, packNumbers } from "./packing.js";

/** Few enough for a page to be a small string to V8, which gives each large one fresh memory. */
const PAGE_ITEMS = 8000;
const PAGE_CHARACTERS = 2 ** 20;

/** Names for the writer's ids, which this page and later ones use. Each id is given as a step from the last. */
export interface Glossary {
  steps: Numbers;
  names: NameList;
}

export interface StatePage {
  /** Opens a snapshot. `unordered` counts the arcs that have come since the ids were last laid out. */
  layout?: { nodes: number; arcs: number; unordered: number };
  nodes?: Glossary;
  keys?: Glossary;
  /** A tail is a step from the last tail, and a head from its own tail. What is absent is blank throughout. */
  arcs?: { tail: Numbers; head: Numbers; key?: Numbers; cost: Numbers; columns?: Record<string, Numbers> };
  /** Of the page's arcs. Without it they keep the shapes that they have. */
  shapes?: NameList;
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

/** The arrays that pages are written from: the model's own, or copies of them. */
interface Image {
  nodes: readonly (string | undefined)[];
  keys: readonly (string | undefined)[];
  tail: Int32Array;
  head: Int32Array;
  key: Int32Array;
  cost: Float64Array;
  columns: readonly { name: string; blank: number; values: Float64Array }[];
  /** Only if they are to be written. */
  shapes?: Pick<TextColumn, "values" | "texts">;
}

/** Room for the page being written, which is packed before the next is begun. */
const draft = {
  tail: new Int32Array(PAGE_ITEMS),
  head: new Int32Array(PAGE_ITEMS),
  key: new Int32Array(PAGE_ITEMS),
  cost: new Float64Array(PAGE_ITEMS),
  /** An arc may name two new nodes. */
  steps: new Int32Array(2 * PAGE_ITEMS),
};

function imageOf({ graph, nodes, keys, columns }: Model): Image {
  const { tail, head, key, cost } = graph;
  const { inUse, shape } = columns;
  const numeric = inUse.includes(shape) ? inUse.filter((column) => column !== shape) : inUse;
  const shapes = shape.isEdited ? shape : undefined;
  return { nodes: nodes.text, keys: keys.text, tail, head, key, cost, columns: numeric, shapes };
}

export class PageWriter {
  /** The ids that the pages so far have named. */
  private readonly nodes = new IdSet();
  private readonly keys = new IdSet();

  /** What the present batch has done. */
  record(model: Model): string[] {
    const { edited, nodeColumns, tables } = model;
    const pages: string[] = [];
    for (let start = 0; start < edited.length; start += PAGE_ITEMS)
      pages.push(
        this.arcPage(imageOf(model), edited.items, start, Math.min(start + PAGE_ITEMS, edited.length)),
      );
    for (const { name, values, log } of nodeColumns.byName.values()) {
      const ids = log.view().filter((node, i) => values[node] !== log.before[i]);
      pages.push(...this.columnPages(model.nodes.text, { name, values, ids }));
    }
    if (tables.isEdited) pages.push(...rowPages(tables.editedRows()));
    this.nodes.clear();
    this.keys.clear();
    return pages;
  }

  /** The whole network as it stands between batches. The pages may be read later, while the network changes. */
  static snapshot(model: Model): Iterable<string> {
    const live = imageOf(model);
    const { span } = model.graph.arcs;
    const { shape } = model.columns;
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
      // The list of texts only grows, or is replaced whole.
      shapes: shape.count > 0 ? { values: shape.values.slice(0, span), texts: shape.texts } : undefined,
    };
    const arcs = new Int32Array(model.arcCount);
    for (let arc = 0, count = 0; arc < span; arc++) if (model.exists(arc)) arcs[count++] = arc;
    const layout = { nodes: image.nodes.length, arcs: arcs.length, unordered: model.graph.arrivals };
    const columns = Array.from(model.nodeColumns.byName.values(), ({ name, values }) => ({
      name,
      values: values.slice(),
    }));
    return new PageWriter().wholePages(layout, image, arcs, columns, [...model.tables.allRows()]);
  }

  /** Nodes go first and in order, so that the reader's ids keep the layout of the writer's. */
  private *wholePages(
    layout: StatePage["layout"],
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
    for (let start = 0; start < arcs.length; start += PAGE_ITEMS)
      yield this.arcPage(image, arcs, start, Math.min(start + PAGE_ITEMS, arcs.length));
    for (const { name, values } of columns) {
      const ids = new Int32Array(values.length)
        .map((_, node) => node)
        .filter((node) => values[node] !== Infinity && image.nodes[node] !== undefined);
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
      yield JSON.stringify({ nodes: glossary(this.nodes, named, text), column } satisfies StatePage);
    }
  }

  private arcPage(image: Image, ids: Int32Array, start: number, end: number): string {
    const { nodes, keys } = this;
    const { shapes } = image;
    const namedNodes = nodes.length;
    const namedKeys = keys.length;
    const count = end - start;
    this.draftArcs(image, ids, start, count);
    return JSON.stringify({
      nodes: glossary(nodes, namedNodes, image.nodes),
      keys: glossary(keys, namedKeys, image.keys),
      arcs: {
        tail: packNumbers(draft.tail, count),
        head: packNumbers(draft.head, count),
        key: keys.length > 0 ? packNumbers(draft.key, count) : undefined,
        cost: packNumbers(draft.cost, count),
        columns: image.columns.length > 0 ? packColumns(image, ids.subarray(start, end)) : undefined,
      },
      shapes:
        shapes &&
        packNames(Array.from(ids.subarray(start, end), (arc) => shapes.texts[shapes.values[arc] ?? 0])),
    } satisfies StatePage);
  }

  /** Notes the names that the arcs use. See "Loops that stand alone" in docs/architecture.md. */
  private draftArcs(image: Image, ids: Int32Array, start: number, count: number): void {
    const { tail, head, key, cost } = draft;
    for (let i = 0, lastTail = 0; i < count; i++) {
      const arc = ids[start + i];
      this.nodes.add(image.tail[arc]);
      this.nodes.add(image.head[arc]);
      if (image.key[arc] !== 0) this.keys.add(image.key[arc]);
      tail[i] = image.tail[arc] - lastTail;
      lastTail = image.tail[arc];
      head[i] = image.head[arc] - lastTail;
      key[i] = image.key[arc];
      cost[i] = image.cost[arc];
    }
  }
}

function packColumns({ columns }: Image, ids: Int32Array): Record<string, Numbers> | undefined {
  const packed = columns.flatMap(({ name, blank, values }) => {
    const cells = Array.from(ids, (arc) => values[arc] ?? blank);
    return cells.every((cell) => Object.is(cell, blank)) ? [] : [[name, packNumbers(cells)]];
  });
  return packed.length > 0 ? Object.fromEntries(packed) : undefined;
}

/** For the ids from `start` on. */
function glossary(ids: IdSet, start: number, text: Image["nodes"]): Glossary | undefined {
  if (start === ids.length) return undefined;
  const names = draftNames(ids, start, text);
  return { steps: packNumbers(draft.steps, names.length), names: packNames(names) };
}

function draftNames({ items, length }: IdSet, start: number, text: Image["nodes"]): string[] {
  const names: string[] = [];
  for (let i = start; i < length; i++) {
    draft.steps[i - start] = i === start ? items[i] : items[i] - items[i - 1];
    names.push(text[items[i]] as string);
  }
  return names;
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
