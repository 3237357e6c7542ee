import { withRoom } from "../engine/collections/arrays.js";
import type { FlatLine, Line, Position } from "./line.js";

/** Lines by id, side by side in one array. A route reads them here several times as fast as it would unpack them. */
export class LineStore {
  /** Each line is how many positions it has, and then their coordinates. The first has none. */
  private numbers: Float64Array = new Float64Array(1);
  private used = 1;
  /** How much of that is lines that have since been replaced. */
  private wasted = 0;
  private starts: Int32Array = new Int32Array(0);

  set(id: number, line: Line | undefined): void {
    this.starts = withRoom(this.starts, id + 1);
    if (this.starts[id] !== 0) this.wasted += 1 + 2 * this.numbers[this.starts[id]];
    this.starts[id] = 0;
    if (line === undefined) return;
    if (this.wasted > this.used / 2 + this.starts.length) this.compact();
    this.numbers = withRoom(this.numbers, this.used + 1 + 2 * line.length);
    const { numbers } = this;
    this.starts[id] = this.used;
    numbers[this.used++] = line.length;
    for (const position of line) {
      numbers[this.used++] = position[0];
      numbers[this.used++] = position[1];
    }
  }

  /** Empty if the id has none. */
  get(id: number): Position[] {
    const { numbers } = this;
    const start = this.starts[id];
    const line: Position[] = new Array(numbers[start]);
    for (let i = 0; i < line.length; i++) line[i] = [numbers[start + 2 * i + 1], numbers[start + 2 * i + 2]];
    return line;
  }

  /** Adds the id's line to one that ends where it starts, or that is empty. */
  extend(line: FlatLine, id: number): void {
    const { numbers } = this;
    const start = this.starts[id];
    const end = start + 2 * numbers[start];
    for (let at = start + (line.length === 0 ? 1 : 3); at <= end; at++) line.push(numbers[at]);
  }

  private compact(): void {
    const { numbers, starts } = this;
    this.numbers = new Float64Array(this.used - this.wasted);
    this.used = 1;
    this.wasted = 0;
    for (let id = 0; id < starts.length; id++) {
      if (starts[id] === 0) continue;
      const line = numbers.subarray(starts[id], starts[id] + 1 + 2 * numbers[starts[id]]);
      this.numbers.set(line, this.used);
      starts[id] = this.used;
      this.used += line.length;
    }
  }
}
