/** Trips: each leg's shortest route is watched at every step, so that a stop is found late at the moment it is. */
import { Multimap } from "../../engine/collections/multimap.js";
import type { Derived, Step } from "../../engine/registry.js";
import { LIMITS } from "../../events/limits.js";
import type { Trip } from "../../events/operations.js";
import { NOWHERE } from "../../routing/end.js";
import type { Planner } from "../../routing/planner/planner.js";
import { type Watch, Watcher } from "../../routing/planner/watcher.js";
import { findCourse } from "../map/course.js";
import type { Positions } from "../map/positions.js";
import type { Alert, Rule, TripDetail } from "../outputs.js";
import type { Model } from "../state/model.js";
import { hasPromise, Promises } from "./promises.js";

interface Leg extends Watch {
  trip: string;
  names: [from: string, to: string];
  units: number;
}

interface Watched {
  legs: Leg[];
  /** Each stop's distance. It is replaced when any changes. */
  row: readonly number[];
}

const IDLE = {
  from: NOWHERE,
  to: NOWHERE,
  arcs: [],
  offset: 0,
  ceiling: Infinity,
  floor: -Infinity,
  units: Infinity,
};

export class Trips implements Derived {
  /** As of the last entry. */
  readonly declared = new Map<string, Trip>();
  readonly promises: Promises;
  private readonly watched = new Map<string, Watched>();
  private watcher: Watcher<Leg>;
  /** The trips that name each node or position. */
  private readonly byName = new Multimap<string, string>();
  /** The trips whose terms or ends may have changed since the last step, and the names of those ends. */
  private readonly outdated = new Set<string>();
  private readonly moved = new Set<string>();
  private costUnit: number;

  constructor(
    private readonly model: Model,
    private readonly planner: Planner,
    private readonly positions: Positions,
  ) {
    this.promises = new Promises(model);
    this.watcher = new Watcher(model.engine, planner);
    this.costUnit = model.costUnit;
    model.engine.registry.add(this);
    positions.onMove((id) => this.onName(id));
  }

  /** Follows every change of a source's row, even an undone or a restored one. */
  declare(name: string, former: Trip | undefined, trip: Trip | undefined): void {
    if (former === trip) return;
    for (const end of namesIn(former)) this.byName.delete(end, name);
    for (const end of namesIn(trip)) this.byName.add(end, name);
    if (trip === undefined) this.declared.delete(name);
    else this.declared.set(name, trip);
    this.promises.count(former, trip);
    this.outdated.add(name);
  }

  /** After each step. With no `alerts`, another copy of the network has raised them, and written the rows. */
  review(step: Step | undefined, now: number, alerts: Alert[] | undefined): void {
    const { outdated, watched, model } = this;
    if (watched.size === 0 && outdated.size === 0) return;
    if (this.costUnit !== model.costUnit) for (const name of watched.keys()) outdated.add(name);
    this.costUnit = model.costUnit;
    const concerned = new Map<Leg, boolean>();
    const markForReview = (leg: Leg, isRouteStillBest = false): unknown =>
      concerned.set(leg, isRouteStillBest && concerned.get(leg) !== false);
    for (const name of outdated) this.syncLegs(name, markForReview);
    if (step !== undefined) this.watcher.review(step, markForReview);
    for (const [leg, isRouteStillBest] of concerned) {
      this.evaluate(leg, isRouteStillBest);
      outdated.add(leg.trip);
    }
    for (const name of alerts === undefined ? [] : this.promises.due(now)) outdated.add(name);
    for (const name of [...outdated].sort()) {
      const [trip, { legs = [] } = {}] = [this.declared.get(name), watched.get(name)];
      const row =
        trip === undefined
          ? []
          : rowOf(
              trip,
              legs.map(({ units }) => units),
            );
      this.watch(name, trip && { legs, row });
      if (alerts !== undefined) this.promises.judge(name, trip, row, now, alerts);
    }
    outdated.clear();
    this.moved.clear();
  }

  /** Each stop's distance in units. A copy of the network that keeps no trees works them out now. */
  distancesOf(name: string): readonly number[] {
    const { model, planner, positions } = this;
    const trip = this.declared.get(name) as Trip;
    const unitsOf = ([from, to]: Leg["names"]): number =>
      findCourse(model, planner, positions.endOf([from], true), positions.endOf([to], false)).units;
    return this.watched.get(name)?.row ?? rowOf(trip, legsOf(trip).map(unitsOf));
  }

