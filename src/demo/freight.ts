/** An invented coast: towns joined by roads and a railway, and three islands at the end of a one-way ferry. */
import type { NetworkEvent } from "../events/schema.js";
import { seededRandom } from "./random.js";
import type { Sample } from "./sample.js";

const MAP = [
  ["Alder", "Birchby", "Corrow", "Dunmere", "Elmgate", "Farrow"],
  ["Gorse", "hub", "Ivel", "Juniper", "Kestrel", "Larkin"],
  ["Marl", "Nettle", "Osier", "Pike", "Quarry", "port"],
  ["Rushey", "Sorrel", "Teasel", "Umber", "Vetch", "Willow"],
];
const RAILWAY = ["hub", "Osier", "Quarry", "port"];
const ISLANDS = ["North Isle", "East Isle", "South Isle"];

const CLOSURE_TICKS = 20;
const REBATE_TICKS = 56;
const REBATE_OPENS = 12;
const REBATE_CLEARS = 36;
const STORM_CLOSES = 40;
const STORM_MILLISECONDS = 4000;

interface Link {
  from: string;
  to: string;
  key: string;
  usual: number;
}

export function freight(seed: number): Sample {
  const random = seededRandom(seed);
  const links: Link[] = [];
  const join = (one: string, other: string | undefined, key: string, usual: number): void => {
    if (other !== undefined)
      links.push({ from: one, to: other, key, usual }, { from: other, to: one, key, usual });
  };
  for (const [row, towns] of MAP.entries()) {
    for (const [column, town] of towns.entries()) {
      join(town, towns[column + 1], "road", random.between(30, 60));
      if ((row + 2 * column) % 5 !== 3) join(town, MAP[row + 1]?.[column], "road", random.between(30, 60));
    }
  }
  for (const [stop, town] of RAILWAY.entries()) join(town, RAILWAY[stop + 1], "rail", random.between(45, 70));

  const priced = ({ from, to, key, usual }: Link, factor = 1): NetworkEvent => {
    return { from, to, key, cost: (usual * factor).toFixed(2) };
  };
  const ferry = (from: string, to: string, cost: number): NetworkEvent => ({ from, to, key: "ferry", cost });
  const [north, east, south] = ISLANDS;
  let closed: Link | undefined;

  return {
    setup: [
      ...links.map((link) => priced(link)),
      ferry("port", north, 80),
      ferry(north, east, 20),
      ferry(east, south, 20),
      ferry(south, north, 20),
      { op: "add-source", node: "hub" },
      { op: "add-source", node: "port" },
      { op: "route-rule", id: "islands-cut-off", from: "hub", to: north },
    ],
    tick(count: number): NetworkEvent[] {
      const drifting = [random.pick(links), random.pick(links)].filter((link) => link !== closed);
      const events = drifting.map((link) => priced(link, random.between(0.7, 1.6)));
      if (count % CLOSURE_TICKS === 0) {
        if (closed !== undefined) events.push(priced(closed));
        closed = random.pick(links);
        events.push({ op: "delete", from: closed.from, to: closed.to, key: closed.key });
      }
      if (count % REBATE_TICKS === STORM_CLOSES)
        events.push({ op: "override", from: "port", to: north, cost: "inf", ttl: STORM_MILLISECONDS });
      // A rebate on the last crossing pays more than the round of the islands costs.
      if (count % REBATE_TICKS === REBATE_OPENS) events.push(ferry(south, north, -45 - random.below(15)));
      if (count % REBATE_TICKS === REBATE_CLEARS) events.push(ferry(south, north, 20));
      return events;
    },
  };
}
