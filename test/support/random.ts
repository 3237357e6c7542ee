import fc from "fast-check";

export const SEED = Number(process.env.TEST_SEED ?? 20261220);

/** TEST_RUNS multiplies the runs of every property, for a longer search than a commit needs. */
export const runs = (count) => ({ seed: SEED, numRuns: count * Number(process.env.TEST_RUNS ?? 1) });

export { seededRandom } from "../../src/demo/random.js";

/** Few nodes and small costs, so that ties, zero cycles and overlapping negative cycles are the rule. */
export function arbitraries({ nodes = 6, least = -3, most = 5 } = {}) {
  const node = fc.integer({ min: 0, max: nodes - 1 }).map((id) => `n${id}`);
  const key = fc.constantFrom("", "", "", "k");
  const arc = fc.record({ from: node, to: node, key, cost: fc.integer({ min: least, max: most }) });
  const targets = fc.option(fc.array(node, { maxLength: 3 }), { nil: undefined, freq: 2 });
  const event = fc.oneof(
    { weight: 24, arbitrary: arc },
    { weight: 8, arbitrary: fc.record({ op: fc.constant("delete"), from: node, to: node, key }) },
    { weight: 1, arbitrary: fc.record({ op: fc.constant("delete-node"), node }) },
    { weight: 3, arbitrary: fc.record({ op: fc.constant("add-source"), node, targets }) },
    { weight: 1, arbitrary: fc.record({ op: fc.constant("remove-source"), node }) },
  );
  const entries = (maxLength, maxEvents) =>
    fc.array(fc.array(event, { minLength: 1, maxLength: maxEvents, size: "max" }), {
      maxLength,
      size: "max",
    });
  return { node, arc, event, entries };
}
