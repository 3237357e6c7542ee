import codec from "@googlemaps/polyline-codec";
import fc from "fast-check";
import { expect, test } from "vitest";
import { LIMITS } from "../../src/events/limits.js";
import { LineStore } from "../../src/geo/line-store.js";
import { packShape, reversed, unpackShape } from "../../src/geo/shape.js";
import { polylineOf } from "../../src/osrm/polyline.js";
import { runs } from "../support/random.js";

const degrees = (most) => fc.integer({ min: -most * 1e7, max: most * 1e7 }).map((steps) => steps / 1e7);
const anyLine = fc.array(fc.tuple(degrees(180), degrees(90)), { minLength: 2 });

test("a polyline is the one that Google's library makes", () => {
  const property = (line, places) => {
    const pairs = line.map((position) => position.toReversed());
    expect(polylineOf(line.flat(), places)).toBe(codec.encode(pairs, places));
  };
  fc.assert(fc.property(anyLine, fc.constantFrom(5, 6), property), runs(200));
});

test("a shape is unpacked as it was packed, in both directions and at any length", () => {
  const property = (positions, id, street, length) => {
    const line = Array.from({ length }, (_, i) => [...positions[i % positions.length]]);
    const nodes = line.map((_, i) => (i % 2 === 0 ? id : i));
    const shape = { line, nodes, way: id, isBackward: false, street };
    const back = { ...shape, line: line.toReversed(), nodes: nodes.toReversed(), isBackward: true };
    expect(unpackShape(packShape(shape))).toEqual(shape);
    expect(reversed(packShape(shape))).toBe(packShape(back));
    expect(unpackShape(packShape(back))).toEqual(back);
  };
  const id = fc.integer({ min: -1e15, max: 1e15 });
  const length = fc.constantFrom(2, 3, 20, 300, LIMITS.shapePositions);
  fc.assert(fc.property(anyLine, id, fc.constantFrom("", "Rua de São João"), length, property), runs(30));
});

test("the store gives each line as it was last set, however often lines are replaced", () => {
  const property = (changes) => {
    const [store, lines] = [new LineStore(), new Map()];
    for (const [id, line] of changes) {
      store.set(id, line);
      lines.set(id, line ?? []);
    }
    for (const [id, line] of lines) expect(store.get(id)).toEqual(line);
  };
  const change = fc.tuple(fc.nat(5), fc.option(anyLine, { nil: undefined }));
  fc.assert(fc.property(fc.array(change, { size: "large" }), property), runs(30));
});
