/**
 * Makes a map an ordinary network. Each road is an arc with two nodes of its own, and each turn that is allowed is an
 * arc from the end of one road to the start of another. Where the turns allowed depend on how a road was reached, the
 * road has a copy for each case.
 *
 * A node is named for the OpenStreetMap nodes beside it, so its name lasts from one import to the next.
 */
import { wrapped } from "../../geo/line.js";
import type { Sink } from "../reader/format.js";
import { PHASES, type Phase, PrivateRoads } from "./private-roads.js";
import type { Progress, Restrictions } from "./restrictions.js";
import { isUTurn, type Road } from "./roads.js";
import { CLOSED, type Vehicle } from "./vehicle.js";

const NO_PROGRESS: readonly Progress[] = [];

interface Copy {
  road: Road;
  phase: Phase;
  progress: readonly Progress[];
}

export class ArcMaker {
  turns = 0;
  private readonly privateRoads: PrivateRoads;
  /** The copies that are partway along a restriction, by their names. */
  private readonly restricted = new Map<string, Copy>();
  /** By road: the name of its usual copy's start, which every turn into it needs again. */
  private readonly starts: string[];

  constructor(
    private readonly roads: readonly Road[],
    private readonly restrictions: Restrictions,
    private readonly vehicle: Vehicle,
    private readonly sink: Sink,
  ) {
    this.starts = roads.map((road) => startOf({ road, phase: "public", progress: NO_PROGRESS }));
    const isAllowed = (road: Road, next: Road): boolean => this.turn(road, NO_PROGRESS, next) !== undefined;
    this.privateRoads = new PrivateRoads(roads, (road) =>
      road.to.leaving.filter((next) => isAllowed(road, next)),
    );
  }

  /** Pauses after each road, with the share that is done. */
  *make(): Generator<number> {
    for (const road of this.roads) {
      for (const phase of PHASES)
        if (this.privateRoads.isIn(phase, road)) this.add({ road, phase, progress: NO_PROGRESS });
      yield road.index / this.roads.length;
    }
    // The map grows while it is walked.
    for (const copy of this.restricted.values()) this.add(copy);
  }

  private add(copy: Copy): void {
    const { road, phase } = copy;
    const end = nameOf(road.to.node, "_from_", road.secondLast, copy);
    const length = Math.round(100 * road.metres) / 100;
    this.sink.arc(1, this.startOf(copy), end, {
      cost: toMilliseconds(road.seconds),
      length,
      shape: road.shape,
    });
    for (const next of road.to.leaving) {
      const progress = this.turn(road, copy.progress, next);
      if (progress === undefined) continue;
      for (const nextPhase of this.privateRoads.after(phase, road, next)) {
        const onward = { road: next, phase: nextPhase, progress };
        if (progress.length > 0) this.restricted.set(startOf(onward), onward);
        this.sink.arc(1, end, this.startOf(onward), { cost: toMilliseconds(this.secondsOf(road, next)) });
        this.turns++;
      }
    }
  }

  private startOf(copy: Copy): string {
    return copy.phase === "public" && copy.progress.length === 0
      ? this.starts[copy.road.index]
      : startOf(copy);
  }

  private turn(road: Road, progress: readonly Progress[], next: Road): readonly Progress[] | undefined {
    if (road.to.rule?.access === CLOSED && !isUTurn(road, next)) return undefined;
    return this.restrictions.turn(road, progress, next);
  }

  /** Where only two streets meet, going on is a bend and no turn. */
  private secondsOf(road: Road, next: Road): number {
    const { vehicle } = this;
    const { rule, streets } = road.to;
    const delay = rule?.seconds[Number(road.isBackward)] ?? 0;
    if (isUTurn(road, next)) return delay + vehicle.turnSeconds(-180) + vehicle.profile.uTurn;
    return delay + (streets > 2 ? vehicle.turnSeconds(wrapped(next.firstBearing - road.lastBearing)) : 0);
  }
}

function startOf(copy: Copy): string {
  return nameOf(copy.road.from.node, "_to_", copy.road.second, copy);
}

/** Joining gives one flat string, where a template would give a tree of them to be flattened and kept. */
function nameOf(node: number, word: string, neighbour: number, copy: Copy): string {
  return [node, word, neighbour, suffixOf(copy)].join("");
}

/** The first of the progress is the longest, and the rest follow from it. */
function suffixOf({ road, phase, progress }: Copy): string {
  const overlap = road.overlaps === 0 ? "" : `_${road.overlaps + 1}`;
  const run = progress.length === 0 ? "" : `_via_${progress[0][0].name}_${progress[0][1]}`;
  return `${overlap}${phase === "public" ? "" : `_${phase}`}${run}`;
}

function toMilliseconds(seconds: number): number {
  return Math.round(1000 * seconds) / 1000;
}
