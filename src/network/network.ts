import { METHODS, type Method, type Obstacle, Survey } from "../engine/ford/methods.js";
import { Labels } from "../engine/ford/relaxation.js";
import { DEFAULT_PRECISION, isPrecision } from "../events/decimal.js";
import { decodeEvents } from "../events/decode.js";
import { LIMITS } from "../events/limits.js";
import { Refusal, show } from "../events/refusal.js";
import type { NetworkEvent } from "../events/schema.js";
import { LiveNetwork, type Outcome } from "./live.js";
import type { Arc, Certificate } from "./outputs.js";
import { certify } from "./queries/certificate.js";
import { locate, originAt, type Where } from "./queries/location.js";
import { Queries } from "./queries/queries.js";
import { refuseOverflow } from "./standing/overflow.js";

export interface NetworkOptions {
  /** Decimal places that costs keep, from 0 to 12. The default is 6. */
  precision?: number;
}

export interface ApplyOptions {
  /**
   * The entry's time in milliseconds. A `ttl` counts from it, and legs get an `age` by it.
   * Without it, the clock is read only while a `ttl`, an `asOf` or a cycle rule needs it.
   */
  at?: number;
}

export interface SolveOptions {
  /** The default, `auto`, is the cheapest method that applies. */
  method?: Method | "auto";
}

export interface Solution {
  method: Method;
  /** How many times the method examined an arc. */
  relaxations: number;
  certificate: Certificate;
}

const OBSTACLES: Record<Obstacle["kind"], string> = {
  "negative-arc": "this cost is negative",
  "unequal-arcs": "these costs differ",
  "directed-cycle": "these arcs form a directed cycle",
};

/** The method asked for does not suit the network, and `arcs` show why. */
export class MethodRefusal extends Refusal {
  override readonly name: string = "MethodRefusal";

  constructor(
    method: Method,
    kind: Obstacle["kind"],
    readonly arcs: Arc[],
  ) {
    super(`method: ${method} does not apply because ${OBSTACLES[kind]}; use auto or bellman-ford`);
  }
}

/** A directed multigraph whose shortest paths and negative cycles are kept current as it changes. */
export class Network extends Queries {
  constructor({ precision = DEFAULT_PRECISION }: NetworkOptions = {}) {
    if (!isPrecision(precision)) {
      throw new Refusal(`precision: ${show(precision)} is not a whole number from 0 to ${LIMITS.precision}`);
    }
    super(new LiveNetwork(precision, (serial) => `c${serial}`));
  }

  /** How many events have been skipped for being older than their arc's `asOf`. */
  get stale(): number {
    return this.live.skipped.stale;
  }

  /** How many speeds have been skipped for matching no road. */
  get unmatched(): number {
    return this.live.skipped.unmatched;
  }

  /** Applies one entry whole. A bad one throws a `Refusal` and changes nothing. */
  apply(events: NetworkEvent | readonly NetworkEvent[], options?: ApplyOptions): Outcome {
    const { live } = this;
    const operations = decodeEvents(events, this.precision, true);
    const outcome: Outcome = { changes: [], alerts: [] };
    const now = live.timeOf(operations, options?.at);
    // A refusal must take back the deadlines before the entry too.
    const hasDeadlines = live.nextDeadline <= now;
    if (hasDeadlines) live.registry.savepoint();
    live.apply(operations, now, outcome.alerts);
    if (hasDeadlines) live.model.releaseSavepoint();
    live.givenTime = options?.at;
    live.settle(outcome);
    live.endBatch();
    return outcome;
  }

  /** Solves from scratch with a classic method. Held arcs stay out, so every method ends. */
  solve(source: Where, { method: asked = "auto" }: SolveOptions = {}): Solution {
    const { model } = this;
    const { relaxer, potential } = model.engine;
    if (asked !== "auto" && !METHODS.includes(asked)) {
      throw new Refusal(`method: ${show(asked)} is unknown; use auto, ${METHODS.join(", ")}`);
    }
    const survey = new Survey(model.graph);
    const method = asked === "auto" ? survey.cheapest() : asked;
    const obstacle = survey.obstacleTo(method);
    if (obstacle !== undefined) {
      throw new MethodRefusal(
        method,
        obstacle.kind,
        obstacle.arcs.map((arc) => model.describeArc(arc)),
      );
    }
    const location = locate(this.live, source, "source");
    if (location.warning !== undefined) throw new Refusal(location.warning);
    const origin = originAt(this.live, location);
    if (origin.source?.isGroup)
      throw new Refusal(
        `source: ${show(source)} is a group, and the classic methods start at one node; ask for its certificate`,
      );
    const labels = new Labels(Infinity);
    const before = relaxer.relaxations;
    if (origin.end.nodes.length > 0)
      relaxer.solve(labels, survey.queue(method, potential.labels.value), origin.end);
    const relaxations = relaxer.relaxations - before;
    refuseOverflow(model, origin.name, labels);
    return {
      method,
      relaxations,
      certificate: certify(this.live, origin, labels),
    };
  }
}

/** Solves a network in one step. */
export function solve(
  events: readonly NetworkEvent[],
  options: { source: Where } & NetworkOptions & SolveOptions,
): Solution {
  const network = new Network(options);
  network.apply(events);
  return network.solve(options.source, options);
}
