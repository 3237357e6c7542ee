/**
 * Standing `opportunities`, reviewed at each step. A cycle can begin to qualify only when one of its arcs gets
 * better, so only those arcs are searched around. An arc that gets worse can only end cycles that are tracked.
 */
import { IdSet } from "../../engine/collections/arrays.js";
import type { Step } from "../../engine/registry.js";
import { LIMITS, type LimitName } from "../../events/limits.js";
import type { CycleTerms } from "../../events/operations.js";
import type { ShortCycles } from "../../market/short-cycles.js";
import type { Alert, CycleNews, Rule } from "../outputs.js";
import type { Model } from "../state/model.js";
import type { Table } from "../state/tables.js";
import { CycleFilter } from "./cycle-filter.js";
import { isFiring, type Tracked, TrackedCycles } from "./tracked-cycles.js";

/** A rule that has met a limit searches the whole network again, this much log time after it next changes. */
const RETRY_MILLISECONDS = 10_000;

interface Compiled {
  terms: CycleTerms;
  filter: CycleFilter;
}

export class CycleRules {
  readonly declared: Table<CycleTerms>;
  readonly tracked: TrackedCycles;
  /** For each rule that may have missed a cycle, when it last tried to see them all. */
  readonly incomplete: Table<number>;
  /** When each of those is to try again. A network that has not changed is not searched again. */
  private readonly retries: Table<number>;
  private readonly compiled = new Map<string, Compiled>();
  /** The rules that the present entry has declared or removed, each with the filter that it had before. */
  private readonly redeclared = new Map<string, CycleFilter | undefined>();
  private readonly improved = new IdSet();

  constructor(
    private readonly model: Model,
    private readonly shortCycles: ShortCycles,
  ) {
    this.declared = model.tables.open<CycleTerms>("cycleRules", (id, _, terms) => {
      if (terms === undefined) this.compiled.delete(id);
      else this.compiled.set(id, { terms, filter: new CycleFilter(model, terms) });
    });
    this.tracked = new TrackedCycles(model);
    this.incomplete = model.tables.open<number>("incomplete");
    this.retries = model.tables.open<number>("retries");
  }

  /** The earliest time at which a cycle has waited long enough to fire, or a rule is to search again. */
  get nextDeadline(): number {
    let next = this.tracked.nextDue;
    if (this.retries.size > 0) for (const [, time] of this.retries) next = Math.min(next, time);
    return next;
  }

  /** At a deadline, before any leg expires: fires the cycles that have waited long enough. */
  fireDue(now: number, alerts: Alert[]): void {
    for (const one of this.tracked.due(now)) {
      this.tracked.update(one, { due: undefined });
      alerts.push({ type: "firing", data: this.alertData(one, now) });
    }
  }

  /** Before each step, since the last may have been refused. */
  begin(): void {
    if (this.redeclared.size > 0) this.redeclared.clear();
  }

  /** With no terms, it removes the rule. */
  declare(id: string, terms: CycleTerms | undefined): void {
    if (!this.redeclared.has(id)) this.redeclared.set(id, this.compiled.get(id)?.filter);
    this.declared.set(id, terms);
    this.incomplete.set(id, undefined);
    this.retries.set(id, undefined);
  }

  /** After each step. */
  review(step: Step, now: number, alerts: Alert[]): void {
    const { model, tracked, redeclared, improved } = this;
    if (this.compiled.size === 0 && redeclared.size === 0) return;
    for (const [id, filter] of redeclared) this.end([...tracked.of(id).values()], now, alerts, filter);
    this.end(this.reassess(step), now, alerts);
    if (model.engine.held.cycles.size === 0 && this.incomplete.size === 0) return;

    this.findImproved(step);
    // A rule may use half of what is left, and its equal share in any case.
    let left = LIMITS.ruleSearch / 2;
    const share = left / this.declared.size;
    for (const [id] of this.declared) {
      const isFullSearch = redeclared.has(id) || (this.retries.get(id) ?? Infinity) <= now;
      if (isFullSearch) this.retries.set(id, undefined);
      if (isFullSearch || improved.length > 0)
        left -= this.search(id, isFullSearch, Math.max(share, left / 2), now, alerts);
      const hasChanged = redeclared.size > 0 || step.costs.length > 0;
      if (hasChanged && this.incomplete.has(id) && !this.retries.has(id))
        this.retries.set(id, now + RETRY_MILLISECONDS);
    }
    improved.clear();
  }

  /** The rule, without what is firing. `firing` is how many are. */
  describe(id: string, firing: number): Extract<Rule, { op: "cycle-rule" }> {
    const { through, ...terms } = this.declared.get(id) as CycleTerms;
    return {
      op: "cycle-rule",
      id,
      ...(through && { through: [...through] }),
      ...terms,
      firing: [],
      pending: this.tracked.of(id).size - firing,
      complete: !this.incomplete.has(id),
    };
  }

  firingFor(id: string): Tracked[] {
    return [...this.tracked.of(id).values()].filter(({ state }) => isFiring(state));
  }

  /** With how long it has lasted. */
  newsOf(one: Tracked, now: number): CycleNews {
    return { ...this.alertData(one, now), ...historyOf(one, now) };
  }

