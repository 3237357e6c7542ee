/** Standing questions about one route each, reviewed at each step. */
import { Multimap } from "../../engine/collections/multimap.js";
import { NO_PATH } from "../../engine/graph/path.js";
import type { Derived, Step } from "../../engine/registry.js";
import { LIMITS } from "../../events/limits.js";
import type { RouteTerms } from "../../events/operations.js";
import { type End, isSameEnd, NOWHERE } from "../../routing/end.js";
import type { Planner } from "../../routing/planner/planner.js";
import { type Watch, Watcher } from "../../routing/planner/watcher.js";
import { type Course, describeArcs, findCourse } from "../map/course.js";
import { isPointEnd } from "../map/stretch.js";
import type { Alert, RouteNews, Rule } from "../outputs.js";
import type { Model } from "../state/model.js";
import { RowDeadlines } from "../state/row-deadlines.js";
import type { Table } from "../state/tables.js";
import { type Ends, inOrder } from "./ends.js";
import { follow, type NamedRoute, nameOf } from "./named-route.js";

interface RuleWatch extends Watch {
  id: string;
  terms: RouteTerms | undefined;
  /** What `arcs` are the path of. */
  course: Course;
  /** The remembered route that `arcs` stands for, if it does. */
  named: NamedRoute | undefined;
}

const NO_ROUTE = { course: { units: Infinity }, arcs: [], offset: 0, named: undefined, ceiling: Infinity };
const IDLE = { ...NO_ROUTE, from: NOWHERE, to: NOWHERE, floor: -Infinity };

export class RouteRules implements Derived {
  readonly declared: Table<RouteTerms>;
  readonly firing: Table<true>;
  /** When each rule that is too far, but not yet for long enough, is to fire. */
  private readonly pending: Table<number>;
  private readonly deadlines = new RowDeadlines();
  /** How many rules have a `for`. */
  timed = 0;
  /** For the rules with `reroutes`: the route last reported, or else first found. */
  private readonly remembered: Table<NamedRoute>;
  private readonly watches = new Map<string, RuleWatch>();
  private watcher: Watcher<RuleWatch>;
  /** The rules that name each node or group. */
  private readonly byName = new Multimap<string, string>();
  /** The rules whose rows or ends may have changed since the last step. */
  private readonly outdated = new Set<string>();

  constructor(
    private readonly model: Model,
    private readonly ends: Ends,
    private readonly planner: Planner,
  ) {
    const { tables, engine } = model;
    const note = (id: string): unknown => this.outdated.add(id);
    this.declared = tables.open<RouteTerms>("routeRules", (id, former, terms) => {
      for (const name of former ? [former.from, former.to] : []) this.byName.delete(name, id);
      for (const name of terms ? [terms.from, terms.to] : []) this.byName.add(name, id);
      this.timed += Number(terms?.for !== undefined) - Number(former?.for !== undefined);
      note(id);
    });
    this.pending = tables.open<number>("pendingRoutes", (id, _, time) => {
      this.deadlines.set(id, time ?? Infinity);
      note(id);
    });
    this.firing = tables.open<true>("firingRoutes", note);
    this.remembered = tables.open<NamedRoute>("toldRoutes", note);
    this.watcher = new Watcher(engine, planner);
    engine.registry.add(this);
  }

  get nextDeadline(): number {
    return this.deadlines.next;
  }

  /** At a deadline, before anything expires: fires the rules that have waited long enough. */
  fireDue(now: number, alerts: Alert[]): void {
    for (const id of this.deadlines.due(now)) {
      this.pending.set(id, undefined);
      this.firing.set(id, true);
      alerts.push({ type: "firing", data: this.alertData(id, this.declared.get(id) as RouteTerms) });
    }
  }

