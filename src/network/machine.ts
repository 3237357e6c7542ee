import { LIMITS } from "../events/limits.js";
import type { Operation } from "../events/operations.js";
import { noSkips, type Skipped } from "./entry/transaction.js";
import { LiveNetwork, type NetworkSize } from "./live.js";
import type { Alert, Change } from "./outputs.js";
import { PageReader } from "./pages/reader.js";
import { PageWriter } from "./pages/writer.js";
import { Queries } from "./queries/queries.js";
import type { RuleCounts } from "./standing/rules.js";

/** What a batch of entries did, for the caller to store and publish. */
export interface Effects {
  changes: Change[];
  /** Those of the batch as a whole. Each entry has raised its own. */
  alerts: Alert[];
  /** The sources that were declared (true) or removed (false). */
  sources: [name: string, exists: boolean][];
  /** Those of `changes` that are groups, or were until now. */
  groups: Set<string>;
  skipped: Skipped;
  /** Pages that bring another machine from the last batch to this one. */
  record: string[];
  size: NetworkSize;
  rules: RuleCounts;
}

/** Counts arcs, and the events that were skipped. */
export type Tally = Record<"added" | "changed" | "removed", number> & Skipped;

/** A network as the daemon sees it: entries (given to `live`) or pages in, effects out, and no I/O. */
export class Machine {
  /** May be asked only between batches. */
  readonly queries: Queries;
  /** How many arcs have been renumbered since the last snapshot, which a new one would spare a restart. */
  unsavedLayout = 0;
  readonly live: LiveNetwork;
  private readonly writer = new PageWriter();
  private readonly reader: PageReader;

  /** Without trees it restores sooner, and can only be asked questions. */
  constructor(precision: number, { withTrees }: { withTrees: boolean }) {
    // Cycles are named by the log, so that every copy gives them the same names.
    this.live = new LiveNetwork(precision, (serial, now) => `${now || 0}-${serial}`);
    this.live.model.engine.sharedLegLimit = LIMITS.cycleLegs;
    this.live.sources.keepsTrees = withTrees;
    this.queries = new Queries(this.live);
    this.reader = new PageReader(this.live.model);
  }

  /** When an entry is next needed, even an empty one, for a deadline to take effect. */
  get nextDeadline(): number {
    return this.live.nextDeadline;
  }

  /** Counts what an entry does to the arcs. It is for a machine that is then thrown away. */
  async tally(parts: AsyncIterable<readonly Operation[]>, now: number): Promise<Tally> {
    const { model } = this.live;
    const { rate, fee, length, shape, liveCost } = model.columns;
    const terms = [
      (arc: number): number => model.ownCost(arc),
      ...[rate, fee, length, shape, liveCost].map((column) => (arc: number) => column.get(arc)),
    ];
    const { span } = model.graph.arcs;
    const before = terms.map((term) => Float64Array.from({ length: span }, (_, arc) => term(arc)));
    this.live.begin(now, []);
    for await (const operations of parts) this.live.stage(operations);
    this.live.finish([]);
    const tally = { added: 0, changed: 0, removed: 0, ...this.live.skipped };
    for (const arc of model.edited.view()) {
      const existed = before[0][arc] < Infinity;
      if (!model.exists(arc)) tally.removed += Number(existed);
      else if (!existed) tally.added++;
      else tally.changed += Number(terms.some((term, i) => !Object.is(term(arc), before[i][arc])));
    }
    return tally;
  }

  /** Says what the batch of entries has done. `endBatch` must follow before anything else. */
  settle(): Effects {
    const { live } = this;
    const changes: Change[] = [];
    const alerts: Alert[] = [];
    const { redeclared, declared } = live.sources;
    const sources: Effects["sources"] = [];
    const groups = new Set<string>();
    const isGroup = (name: string): boolean => live.sources.get(name)?.isGroup === true;
    for (const name of redeclared) {
      sources.push([name, declared.has(name)]);
      if (isGroup(name)) groups.add(name);
    }
    live.settle({ changes, alerts });
    for (const { source } of changes) if (isGroup(source)) groups.add(source);
    const { skipped } = live;
    live.skipped = noSkips();
    live.atlas.storeSome();
    const record = this.writer.record(live.model);
    return { changes, alerts, sources, groups, skipped, record, size: live.size, rules: live.rules.counts };
  }

  /** Pages that bring a new machine to where this one is now, however much later they are read. */
  snapshot(): Iterable<string> {
    this.unsavedLayout = 0;
    return PageWriter.snapshot(this.live.model);
  }

  /**
   * Takes in the pages of a snapshot and of records, in order, as one batch. Returns an alert for each stored cycle
   * that does not match its arcs.
   */
  async restore(pages: AsyncIterable<string> | Iterable<string>): Promise<Alert[]> {
    const { live, reader } = this;
    const alerts: Alert[] = [];
    for await (const page of pages) reader.read(page);
    live.model.graph.arrivals -= reader.ordered;
    reader.ordered = 0;
    live.settleRestored(alerts);
    this.endBatch();
    return alerts;
  }

  endBatch(): void {
    if (this.live.endBatch()) this.unsavedLayout = this.live.model.arcCount;
  }
}
