/**
 * The hierarchy's arrays, and the vector kernels that work on them. Each hierarchy has one block of WebAssembly memory,
 * which never grows, and an instance of the code in assembly/. Pages that are never touched take no memory.
 */
import { base64 } from "#kernels";

/** An edge carries two shortcuts, one each way: `2 × edge + UP` and `2 × edge + DOWN`. */
export const UP = 0;
export const DOWN = 1;
export type Direction = typeof UP | typeof DOWN;

/** How many numbers a node has in a descent: a label for each origin, or for half as many a label and a length. */
export const LANES = 16;

const PAGE_BYTES = 2 ** 16;
const CACHE_LINE_BYTES = 64;

type Take = <T>(Kind: ArrayKind<T>, length: number) => T;

interface ArrayKind<T> {
  readonly BYTES_PER_ELEMENT: number;
  new (buffer: ArrayBuffer, byteOffset: number, length: number): T;
}

/** Nodes go by rank. Lists of nodes count from 1, so they and the arrays by place have one item more. */
function arraysOf(nodes: number, edges: number, take: Take) {
  return {
    parent: take(Int32Array, nodes),
    firstUp: take(Int32Array, nodes + 1),
    firstBelow: take(Int32Array, nodes + 1),
    head: take(Int32Array, edges),
    tail: take(Int32Array, edges),
    below: take(Int32Array, edges),

    /** By shortcut: its cheapest arc's weight and length, its cost, the two edges of the triangle that gave that, and its length. */
    arcCost: take(Float64Array, 2 * edges),
    arcLength: take(Float64Array, 2 * edges),
    cost: take(Float64Array, 2 * edges),
    via: take(Int32Array, 4 * edges),
    length: take(Float64Array, 2 * edges),
    /** A bit for each edge that waits to be customized, and a flag for each node that does. */
    queue: take(Int32Array, Math.ceil(edges / 32)),
    isStale: take(Int32Array, nodes),
    edgeTo: take(Int32Array, nodes),

    /** By node and direction: a climb's distance, its length, and twice over the edge that gave it, or NONE. */
    label: take(Float64Array, 2 * nodes),
    labelLength: take(Float64Array, 2 * nodes),
    labelEdge: take(Int32Array, 4 * nodes),
    climbed: take(Int32Array, nodes + 1),
    climbedPlace: take(Int32Array, nodes),
    settled: take(Int32Array, nodes + 1),
    settledPlace: take(Int32Array, nodes),

    /** The targets with their ancestors, and the open shortcuts between those. */
    selected: take(Int32Array, nodes + 1),
    selectedPlace: take(Int32Array, nodes),
    isNeeded: take(Int32Array, nodes),
    isSeeded: take(Int32Array, nodes + 1),
    descentEnd: take(Int32Array, nodes + 1),
    descentFrom: take(Int32Array, edges),
    descentCost: take(Float64Array, edges),
    descentLength: take(Float64Array, edges),
    lanes: take(Float64Array, LANES * (nodes + 1)),
  };
}

export type Arrays = ReturnType<typeof arraysOf>;

export interface Kernels {
  /** Counts the edges and triangles that have been examined. */
  stepsTaken(): number;
  /** The edge from `lower` up to `upper`, or NONE. */
  edgeBetween(lower: number, upper: number): number;

  /** Works out every edge of the stale nodes and their ancestors, from one rank up to another. Returns where it stopped. */
  customizeNodes(from: number, to: number, mostSteps: number, withLengths: boolean): number;
  queueLength(): number;
  enqueue(edge: number): void;
  /** Empties the queue, and makes its edges' tails stale. */
  queueToNodes(): void;
  /** Works out the queued edges, lowest first, and queues those above whose cost may then move. */
  customizeQueued(mostSteps: number, withLengths: boolean): void;

  forgetClimb(): void;
  /** Adds a terminal to the climb: UP where routes start, and DOWN where they finish. */
  enter(rank: number, direction: Direction, offset: number, length: number, withLengths: boolean): void;
  /** Returns the top of a shortest route, or NONE. It goes on from no node that is farther than that route by over `slack`. */
  climb(slack: number, withEdges: boolean): number;
  climbWithLengths(): void;
  /** After a climb: gives any node its label from the starts and to the finishes. */
  settle(rank: number, withLengths: boolean): void;

  forgetSelection(): void;
  addTarget(rank: number): void;
  /** Lists the open shortcuts that lead to the targets in one direction, and keeps only their nodes. Returns how many. */
  gather(direction: Direction, withLengths: boolean): number;
  /** Copies the climb's labels into one lane, where each node has `width` numbers. */
  seed(direction: Direction, lane: number, width: number, withLengths: boolean): void;
  descend(): void;
  descendWithLengths(): void;
  /** For a width of 2. A lone row would take several times as long at the full width. */
  descendPair(): void;
}

/** Node's types leave it out. */
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Memory: new (pages: { initial: number; maximum: number }) => { buffer: ArrayBuffer };
  Instance: new (module: object, imports: object) => { exports: unknown };
};

let compiled: object | undefined;

/** Undefined if there is no room. A block holds at most 4 GB. */
export function allocate(nodes: number, edges: number): { arrays: Arrays; kernels: Kernels } | undefined {
  let bytes = 0;
  const offsets = arraysOf(nodes, edges, <T>(Kind: ArrayKind<T>, length: number) => {
    const offset = bytes;
    bytes += CACHE_LINE_BYTES * Math.ceil((length * Kind.BYTES_PER_ELEMENT) / CACHE_LINE_BYTES);
    return offset as T;
  });
  const pages = Math.ceil(bytes / PAGE_BYTES);
  try {
    const memory = new WebAssembly.Memory({ initial: pages, maximum: pages });
    compiled ??= new WebAssembly.Module(Buffer.from(base64, "base64"));
    const { exports } = new WebAssembly.Instance(compiled, { env: { memory }, arrays: offsets });
    const starts = Object.values(offsets) as unknown as number[];
    const arrays = arraysOf(
      nodes,
      edges,
      (Kind, length) => new Kind(memory.buffer, starts.shift() as number, length),
    );
    return { arrays, kernels: exports as Kernels };
  } catch (error) {
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}