  /** After each step. With no `alerts`, another copy of the network has raised them, and written the rows. */
  review(step: Step | undefined, now: number, alerts: Alert[] | undefined): void {
    if (this.watches.size === 0 && this.outdated.size === 0) return;
    const concerned = new Map<RuleWatch, boolean>();
    const markForReview = (watch: RuleWatch, isRouteStillBest = false): unknown =>
      concerned.set(watch, isRouteStillBest && concerned.get(watch) !== false);
    for (const id of [...this.outdated].sort()) this.syncWatch(id, alerts, markForReview);
    if (step !== undefined) this.watcher.review(step, markForReview);
    for (const [watch, isRouteStillBest] of [...concerned].sort(([a], [b]) => (a.id < b.id ? -1 : 1)))
      this.evaluate(watch, isRouteStillBest, now, alerts);
    this.outdated.clear();
  }

  onName(name: string): void {
    if (this.byName.size > 0) for (const id of this.byName.get(name)) this.outdated.add(id);
  }

  /** Every route is found again, from the rows. */
  onRenumber(): void {
    this.watcher = new Watcher(this.model.engine, this.planner);
    for (const watch of this.watches.values()) this.outdated.add(Object.assign(watch, IDLE).id);
    if (this.watches.size > 0) this.review(undefined, Number.NaN, undefined);
  }

  /** The rule, without what is firing. */
  describe(id: string): Extract<Rule, { op: "route-rule" }> {
    const { scale } = this.model;
    const terms = this.declared.get(id) as RouteTerms;
    const { from, to, above, clearBelow = 0, reroutes = false } = terms;
    return {
      op: "route-rule",
      id,
      from,
      to,
      ...(above !== undefined && { above: above / scale, clearBelow: clearBelow / scale }),
      reroutes,
      ...(terms.for !== undefined && { for: terms.for, pending: Number(this.pending.has(id)) }),
      firing: [],
    };
  }

  newsOf(id: string): RouteNews {
    return this.alertData(id, this.declared.get(id) as RouteTerms);
  }

  /** Brings the rule's watch into line with its row and its names. Changing the terms replaces the rule, so what was firing resolves. */
  private syncWatch(
    id: string,
    alerts: Alert[] | undefined,
    markForReview: (watch: RuleWatch) => void,
  ): void {
    const { watches, watcher } = this;
    const { registry } = this.model.engine;
    const terms = this.declared.get(id);
    const former = watches.get(id);
    const watch = former ?? { id, terms: undefined, ...IDLE };
    const isReplaced = watch.terms !== terms;
    if (registry.isSaving)
      registry.onRollback(() => {
        if (former === undefined) watches.delete(id);
        else watches.set(id, former);
        this.outdated.add(id);
      });
    if (isReplaced && alerts !== undefined && watch.terms !== undefined) {
      if (this.firing.has(id)) alerts.push({ type: "resolved", data: this.alertData(id, watch.terms) });
      this.firing.set(id, undefined);
      this.pending.set(id, undefined);
      this.remembered.set(id, undefined);
    }
    if (isReplaced) watcher.alter(watch, { ...IDLE, terms });
    if (terms === undefined) watches.delete(id);
    else {
      watches.set(id, watch);
      // In a copy that follows another, the rule's other rows may have changed too.
      if (this.locate(watch) || isReplaced || alerts === undefined) markForReview(watch);
    }
  }

  /** Looks the watch's ends up by name. Returns whether they have changed. */
  private locate(watch: RuleWatch): boolean {
    const [from, to] = this.endsOf(watch.terms as RouteTerms);
    // A point can pass another on its road while its offsets stay the same.
    const isSame = (one: End, other: End): boolean =>
      one.kept === other.kept && isSameEnd(one, other) && !isPointEnd(one) && !isPointEnd(other);
    if (isSame(from, watch.from) && isSame(to, watch.to)) return false;
    this.watcher.alter(watch, { from, to, arcs: [], named: undefined });
    return true;
  }

