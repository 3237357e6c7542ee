import { rowsOf } from "./table.js";

/** JSON has no infinities. It writes Infinity as null, which is right for what is out of reach. */
export const UNBOUNDED = "-inf";

/** A table's cells, row after row. In JSON it is a list of rows, and a large one is written without making those. */
export class Grid {
  constructor(
    readonly cells: Float64Array,
    readonly rows: number,
  ) {}

  toJSON(): (number | typeof UNBOUNDED)[][] {
    return rowsOf(this.cells, this.rows).map((row) =>
      row.includes(-Infinity) ? row.map((cell) => (cell === -Infinity ? UNBOUNDED : cell)) : row,
    );
  }
}
