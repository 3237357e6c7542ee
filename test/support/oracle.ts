// A plain Bellman–Ford on a plain list of arcs. It shares nothing with the engine.
import assert from "node:assert/strict";

export const idOf = ({ from, to, key = "" }) => JSON.stringify([String(from), String(to), key]);

export function bellmanFord(arcs, starts) {
  const distance = new Map(starts.map((node) => [node, 0]));
  const nodes = new Set([...starts, ...arcs.flatMap(({ from, to }) => [from, to])]);
  const sweep = (lower) => {
    let changed = false;
    for (const { from, to, cost } of arcs) {
      if (distance.has(from) && distance.get(from) + cost < (distance.get(to) ?? Infinity)) {
        distance.set(to, lower ?? distance.get(from) + cost);
        changed = true;
      }
    }
    return changed;
  };
  for (let round = 0; round < nodes.size && sweep(); round++);
  while (sweep(-Infinity));
  return distance;
}

export function hasNegativeCycle(arcs) {
  const everyNode = arcs.map(({ from }) => from);
  return [...bellmanFord(arcs, everyNode).values()].includes(-Infinity);
}

/** Follows the events on one side and the published output on the other. Costs must be whole numbers. */
export class Oracle {
  arcs = new Map();
  sources = new Map();
  published = new Map();
  open = new Map();
  usedIds = new Set();

  apply(events) {
    for (const event of events) {
      const { op = "set", from, to, key = "", cost, node } = event;
      if (op === "set") this.arcs.set(idOf(event), { from, to, key, cost });
      if (op === "delete") this.arcs.delete(idOf(event));
      if (op === "add-source") this.sources.set(node, event.targets);
      if (op === "remove-source") this.sources.delete(node);
      if (op !== "delete-node") continue;
      for (const [id, arc] of this.arcs) if (arc.from === node || arc.to === node) this.arcs.delete(id);
    }
  }

  fold({ changes = [], alerts = [] }) {
    for (const { source, distances } of changes) {
      if (!this.published.has(source)) this.published.set(source, new Map());
      const known = this.published.get(source);
      if (distances.length === 0) throw new Error(`an empty change for ${source}`);
      for (const [node, distance] of distances) {
        if (distance === (known.get(node) ?? null)) throw new Error(`${source} to ${node} did not change`);
        if (distance === null) known.delete(node);
        else known.set(node, distance);
      }
    }
    for (const { type, data } of alerts) {
      if (type === "opened") {
        assert(!this.usedIds.has(data.id), `id ${data.id} is used again`);
        this.usedIds.add(data.id);
      } else {
        assert(this.open.has(data.id), `${type} ${JSON.stringify(data)} was never opened`);
        assert.equal(idOf(data.arcs[0]), idOf(this.open.get(data.id).arcs[0]));
      }
      if (type === "changed") assert.notDeepEqual(data, this.open.get(data.id));
      if (type === "cleared") this.open.delete(data.id);
      else this.open.set(data.id, data);
    }
  }

  activeArcs() {
    const held = new Set([...this.open.values()].map(({ arcs }) => idOf(arcs[0])));
    assert.equal(held.size, this.open.size, "one arc has two open cycles");
    return [...this.arcs].filter(([id]) => !held.has(id)).map(([, arc]) => arc);
  }

  /** The three promises about negative cycles and distances. */
  check() {
    this.checkCycles();
    const active = this.activeArcs();
    for (const source of new Set([...this.sources.keys(), ...this.published.keys()])) {
      const targets = this.sources.get(source);
      const reached = this.sources.has(source) ? [...bellmanFord(active, [source])] : [];
      const expected = reached.filter(([node]) => targets?.includes(node) ?? true);
      assert.deepEqual(sorted(this.published.get(source) ?? []), sorted(expected));
    }
  }

  checkCycles() {
    for (const { arcs, cost } of this.open.values()) {
      assert.deepEqual(
        arcs,
        arcs.map((arc) => this.arcs.get(idOf(arc))),
      );
      assert.deepEqual(
        arcs.map(({ to }) => to),
        [...arcs.slice(1), arcs[0]].map(({ from }) => from),
      );
      assert.equal(new Set(arcs.map(({ from }) => from)).size, arcs.length);
      assert.equal(
        cost,
        arcs.reduce((sum, arc) => sum + arc.cost, 0),
      );
      assert(cost < 0, "an open cycle is not negative");
    }
    assert(!hasNegativeCycle(this.activeArcs()), "a negative cycle has no held arc");
  }
}

export const sorted = (pairs) => [...pairs].sort(([a], [b]) => (a < b ? -1 : 1));