  private endsOf({ from, to }: RouteTerms): [from: End, to: End] {
    const origin = this.ends.origin(from);
    return inOrder(origin, this.ends.of(to, origin.isInbound));
  }

  private evaluate(
    watch: RuleWatch,
    isRouteStillBest: boolean,
    now: number,
    alerts: Alert[] | undefined,
  ): void {
    const { model, planner } = this;
    const { id, from, to } = watch;
    const terms = watch.terms as RouteTerms;
    const { above = LIMITS.range, clearBelow = LIMITS.range, reroutes } = terms;
    // With `reroutes`, a route that is reviewed though it has not risen is new or has been beaten, so another is wanted.
    const isCanonical = reroutes === true && !isRouteStillBest && this.repriced(watch).units <= watch.ceiling;
    let course = isRouteStillBest ? this.repriced(watch) : findCourse(model, planner, from, to, isCanonical);
    const isInReach = course.units <= LIMITS.range;
    const names = reroutes && isInReach ? this.remembered.get(id) : undefined;
    const kept = names && this.rememberedCourse(watch, names, course);
    const isRememberedShortest = kept?.units === course.units;
    if (isRememberedShortest) course = kept;

    if (alerts !== undefined) {
      const wasFiring = this.firing.has(id);
      const isTooFar = course.units > (wasFiring ? clearBelow : above);
      const isPending = isTooFar && !wasFiring && terms.for !== undefined;
      const hasFlipped = isTooFar !== wasFiring && !isPending;
      // A route that is reported or remembered must be the same in every copy of the network.
      if ((hasFlipped || reroutes) && isInReach && !isRememberedShortest) {
        if (!isCanonical) course = findCourse(model, planner, from, to, true);
        if (reroutes) this.remembered.set(id, nameOf(model, course));
      }
      if (hasFlipped)
        alerts.push({ type: isTooFar ? "firing" : "resolved", data: this.alertData(id, terms, course) });
      if (names !== undefined && !isRememberedShortest)
        alerts.push({ type: "rerouted", data: this.alertData(id, terms, course) });
      this.firing.set(id, (isTooFar && !isPending) || undefined);
      this.pending.set(id, isPending ? (this.pending.get(id) ?? now + (terms.for as number)) : undefined);
    }

    const { watcher } = this;
    const { units, path: { arcs } = NO_PATH } = course;
    const route = { course, arcs, offset: units - model.graph.weightOf(arcs) };
    if (isInReach && reroutes)
      watcher.alter(watch, { ...route, named: this.remembered.get(id), ceiling: units, floor: units });
    else if (reroutes) watcher.alter(watch, { ...NO_ROUTE, floor: LIMITS.range + 1 });
    else if (this.pending.has(id)) watcher.alter(watch, { ...NO_ROUTE, floor: above + 1 });
    else if (this.firing.has(id) || !isInReach) watcher.alter(watch, { ...NO_ROUTE, floor: clearBelow + 1 });
    else watcher.alter(watch, { ...route, ceiling: above, floor: -Infinity });
  }

  /** The remembered route at today's costs. If the watch still holds its arcs, no name is looked up. */
  private rememberedCourse(watch: RuleWatch, names: NamedRoute, shortest: Course): Course {
    if (names === watch.named && shortest.path !== undefined) {
      const held = this.repriced(watch);
      if (held.units < Infinity) return held;
    }
    return follow(this.model, names, watch.from, watch.to, shortest);
  }

  private repriced({ course, offset, arcs }: RuleWatch): Course {
    return { ...course, units: offset + this.model.graph.weightOf(arcs) };
  }

  private alertData(
    rule: string,
    terms: RouteTerms,
    course = findCourse(this.model, this.planner, ...this.endsOf(terms), true),
  ): RouteNews {
    const distance = this.model.distance(course.units);
    const arcs = distance === null ? [] : describeArcs(this.model, course);
    return { rule, distance, arcs, from: terms.from, to: terms.to };
  }
}
