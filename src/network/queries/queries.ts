import { z } from "zod";
import { NONE } from "../../engine/collections/arrays.js";
import type { Tree } from "../../engine/trees/tree.js";
import { decodeEvents } from "../../events/decode.js";
import { LIMITS } from "../../events/limits.js";
import { adviceIn } from "../../events/operations.js";
import { nameOrPoint, type Point } from "../../events/point.js";
import { parseOrRefuse, Refusal, show } from "../../events/refusal.js";
import type { NetworkEvent } from "../../events/schema.js";
import type { HierarchyState } from "../../routing/planner/hierarchy.js";
import type { LiveNetwork, NetworkSize, Outcome } from "../live.js";
import type {
  Arc,
  ArcDetail,
  Certificate,
  Cycle,
  Distance,
  Explanation,
  Group,
  Incident,
  NamedPosition,
  NearRoad,
  NodePlace,
  Outline,
  Reach,
  Route,
  RouteFeature,
  Rule,
  Settings,
  TripDetail,
  View,
} from "../outputs.js";
import type { Model } from "../state/model.js";
import { certify } from "./certificate.js";
import { explain } from "./explain.js";
import { featureOf } from "./feature.js";
import { describeJourney, findJourney } from "./journey.js";
import { LISTINGS, type Listed, type ListingName } from "./listings.js";
import {
  isPoint,
  locate,
  locatePoint,
  type NodeName,
  unknownName,
  type Where,
  warningsOf,
} from "./location.js";
import { nearRoads } from "./near-roads.js";
import { findOpportunities, type Opportunities, type OpportunityOptions } from "./opportunities.js";
import { outlineOf } from "./outline.js";
import { type Page, type PageOptions, rulePageOptions } from "./page.js";
import { type ReachOptions, reachOf } from "./reach.js";
import { defined, detailOf, restate, settingsOf, ttlUntil } from "./restate.js";
import { matrixOf, type Table, type TableOptions, tableOf } from "./table.js";
import { viewOf } from "./view.js";
import { expectTable, spend, spendOnWhatIf } from "./work.js";

export type { NodeName };

export interface ArcName {
  from: NodeName;
  to: NodeName;
  key?: string | number;
}

export interface WhatIfOptions {
  /** Pairs of `from` and `to`. */
  routes?: readonly (readonly [Where, Where])[];
  /** As for `apply`. */
  at?: number;
}

export interface WhatIf extends Outcome {
  routes: Route[];
  /** Only if an event is unlikely to mean what it says, or a route names what would be no node. */
  warnings?: string[];
}

export const whatIfRoutes = z
  .array(
    z.tuple([nameOrPoint, nameOrPoint], 'is not a pair such as ["hub","port"]'),
    "is not an array of [from, to] pairs",
  )
  .max(LIMITS.whatIfRoutes, `is past the limit whatIfRoutes (${LIMITS.whatIfRoutes}); ask for fewer`);

const whatIfOptions = z.object({ routes: whatIfRoutes.default([]) });

/** Everything that can be asked of a network. Where routes start, any node, group or point may be named. */
export class Queries {
  protected readonly model: Model;

  constructor(protected readonly live: LiveNetwork) {
    this.model = live.model;
  }

  get precision(): number {
    return this.model.precision;
  }

  get size(): NetworkSize {
    return this.live.size;
  }

  /** How many times an arc has been examined for tension, since the network was made. */
  get relaxations(): number {
    return this.model.engine.relaxer.relaxations;
  }

  /** Whether routes and rows come from the hierarchy, which is built when the questions asked would repay it. */
  get hierarchy(): HierarchyState {
    return this.live.planner.hierarchy.state;
  }

  /** Whether the node has an arc, or is a source or in a group. A position counts too. */
  has(node: NodeName): boolean {
    return this.live.ends.node(String(node)) !== NONE || this.live.positions.has(String(node));
  }

  /** Whether a name is a node's or a group's, or will be taken as a point. */
  knows(where: Where): boolean {
    return typeof where === "object" || this.has(where) || this.isSource(where) || isPoint(this.live, where);
  }

  /** A warning for each name that is no node and no group, by the field that gave it. */
  unknownNames(fields: Record<string, NodeName | readonly NodeName[] | undefined>): string[] {
    return Object.entries(fields).flatMap(([field, names = []]) =>
      [names]
        .flat()
        .filter((name) => !this.has(name) && !this.isSource(name))
        .map((name) => `${field}: ${unknownName(String(name))}`),
    );
  }

  /** A group is a source too, and so is a trip. */
  isSource(name: NodeName): boolean {
    return this.live.sources.declared.has(String(name));
  }

