/**
 * Private roads are no shortcut. A trip has up to three phases: out of private roads, along public ones, and in to
 * private ones. Each road has a copy for each phase that may use it, and no turn leads back to an earlier phase.
 *
 * A public road that lies behind private ones has copies too, or it could not be reached at all.
 */
import { Adjacency } from "../../engine/graph/adjacency.js";
import { componentsOf, type Links, linksWith, REACHED, REACHES } from "../../routing/components.js";
import { isUTurn, type Road } from "./roads.js";
import { PRIVATE } from "./vehicle.js";

export const PHASES = ["out", "public", "in"] as const;
export type Phase = (typeof PHASES)[number];
const LEAVING: readonly Phase[] = ["out", "public"];

export class PrivateRoads {
  /** By road: whether public turns alone join it to the main part of its map. */
  private readonly links: Int32Array;

  constructor(roads: readonly Road[], turnsFrom: (road: Road) => Road[]) {
    const turns: Links = { out: new Adjacency(), in: new Adjacency(), nodeSpan: roads.length };
    const count = roads.reduce((sum, { to }) => sum + to.leaving.length, 0);
    for (const side of [turns.out, turns.in]) {
      side.reserveNodes(roads.length);
      side.reserveArcs(count);
    }
    const isPublic = new Uint8Array(count);
    let turn = 0;
    for (const road of roads) {
      for (const next of turnsFrom(road)) {
        turns.out.link(turn, road.index, next.index);
        turns.in.link(turn, next.index, road.index);
        isPublic[turn++] = Number(isPublicTurn(road, next));
      }
    }
    // Each part of the map that is joined up has a main part of its own: the largest that needs no private road.
    const { leaderOf } = componentsOf(turns, () => true);
    const { sizes } = componentsOf(turns, (arc) => isPublic[arc] === 1);
    const mains = new Map<number, number>();
    for (const { index, isPrivate } of roads) {
      const rival = mains.get(leaderOf[index]);
      if (!isPrivate && sizes[index] > (rival === undefined ? 0 : sizes[rival]))
        mains.set(leaderOf[index], index);
    }
    const isWithinPart = (arc: number): boolean =>
      leaderOf[turns.in.far[arc]] === leaderOf[turns.out.far[arc]];
    this.links = linksWith(turns, (arc) => isPublic[arc] === 1 && isWithinPart(arc), [...mains.values()]);
  }

  isIn(phase: Phase, { index, isPrivate }: Road): boolean {
    return phase === "public" ? !isPrivate : (this.links[index] & (phase === "in" ? REACHED : REACHES)) === 0;
  }

  /** The phases that a trip can be in after this turn. */
  after(phase: Phase, road: Road, next: Road): Phase[] {
    const isPublic = isPublicTurn(road, next);
    if (phase === "out" && !isPublic) return LEAVING.filter((choice) => this.isIn(choice, next));
    const onward = isPublic ? phase : "in";
    return this.isIn(onward, next) ? [onward] : [];
  }
}

/** Turning back at a private gate does not pass it. */
function isPublicTurn(road: Road, next: Road): boolean {
  return !road.isPrivate && !next.isPrivate && (road.to.rule?.access !== PRIVATE || isUTurn(road, next));
}
