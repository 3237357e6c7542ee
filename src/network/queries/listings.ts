/** The lists that a network keeps, whole or a page at a time. Each is in the same order in every copy of the network. */
import type { LiveNetwork } from "../live.js";
import type {
  ArcDetail,
  Cycle,
  Group,
  Incident,
  NamedPosition,
  NodePlace,
  Rule,
  TripDetail,
} from "../outputs.js";
import { describeSnap } from "./journey.js";
import { whyOutOfReach } from "./location.js";
import { isPaged, type Page, type PageOptions, pageOf } from "./page.js";
import { defined, detailOf, ttlUntil } from "./restate.js";
import { listRules } from "./rule-listing.js";
import { spend } from "./work.js";

export interface Listed {
  sources: string;
  groups: Group;
  places: NodePlace;
  positions: NamedPosition;
  trips: TripDetail;
  incidents: Incident;
  overrides: ArcDetail;
  cycles: Cycle;
  rules: Rule;
}

export type ListingName = keyof Listed;

type Listing<Item> = (live: LiveNetwork, options: PageOptions, now: number) => Page<Item>;

export const LISTINGS: { [Name in ListingName]: Listing<Listed[Name]> } = {
  sources(live, options) {
    const { declared } = live.sources;
    return pageOf(live, declared, declared.size, options, ([name]) => name);
  },
  groups(live, options) {
    const groups = [...live.sources.declared].filter(([, { nodes }]) => nodes !== undefined);
    return pageOf(live, groups, groups.length, options, ([name, { nodes = [], inbound = false }]) => {
      spend(live, nodes.length, "name");
      return { name, nodes: nodes.slice(), inbound };
    });
  },
  places: (live, options) => pageOf(live, live.places.all(), live.places.size, options, (place) => place),
  positions(live, options, now) {
    const { model, positions } = live;
    spend(live, positions.fixes.size, "glance");
    const present = [...positions.fixes].filter(([, { point }]) => point !== undefined);
    return pageOf(live, present, present.length, options, ([id, { point, until, asOf }]) => {
      spend(live, 1, "road");
      const [snap] = positions.snapsOf(id);
      const road = snap
        ? { snapped: describeSnap(model, snap) }
        : { snapped: null, warning: whyOutOfReach(live, id) };
      return defined({ id, ...point, ttl: until && ttlUntil(until, now), asOf, ...road }) as NamedPosition;
    });
  },
  trips(live, options, now) {
    const { trips } = live;
    spend(live, trips.declared.size, "name");
    return pageOf(live, [...trips.declared.keys()].sort(), trips.declared.size, options, (name) => {
      spend(live, trips.declared.get(name)?.stops.length ?? 0, "item");
      return trips.describe(name, now);
    });
  },
  incidents(live, options) {
    const { incidents } = live;
    spend(live, incidents.characters, "glance");
    return pageOf(live, incidents.all(), incidents.size, options, ([incident, affected]) => {
      // A street or a zone may be looked for among all the roads.
      if (!("arcs" in affected)) spend(live, live.model.arcCount, "name");
      return { ...incident, roads: incidents.countRoads(affected) };
    });
  },
  overrides(live, options, now) {
    const { model } = live;
    const { values } = model.columns.ownCost;
    spend(live, values.length / 16, "glance");
    const arcs: number[] = [];
    for (let arc = 0; arc < values.length; arc++)
      if (values[arc] !== Infinity && model.isOverridden(arc)) arcs.push(arc);
    spend(live, arcs.length, "item");
    if (isPaged(options)) arcs.sort((one, other) => model.graph.order(one, other));
    return pageOf(live, arcs, arcs.length, options, (arc) => detailOf(model, arc, now));
  },
  cycles(live, options, now) {
    const { cycles } = live;
    return pageOf(live, cycles.all(), cycles.size, options, ([id, arcs]) => {
      spend(live, arcs.length, "item");
      return live.model.describeCycle(id, arcs, now);
    });
  },
  rules: listRules,
};
