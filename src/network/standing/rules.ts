/** All that fires and resolves: route rules and cycle rules, which share one space of ids, and trips with promises. */
import type { Step } from "../../engine/registry.js";
import type { CycleTerms, RouteTerms } from "../../events/operations.js";
import type { NetworkEvent } from "../../events/schema.js";
import type { ShortCycles } from "../../market/short-cycles.js";
import type { Planner } from "../../routing/planner/planner.js";
import type { Positions } from "../map/positions.js";
import type { Alert } from "../outputs.js";
import type { Model } from "../state/model.js";
import { CycleRules } from "./cycle-rules.js";
import type { Ends } from "./ends.js";
import { RouteRules } from "./route-rules.js";
import type { Sources } from "./sources.js";
import type { Trips } from "./trips.js";

export interface RuleCounts {
  rules: number;
  /** The route rules, the cycles and the stops that are firing. */
  firing: number;
  /** Rules that a limit keeps from seeing everything. */
  incomplete: number;
}

interface Parts {
  model: Model;
  ends: Ends;
  planner: Planner;
  shortCycles: ShortCycles;
  trips: Trips;
  positions: Positions;
  sources: Sources;
}

export class Rules {
  readonly cycles: CycleRules;
  readonly routes: RouteRules;
  private readonly model: Model;
  private readonly trips: Trips;

  constructor({ model, ends, planner, shortCycles, trips, positions, sources }: Parts) {
    this.model = model;
    this.trips = trips;
    this.cycles = new CycleRules(model, shortCycles);
    this.routes = new RouteRules(model, ends, planner);
    positions.onMove((id) => {
      if (this.routes.declared.size > 0)
        for (const name of [id, ...sources.groupsWith(id)]) this.routes.onName(name);
    });
  }

  get nextDeadline(): number {
    return Math.min(this.cycles.nextDeadline, this.routes.nextDeadline, this.trips.promises.nextDeadline);
  }

  /** Whether any is judged by the time. */
  get needTime(): boolean {
    return this.cycles.declared.size + this.routes.timed + this.trips.promises.counts.trips > 0;
  }

  /** At a deadline, before anything expires. */
  fireDue(now: number, alerts: Alert[]): void {
    this.cycles.fireDue(now, alerts);
    this.routes.fireDue(now, alerts);
  }

  get counts(): RuleCounts {
    const { cycles, routes } = this;
    const { trips, late } = this.trips.promises.counts;
    return {
      rules: cycles.declared.size + routes.declared.size + trips,
      firing: cycles.tracked.firing + routes.firing.size + late,
      incomplete: cycles.incomplete.size,
    };
  }

  /** With terms of neither kind, it removes the rule. */
  declare(id: string, route: RouteTerms | undefined, cycle: CycleTerms | undefined): void {
    const differ = (terms?: object, former?: object): boolean =>
      JSON.stringify(terms) !== JSON.stringify(former);
    if (differ(route, this.routes.declared.get(id))) this.routes.declared.set(id, route);
    if (differ(cycle, this.cycles.declared.get(id))) this.cycles.declare(id, cycle);
  }

  review(step: Step, now: number, alerts: Alert[]): void {
    this.cycles.review(step, now, alerts);
    this.routes.review(step, now, alerts);
    this.trips.review(step, now, alerts);
  }

  /** The events that would declare them again. */
  *events(): Generator<NetworkEvent> {
    const { scale } = this.model;
    for (const [id, { through, ...terms }] of this.cycles.declared)
      yield { op: "cycle-rule", id, through: through?.slice(), ...terms };
    for (const [id, { above, clearBelow, ...terms }] of this.routes.declared)
      yield {
        op: "route-rule",
        id,
        ...terms,
        above: above && above / scale,
        clearBelow: clearBelow && clearBelow / scale,
      };
  }
}
