// Seeded networks and the updates to make on them. The tests bound relaxations on the same shapes.
import { seededRandom } from "../src/demo/random.js";

export interface Arc {
  from: string;
  to: string;
  cost: number;
}

export interface Workload {
  source: string;
  /** Loaded as one entry. */
  arcs: Arc[];
  /** Applied one at a time. */
  updates: Arc[];
}

const arc = (from: string | number, to: string | number, cost: number): Arc => ({
  from: String(from),
  to: String(to),
  cost,
});
const times = <T>(count: number, make: (index: number) => T): T[] =>
  Array.from({ length: count }, (_, i) => make(i));

/** A square grid with arcs both ways. With `kept` below 1 some streets are missing, as in a town. */
export function* gridArcs(side: number, kept = 1): Generator<Arc> {
  const random = seededRandom(side);
  for (let node = 1; node <= side * side; node++) {
    const [x, y] = [(node - 1) % side, Math.floor((node - 1) / side)];
    const streets = [
      [x > 0, -1],
      [x < side - 1, 1],
      [y > 0, -side],
      [y < side - 1, side],
    ] as const;
    for (const [exists, step] of streets) {
      const isOpen =
        x === 0 || y === 0 || seededRandom(2 * node + step + 7 * Math.abs(step)).fraction() < kept;
      if (exists && isOpen) yield arc(node, node + step, 1000 + random.below(9000));
    }
  }
}

/** About the size of a city's roads. */
export const town = (): Arc[] => [...gridArcs(200, 0.6)];

/** Arcs between random nodes, no two with the same ends, with whole costs from `least` to `most`. */
export function randomArcs(nodes: number, count: number, least: number, most: number): Arc[] {
  const random = seededRandom(7);
  const arcs = new Map<number, Arc>();
  while (arcs.size < count) {
    const [from, to] = [random.below(nodes), random.below(nodes)];
    if (from !== to) arcs.set(from * nodes + to, arc(from, to, least + random.below(most - least + 1)));
  }
  return [...arcs.values()];
}

/** Each update sets a random arc to between half and twice its first cost. */
export function traffic(arcs: readonly Arc[], count: number, seed = 1): Arc[] {
  const random = seededRandom(seed);
  return times(count, () => {
    const { from, to, cost } = random.pick(arcs);
    return { from, to, cost: Math.round(cost * random.between(0.5, 2)) };
  });
}

/** The same routes under a hidden random potential, which makes about half the costs negative. */
export function shifted({ source, arcs, updates }: Workload, height = 1_000_000): Workload {
  const random = seededRandom(2);
  const heights = new Map<string, number>();
  const heightOf = (node: string): number =>
    heights.get(node) ?? (heights.set(node, random.below(height)).get(node) as number);
  const shift = ({ from, to, cost }: Arc): Arc => ({ from, to, cost: cost + heightOf(from) - heightOf(to) });
  return { source, arcs: arcs.map(shift), updates: updates.map(shift) };
}

/** Arcs that each close a negative cycle with an arc of the network, however traffic moves that arc. */
export function rebates(arcs: readonly Arc[], count: number): (Arc & { key: string })[] {
  const random = seededRandom(3);
  return times(count, (index) => {
    const { from, to, cost } = random.pick(arcs);
    return { from: to, to: from, key: `rebate ${index}`, cost: -cost - 3_000_000 };
  });
}