  /** A part of what the method of that name lists, and how many it lists in all. */
  page<Name extends ListingName>(
    name: Name,
    options: PageOptions = {},
    now: number = this.live.now(),
  ): Page<Listed[Name]> {
    if (!Object.hasOwn(LISTINGS, name))
      throw new Refusal(`${show(name)} is not a listing; use one of ${Object.keys(LISTINGS).join(", ")}`);
    return LISTINGS[name](this.live, parseOrRefuse(rulePageOptions, options), now);
  }

  sources(): string[] {
    return this.page("sources").items;
  }

  groups(): Group[] {
    return this.page("groups").items;
  }

  /** The nodes that a source publishes, or undefined if it publishes all. */
  targetsOf(source: NodeName): string[] | undefined {
    return this.live.sources.declared.get(String(source))?.targets?.slice();
  }

  /** How far a source's published distances may be from the exact ones. */
  minChangeOf(source: NodeName): number {
    return (this.live.sources.declared.get(String(source))?.minChange ?? 0) / this.model.scale;
  }

  /** Each with the road that it is on, or with why it is on none. */
  positions(now: number = this.live.now()): NamedPosition[] {
    return this.page("positions", {}, now).items;
  }

  /** With those that have not begun. */
  incidents(): Incident[] {
    return this.page("incidents").items;
  }

  /** Each with its stops' exact distances and times. */
  trips(now: number = this.live.now()): TripDetail[] {
    return this.page("trips", {}, now).items;
  }

  settings(): Settings {
    return settingsOf(this.model);
  }

  place(node: NodeName): NodePlace | undefined {
    return this.live.places.of(String(node));
  }

  places(): NodePlace[] {
    return this.page("places").items;
  }

  /**
   * Every arc at the cost that now counts, with held ones and without closed ones. Given the time, an arc that
   * expires has the `ttl` that is left to it.
   */
  *arcs(now?: number): Generator<Arc & { ttl?: number }> {
    const { model } = this;
    for (const arc of model.arcIds()) {
      if (model.graph.cost[arc] === Infinity) continue;
      const ttl = now === undefined ? undefined : ttlUntil(model.columns.deadline.get(arc), now);
      const { from, to, key, cost, length, rate, fee } = model.describeArc(arc);
      yield defined({ from, to, key, cost, length, rate, fee, ttl });
    }
  }

  /** The node's arcs, out and then in, each with its own cost, override and `asOf`. */
  arcsAt(node: NodeName, now: number = this.live.now()): ArcDetail[] {
    const id = this.live.ends.node(String(node));
    if (id === NONE) return [];
    const { graph } = this.model;
    spend(this.live, 2 * (graph.out.degree[id] + graph.in.degree[id]), "item");
    return this.model.arcsAt(id).map((arc) => detailOf(this.model, arc, now));
  }

  /** The arcs that are under an override. */
  overrides(now: number = this.live.now()): ArcDetail[] {
    return this.page("overrides", {}, now).items;
  }

  /** Which nodes are joined, in little room, for a map. */
  outline(): Outline {
    spend(this.live, this.size.nodes + this.size.arcs, "name");
    return outlineOf(this.model);
  }

  /** The events that would make this network again. */
  events(now: number = this.live.now()): Generator<NetworkEvent> {
    return restate(this.live, now);
  }

  /** What `source` has published, or for another node its distances; only to `nodes`, if given. */
  published(source: NodeName, nodes?: Iterable<NodeName>): Distance<number>[] {
    const { model, ends, planner } = this.live;
    const names = nodes && [...new Set(Array.from(nodes, String))];
    const solve = (): Tree => planner.tree(ends.origin(String(source)).end);
    const served = this.live.sources.get(String(source));
    spend(this.live, (names ?? served?.scope.targets)?.length ?? this.size.nodes, "name");
    if (served !== undefined) return served.published(names, solve);
    if (!this.has(source)) return [];
    const tree = solve();
    return Array.from(names?.map((name) => ends.node(name)) ?? model.nodes.text.keys())
      .filter((node) => tree.distanceOf(node) <= LIMITS.range)
      .map((node) => [model.nodes.of(node), tree.value[node] / model.scale]);
  }

  /** As `published`: the distance to each node that `source` reaches, or to each of its targets that it reaches. */
  distances(source: NodeName, nodes?: Iterable<NodeName>): Map<string, number> {
    return new Map(this.published(source, nodes));
  }

  /** For each node that a group has published, its nearest member. */
  nearest(group: NodeName, nodes?: Iterable<NodeName>): Map<string, string> {
    return new Map(
      this.published(group, nodes).flatMap(([node, , member]) =>
        member === undefined ? [] : [[node, member]],
      ),
    );
  }

  /** From a group, the route from its nearest member; for an inbound one, from `to` to its nearest. */
  route(from: Where, to: Where): Route {
    const { live } = this;
    return describeJourney(live, findJourney(live, locate(live, from, "from"), locate(live, to, "to")));
  }

  /** The route as GeoJSON. */
  routeFeature(from: Where, to: Where): RouteFeature {
    const { live } = this;
    return featureOf(live, findJourney(live, locate(live, from, "from"), locate(live, to, "to")));
  }

