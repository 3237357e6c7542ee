// The plain arcs that begin a long entry are decoded as columns, and must do just what they would one by one.
import { expect, test } from "vitest";
import { decodeEvents } from "../../src/events/decode.js";
import { adviceIn } from "../../src/events/operations.js";
import { Network } from "../../src/index.js";
import { attempt, distancesOf } from "../support/arcs.js";
import { SEED, seededRandom } from "../support/random.js";

const random = seededRandom(SEED);
const node = () => `n${random.below(900)}`;
const plain = () =>
  Array.from({ length: 6000 }, () => ({ from: node(), to: node(), cost: random.below(999) / 10 }));
const source = { op: "add-source", node: "n0" };

test("a long entry does what its events do in short ones", () => {
  const first = plain();
  const timed = { ...first[0], ttl: 5 };
  const entries = [
    [...first, source, timed],
    plain().toSpliced(3000, 0, { ...first[1], op: "delete", cost: undefined }),
    first,
  ];
  const [whole, piecemeal] = [new Network(), new Network()];
  for (const [at, events] of entries.entries()) {
    whole.apply(events, { at });
    for (let start = 0; start < events.length; start += 1000)
      piecemeal.apply(events.slice(start, start + 1000), { at });
    expect([whole.size, distancesOf(whole, "n0")]).toEqual([piecemeal.size, distancesOf(piecemeal, "n0")]);
  }
  // Setting the arc again has ended its ttl.
  expect(whole.apply([], { at: 100 }).changes).toEqual([]);
  expect(whole.size).toEqual(piecemeal.size);
});

test("a long entry is refused whole, and draws advice", () => {
  const network = new Network();
  network.apply({ op: "configure", minCost: 0 });
  const withOne = (event) => plain().with(5500, event);
  expect(attempt(() => network.apply(withOne({ from: "a", to: "b", cost: "x" })))).toMatch(/^events\[5500\]/);
  expect(attempt(() => network.apply(withOne(null)))).toMatch(/^events\[5500\].*is not an event/);
  expect(attempt(() => network.apply(withOne({ from: "a", to: "b", cost: -1 })))).toMatch(
    /below this network's minCost/,
  );
  expect(network.size).toMatchObject({ nodes: 0, arcs: 0 });
  const operations = decodeEvents(withOne({ from: "a", to: "b", cost: 1, TTL: 5 }), 6, true);
  expect([operations.length, adviceIn(operations)]).toEqual([2, [expect.stringMatching(/did you mean ttl/)]]);
});