/** Networks of about `size` arcs. The updates grow with the size wherever each should stay cheap. */
export const SHAPES: Record<string, (size: number) => Workload> = {
  "grid, with traffic": (size) => {
    const arcs = [...gridArcs(Math.round(Math.sqrt(size / 4)))];
    return { source: "1", arcs, updates: traffic(arcs, 1000) };
  },
  "grid with a hidden potential": (size) => shifted(SHAPES["grid, with traffic"](size)),
  "negative chain, back to front in one entry": (size) => ({
    source: "0",
    arcs: [...times(size, (i) => arc(size - i - 1, size - i, -1)), arc(size, 0, size)],
    updates: [],
  }),
  "negative chain, back to front an arc at a time": (size) => ({
    source: "0",
    arcs: [],
    updates: times(size, (i) => arc(size - i - 1, size - i, -1)),
  }),
  // Each step along the chain improves the hub again, and a plain queue then rescans its whole fan.
  "chain and fan, quadratic for a queue": (size) => {
    const third = Math.floor(size / 3);
    const chain = times(third, (i) => [arc(third - i - 1, third - i, -1), arc(third - i, "hub", -1)]).flat();
    return {
      source: "0",
      arcs: [...chain, ...times(third, (i) => arc("hub", `leaf ${i}`, -1)), arc("leaf 0", 0, size)],
      updates: [],
    };
  },
  // Longer paths are cheaper, so a plain queue improves each node once for every node before it.
  "dense ladder, quadratic for a queue": (size) => {
    const nodes = Math.round(Math.sqrt(2 * size));
    const rungs = times(nodes, (i) =>
      times(i, (j) => arc(nodes - i - 1, nodes - j - 1, i - j === 1 ? -2 : j - i)),
    ).flat();
    return { source: "0", arcs: [...rungs, arc(nodes - 1, 0, 2 * nodes)], updates: [] };
  },
  "edits at a hub": (size) => {
    const random = seededRandom(4);
    const spokes = times(size / 2, (i) => [arc("hub", i, 500), arc(i, "hub", 500)]).flat();
    const edit = (): Arc => ({ ...random.pick(spokes), cost: random.below(1000) - 100 });
    return { source: "s", arcs: [arc("s", "hub", 1), ...spokes], updates: times(size / 2, edit) };
  },
  "a bridge that flaps": (size) => ({
    source: "s",
    arcs: [...gridArcs(Math.round(Math.sqrt(size / 4)))],
    updates: times(21, (i) => arc("s", 1, i % 2 === 0 ? 1 : Infinity)),
  }),
  "edits beside standing cycles": (size) => {
    const random = seededRandom(5);
    const petals = times(size / 4, (i) => [
      arc("s", i, 10),
      arc(i, `side ${i}`, 1),
      arc(i, `loop ${i}`, 1),
      arc(`loop ${i}`, i, i % 10 === 0 ? -5 : 5),
    ]);
    return {
      source: "s",
      arcs: petals.flat(),
      updates: times(size / 4, () => ({ ...random.pick(petals)[random.below(2)], cost: random.below(20) })),
    };
  },
};

export interface Quote {
  op: "quote";
  base: string;
  quote: string;
  bid: number;
  ask: number;
}

/**
 * An exchange of 1,000 pairs: 198 coins against 5 majors, and the majors against each other. Quotes wander
 * inside the spread, and one in a hundred strays far enough to open a cycle until its pair ticks again.
 */
export function exchange(ticks: number): { opening: Quote[]; ticks: Quote[] } {
  const random = seededRandom(6);
  const assets = times(203, (i) => ({ name: `A${i}`, worth: Math.exp(random.between(-6, 6)) }));
  const pairs = assets.flatMap((base, i) =>
    assets.slice(0, Math.min(i, 5)).map((quote) => ({ base, quote })),
  );
  const quoted = ({ base, quote }: (typeof pairs)[number], reach: number): Quote => {
    const middle = (base.worth / quote.worth) * (1 + random.between(-reach, reach));
    const [bid, ask] = [0.9995, 1.0005].map((side) => Number((middle * side).toPrecision(8)));
    return { op: "quote", base: base.name, quote: quote.name, bid, ask };
  };
  return {
    opening: pairs.map((pair) => quoted(pair, 0.0004)),
    ticks: times(ticks, () => quoted(random.pick(pairs), random.below(100) === 0 ? 0.005 : 0.0004)),
  };
}

/**
 * Towns of about 1,600 nodes on a square of `side` by `side`, with a few roads between neighbours. Streets are winding
 * and often missing, so that most nodes have two or three neighbours, as in a real road network.
 */
export function region(side: number): Arc[] {
  const random = seededRandom(9);
  const blocks = 27;
  const arcs: Arc[] = [];
  const join = (one: string, other: string, cost: number): unknown =>
    arcs.push(arc(one, other, cost), arc(other, one, cost));
  const corner = (town: number, x: number, y: number): string => String(1 + (town * blocks + y) * blocks + x);
  let bends = side * side * blocks * blocks;
  const street = (from: string, to: string, pace: number): void => {
    let at = from;
    for (let bend = random.below(3); bend > 0; bend--) {
      join(at, String(++bends), pace * (10 + random.below(90)));
      at = String(bends);
    }
    join(at, to, pace * (10 + random.below(90)));
  };
  for (let town = 0; town < side * side; town++) {
    for (let y = 0; y < blocks; y++) {
      for (let x = 0; x < blocks; x++) {
        if (x > 0 && (y % 13 === 0 || random.fraction() < 0.6))
          street(corner(town, x - 1, y), corner(town, x, y), y % 13 === 0 ? 30 : 100);
        if (y > 0 && (x % 13 === 0 || random.fraction() < 0.6))
          street(corner(town, x, y - 1), corner(town, x, y), x % 13 === 0 ? 30 : 100);
      }
    }
    for (const along of [0, 13, 26]) {
      if (town % side > 0) street(corner(town - 1, blocks - 1, along), corner(town, 0, along), 300);
      if (town >= side) street(corner(town - side, along, blocks - 1), corner(town, along, 0), 300);
    }
  }
  return arcs;
}
