import fc from "fast-check";
import { expect, test } from "vitest";
import { ByteWriter, textOf } from "../../src/redis/server/bytes.js";
import { runs } from "../support/random.js";

const name = fc.oneof(fc.string({ maxLength: 120, size: "max" }), fc.string({ unit: "binary" }));
const units = fc
  .tuple(fc.maxSafeInteger(), fc.integer({ min: 1, max: 16 }))
  .map(([whole, digits]) => whole % 10 ** digits);
const distance = fc.oneof(
  fc.tuple(units, fc.nat(12)).map(([whole, precision]) => whole / Number(`1e${precision}`)),
  fc.constantFrom(0, -0, 1e-6, 9.99e-7, 2 ** 31 - 1, 2 ** 31, 1e15 - 1, 1e15),
  fc.double({ noNaN: true, noDefaultInfinity: true }),
);
const writer = new ByteWriter();

test("rows are written as JSON.stringify writes them", () => {
  const row = fc.oneof(fc.tuple(name, fc.option(distance)), fc.tuple(name, distance, name));
  fc.assert(
    fc.property(fc.array(row), (rows) => {
      writer.json(rows);
      expect(writer.take().toString()).toBe(JSON.stringify(rows));
    }),
    runs(3000),
  );
});

test("a command is written in Redis's protocol", () => {
  const bytes = fc.string({ maxLength: 2000, size: "max" }).map((text) => Buffer.from(text));
  fc.assert(
    fc.property(fc.array(fc.oneof(name, distance, bytes)), (command) => {
      writer.command(command.length);
      for (const argument of command) writer.bulk(argument);
      const bulks = command.map(textOf).map((text) => `$${Buffer.byteLength(text)}\r\n${text}\r\n`);
      expect(writer.take().toString()).toBe(`*${command.length}\r\n${bulks.join("")}`);
    }),
    runs(3000),
  );
});
