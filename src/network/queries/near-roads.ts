import { LIMITS } from "../../events/limits.js";
import { type Point, parsePoint } from "../../events/point.js";
import { Refusal, show } from "../../events/refusal.js";
import type { Shape } from "../../geo/shape.js";
import type { LiveNetwork } from "../live.js";
import type { NearRoad } from "../outputs.js";
import { describeSnap } from "./journey.js";
import { locatePoint } from "./location.js";
import { spend } from "./work.js";

/** The `count` roads nearest to a point. Each direction of a street is a road. */
export function nearRoads(live: LiveNetwork, point: Point | string, count: number): NearRoad[] {
  const { model, roads } = live;
  if (
    typeof point !== "object" &&
    (live.positions.fixes.get(point)?.point ?? parsePoint(String(point))) === undefined
  )
    throw new Refusal(`at: ${show(point)} is not a point; give LAT,LON, such as 41.15,-8.61`);
  if (!(Number.isInteger(count) && count >= 1 && count <= LIMITS.snapRoads))
    throw new Refusal(
      `count: ${show(count)} is not a whole number from 1 to the limit snapRoads (${LIMITS.snapRoads})`,
    );
  spend(live, count, "snap");
  const { snaps } = locatePoint(live, point, "at", { count });
  return roads
    .distinct(snaps)
    .slice(0, count)
    .map((snap): NearRoad => {
      const { from, to, key } = model.describeArc(snap.arc);
      const { way, nodes } = roads.shapeOf(snap.arc) as Shape;
      return {
        ...describeSnap(model, snap),
        from,
        to,
        key,
        share: snap.share,
        bearing: Math.round(snap.bearing) % 360,
        ...(way !== undefined && { way }),
        ...(nodes !== undefined && { nodes: [nodes[snap.piece], nodes[snap.piece + 1]] }),
      };
    });
}