  /** Returns the tracked cycles that the entry has ended, and keeps the others' peaks. */
  private reassess({ costs: staged }: Step): Tracked[] {
    const { tracked } = this;
    const ended: Tracked[] = [];
    if (tracked.size === 0) return ended;
    for (let i = 0; i < staged.length; i++) {
      const arc = staged.items[i];
      for (const one of tracked.through(arc)) {
        // A cycle with several staged arcs is handled only at the first.
        if (one.arcs.find((leg) => staged.has(leg)) !== arc) continue;
        const { terms, filter } = this.compiled.get(one.state.rule) as Compiled;
        const gain = filter.gainIfQualified(one.arcs, isFiring(one.state) ? terms.clearGain : terms.minGain);
        if (gain === false) ended.push(one);
        else if (gain !== undefined && gain > (one.state.peakGain ?? -Infinity))
          tracked.update(one, { peakGain: gain });
      }
    }
    return ended;
  }

  private end(ended: Tracked[], now: number, alerts: Alert[], filter?: CycleFilter): void {
    for (const one of ended.sort((a, b) => (a.name < b.name ? -1 : 1))) {
      this.tracked.remove(one);
      if (isFiring(one.state))
        alerts.push({
          type: "resolved",
          data: { ...this.alertData(one, now, filter), ...historyOf(one, now) },
        });
    }
  }

  /** A rate can improve by less than a unit of cost, and a profit with no change of rate. */
  private findImproved({ costs }: Step): void {
    const { improved } = this;
    const { graph, columns } = this.model;
    const { items, before, length } = costs;
    const countsSizes =
      columns.size.log.length > 0 && [...this.compiled.values()].some(({ terms }) => terms.minProfit > 0);
    for (let i = 0; i < length; i++) {
      const arc = items[i];
      const cost = graph.cost[arc];
      const isRepriced = cost === before[i] && (columns.rate.log.has(arc) || columns.fee.log.has(arc));
      const isResized = columns.side.log.has(arc) || (countsSizes && columns.size.log.has(arc));
      if (cost < before[i] || (cost < Infinity && (isRepriced || isResized))) improved.add(arc);
    }
    const rates = columns.rate.log;
    for (let i = 0; i < rates.length; i++) if (rates.before[i] === 0) improved.add(rates.items[i]);
  }

  /** Tracks the cycles that have begun to qualify. Returns how much of the budget it used. */
  private search(rule: string, isFullSearch: boolean, budget: number, now: number, alerts: Alert[]): number {
    const { tracked } = this;
    const { terms, filter } = this.compiled.get(rule) as Compiled;
    const found: Tracked[] = [];
    let limit: LimitName | undefined;
    const query = filter.query(budget, (arcs, peakGain) => {
      if (tracked.has(rule, arcs)) return;
      if (tracked.of(rule).size >= LIMITS.ruleCycles) limit = "ruleCycles";
      else if (tracked.size >= LIMITS.trackedCycles) limit = "trackedCycles";
      else
        found.push(
          tracked.add(filter.idOf(arcs), arcs, {
            rule,
            since: now,
            due: terms.for > 0 ? now + terms.for : undefined,
            peakGain,
          }),
        );
      if (limit !== undefined) query.below = -Infinity;
    });
    this.shortCycles.search(query, isFullSearch ? undefined : this.improved.view());
    if (terms.for === 0)
      for (const one of this.bestFirst(found))
        alerts.push({ type: "firing", data: this.alertData(one, now) });

    if (query.budget < 0) limit ??= "ruleSearch";
    const wasComplete = !this.incomplete.has(rule);
    if (limit !== undefined && wasComplete)
      alerts.push({ type: "incomplete", data: { rule, message: incompleteMessage(rule, limit) } });
    if (isFullSearch || (limit !== undefined && wasComplete)) this.incomplete.set(rule, limit && now);
    return budget - query.budget;
  }

  bestFirst(cycles: readonly Tracked[]): Tracked[] {
    return cycles
      .map((one) => ({ one, cost: this.model.graph.costOf(one.arcs) }))
      .sort((a, b) => a.cost - b.cost || (a.one.name < b.one.name ? -1 : 1))
      .map(({ one }) => one);
  }

  /** A cycle that has just lost a leg is shown as it was. */
  private alertData(
    { id, arcs, state: { rule } }: Tracked,
    now: number,
    filter = (this.compiled.get(rule) as Compiled).filter,
  ): CycleNews {
    const isBroken = this.model.graph.costOf(arcs) === Infinity;
    const describe = (): CycleNews => ({ rule, cycle: filter.describe(arcs, now, id) });
    return isBroken ? this.model.asBeforeEntry(arcs, describe) : describe();
  }
}

function historyOf({ state }: Tracked, now: number): Pick<CycleNews, "lasted" | "peakGain"> {
  return { lasted: Math.max(0, now - state.since), peakGain: state.peakGain ?? null };
}

function incompleteMessage(rule: string, limit: LimitName): string {
  return (
    `rule ${JSON.stringify(rule)} has met the limit ${limit} (${LIMITS[limit]}), so it may miss cycles; ` +
    "raise its minGain, lower its maxLegs or give it through"
  );
}
