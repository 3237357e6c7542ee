import { withRoom } from "./arrays.js";
import type { Graph } from "./graph.js";

/** A shortest route between two nodes. */
export interface Way {
  /** Infinity if there is none. Past the range it is inexact, and the arcs are left out. */
  units: number;
  arcs: readonly number[];
}

/** A shortest walk that is put together from parts may go round a cycle that costs nothing. */
export class LoopEraser {
  /** One more than the place in the path of the arc that leaves each node. */
  private places: Int32Array = new Int32Array(0);

  constructor(private readonly graph: Graph) {}

  /** Makes the walk a simple path, in place. */
  erase(walk: number[]): number[] {
    const { tail, head, nodeSpan } = this.graph;
    this.places = withRoom(this.places, nodeSpan);
    const { places } = this;
    let length = 0;
    for (const arc of walk) {
      walk[length] = arc;
      places[tail[arc]] = ++length;
      const loopsFrom = places[head[arc]];
      if (loopsFrom > 0) while (length >= loopsFrom) places[tail[walk[--length]]] = 0;
    }
    for (let i = 0; i < length; i++) places[tail[walk[i]]] = 0;
    if (length < walk.length) walk.length = length;
    return walk;
  }
}
