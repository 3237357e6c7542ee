import fc from "fast-check";
import { expect, test } from "vitest";
import { encoded, jsonPieces } from "../../src/http/json.js";
import { Grid } from "../../src/network/queries/grid.js";
import { runs } from "../support/random.js";

const textOf = (value) => Buffer.concat([...encoded(jsonPieces(value))]).toString();

const cell = fc.oneof(
  fc.double(),
  fc.constantFrom(0, -0, 1e-6, 1e-7, 9999, 1e4, 1e8, 999_999_999.999999, 1e9, Infinity, -Infinity),
  fc.tuple(fc.bigInt(0n, 10n ** 16n), fc.nat(16)).map(([digits, places]) => Number(`${digits}e-${places}`)),
  fc.tuple(fc.nat(1e6), fc.nat(7)).map(([digits, places]) => digits / 10 ** places),
);

test("a grid of any shape is written as JSON.stringify writes its rows", () => {
  const shape = fc.constantFrom([0, 0], [2, 3], [30_000, 0], [1, 20_000], [20_000, 1], [150, 170]);
  const property = (values, [rows, width]) => {
    const cells = Float64Array.from({ length: rows * width }, (_, i) => values[i % values.length]);
    const answer = { name: "é", grid: new Grid(cells, rows), list: [new Grid(cells, rows)] };
    expect(textOf(answer) === JSON.stringify(answer)).toBe(true);
  };
  fc.assert(fc.property(fc.array(cell, { minLength: 1, size: "large" }), shape, property), runs(60));
});