  /** The trips that have a promise. */
  promised(): string[] {
    return [...this.declared].flatMap(([name, trip]) => (hasPromise(trip) ? name : [])).sort();
  }

  /** One of those, with its late stops. */
  ruleOf(id: string, now: number): Extract<Rule, { op: "add-trip" }> {
    const { from, margin, stops } = this.describe(id, now);
    const firing = stops.flatMap(({ to, distance, eta, by = 0, late }) =>
      late ? { rule: id, stop: to, distance, eta, by } : [],
    );
    return { op: "add-trip", id, from, margin, firing };
  }

  onName(name: string): void {
    if (this.byName.size === 0) return;
    for (const trip of this.byName.get(name)) {
      this.outdated.add(trip);
      this.moved.add(name);
    }
  }

  onRenumber(): void {
    this.watcher = new Watcher(this.model.engine, this.planner);
    if (this.watched.size === 0) return;
    for (const name of this.watched.keys()) this.outdated.add(name);
    this.watched.clear();
    this.review(undefined, Number.NaN, undefined);
  }

  describe(name: string, now: number): TripDetail {
    const { model, promises } = this;
    const { from, stops, margin = 0 } = this.declared.get(name) as Trip;
    const [row, late] = [this.distancesOf(name), promises.lateStops(name)];
    return {
      name,
      from,
      margin: margin / model.scale,
      stops: stops.map(({ to, by, dwell = 0 }, i) => ({
        to,
        ...(by !== undefined && { by }),
        dwell: dwell / model.scale,
        distance: model.distance(row[i]),
        eta: promises.etaOf(row[i], now),
        late: late.has(to),
      })),
    };
  }

  /** A leg that a trip had before it was sent again keeps its route. */
  private syncLegs(name: string, markForReview: (leg: Leg) => void): void {
    const { watcher, positions, moved } = this;
    const former = this.watched.get(name);
    const spare = new Map(former?.legs.map((leg) => [leg.names[1], leg]));
    const legs = legsOf(this.declared.get(name)).map(([from, to]) => {
      const kept = spare.get(to);
      const leg = kept?.names[0] === from ? kept : { ...IDLE, trip: name, names: [from, to] as Leg["names"] };
      if (leg === kept) spare.delete(to);
      if (leg === kept && !moved.has(from) && !moved.has(to)) return leg;
      watcher.alter(leg, { from: positions.endOf([from], true), to: positions.endOf([to], false) });
      markForReview(leg);
      return leg;
    });
    for (const leg of spare.values()) watcher.alter(leg, IDLE);
    this.watch(name, { legs, row: former?.row ?? [] });
  }

  private evaluate(leg: Leg, isRouteStillBest: boolean): void {
    const { model, watcher } = this;
    const course = isRouteStillBest ? undefined : findCourse(model, this.planner, leg.from, leg.to);
    const units = course?.units ?? leg.offset + model.graph.weightOf(leg.arcs);
    const arcs = course === undefined ? leg.arcs : (course.path?.arcs ?? []);
    if (units > LIMITS.range)
      watcher.alter(leg, { arcs: [], units: Infinity, ceiling: Infinity, floor: LIMITS.range + 1 });
    else
      watcher.alter(leg, {
        arcs,
        units,
        offset: units - model.graph.weightOf(arcs),
        ceiling: units,
        floor: units,
      });
  }

  private watch(name: string, watched: Watched | undefined): void {
    const { registry } = this.model.engine;
    const former = this.watched.get(name);
    if (registry.isSaving)
      registry.onRollback(() => {
        this.watch(name, former);
        this.outdated.add(name);
      });
    if (watched === undefined) this.watched.delete(name);
    else this.watched.set(name, watched);
  }
}

function namesIn(trip: Trip | undefined): string[] {
  return trip === undefined ? [] : [trip.from, ...trip.stops.map(({ to }) => to)];
}

function legsOf(trip: Trip | undefined): Leg["names"][] {
  const names = namesIn(trip);
  return names.slice(1).map((to, i) => [names[i], to]);
}

/** The legs up to each stop, and the dwell of the stops before it. Nothing comes back into range. */
function rowOf({ stops }: Trip, legs: readonly number[]): number[] {
  let units = 0;
  return legs.map((leg, i) => {
    units += leg + (stops[i - 1]?.dwell ?? 0);
    if (leg > LIMITS.range || Math.abs(units) > LIMITS.range) units = Infinity;
    return units;
  });
}