  /** The true distance from `source` to each of `nodes`: Infinity if out of reach, -Infinity if unbounded. */
  row(source: Where, nodes: readonly Where[]): number[] {
    return this.matrix([source], nodes)[0];
  }

  /** A `row` for each of `from`. */
  matrix(from: readonly Where[], to: readonly Where[]): number[][] {
    const { live } = this;
    const origins = from.map((where) => locate(live, where, "from"));
    return matrixOf(
      live,
      origins,
      to.map((where) => locate(live, where, "to")),
    );
  }

  /** The values of `matrix`, row after row, and if asked for the length of each route. */
  table(from: readonly Where[], to: readonly Where[], { lengths = false }: TableOptions = {}): Table {
    const { live } = this;
    expectTable(live, from.length + to.length, (lengths ? 2 : 1) * from.length * to.length);
    const origins = from.map((where) => locate(live, where, "from"));
    return tableOf(
      live,
      origins,
      to.map((where) => locate(live, where, "to")),
      lengths,
    );
  }

  /** The `count` roads that are nearest to a point, nearest first. */
  snap(point: Point | string, count = 1): NearRoad[] {
    return nearRoads(this.live, point, count);
  }

  /** Why a point has no road near it, or nothing if it has one. `field` begins the message. */
  whyNoRoad(point: Point | string, field = "point"): string[] {
    return warningsOf([locatePoint(this.live, point, field)]);
  }

  /** The area that is reached from `from` within each cost, or with `inbound` the area that reaches it. */
  reach(from: Where, options: ReachOptions): Reach {
    return reachOf(this.live, locate(this.live, from, "from"), options);
  }

  /** What `apply` would return, and the routes that would follow. It leaves no trace, even if it is refused. */
  whatIf(events: NetworkEvent | readonly NetworkEvent[], options: WhatIfOptions = {}): WhatIf {
    const { live } = this;
    const { routes } = parseOrRefuse(whatIfOptions, options);
    const operations = decodeEvents(events, this.precision);
    const look = (outcome: Outcome): WhatIf => {
      const found = routes.map(([from, to]) => this.route(from, to));
      const unknown = routes.flat().filter((where): where is NodeName => !this.knows(where));
      const warnings = [
        ...adviceIn(operations),
        ...this.unknownNames({ routes: unknown }),
        ...found.flatMap((route) => route.warnings ?? []),
      ];
      return { ...outcome, routes: found, ...(warnings.length > 0 && { warnings }) };
    };
    // It cannot stop in the middle of a step, so it pays first for the most that it could do.
    spendOnWhatIf(live, operations, routes.length);
    return live.planner.budget.limit(Infinity, () =>
      live.whatIf(operations, live.timeOf(operations, options.at), look),
    );
  }

  /** A part of the network small enough to draw: all of it if it is small, else the route to `to` and its surroundings. */
  view(source: NodeName, to?: NodeName): View {
    const { ends, planner } = this.live;
    const { end, isInbound } = ends.origin(String(source));
    return viewOf(this.model, {
      root: end.nodes[0] ?? NONE,
      end: to === undefined ? NONE : ends.node(String(to)),
      labels: planner.tree(end, isInbound),
      unbounded: planner.unbounded.from(end, isInbound),
    });
  }

  /** The open cycles, oldest first: one for each held arc. */
  cycles(now: number = this.live.now()): Cycle[] {
    return this.page("cycles", {}, now).items;
  }

  /** Each rule, with what is firing. */
  rules(now: number = this.live.now()): Rule[] {
    return this.page("rules", {}, now).items;
  }

  /** The nodes whose true distance from `source` is -∞. */
  unbounded(source: NodeName): string[] {
    const { end, isInbound } = this.live.ends.origin(String(source));
    const isUnbounded = this.live.planner.unbounded.from(end, isInbound);
    if (isUnbounded === undefined) return [];
    spend(this.live, this.size.nodes, "name");
    return this.model.nodes.text.filter((_, id): _ is string => isUnbounded(id));
  }

  /** The distances from `source` with all that it takes to check them independently. */
  certificate(source: NodeName): Certificate {
    spend(this.live, this.size.nodes, "item");
    spend(this.live, this.size.arcs, "name");
    const origin = this.live.ends.origin(String(source));
    return certify(this.live, origin, this.live.planner.tree(origin.end, origin.isInbound));
  }

  /** What an arc is to the routes from `source`, and how far its cost is from mattering. */
  explain(source: NodeName, { from, to, key = "" }: ArcName): Explanation {
    return explain(this.live, String(source), String(from), String(to), String(key));
  }

  /** The best short negative cycles, best first. */
  opportunities(options: OpportunityOptions = {}): Opportunities {
    return findOpportunities(this.live, options);
  }
}
