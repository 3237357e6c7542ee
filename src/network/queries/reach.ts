/** The area that is reached within a cost, or that reaches a location within it. */
import { z } from "zod";
import { NONE } from "../../engine/collections/arrays.js";
import { readLimit } from "../../events/fields.js";
import { LIMITS } from "../../events/limits.js";
import { parseOrRefuse } from "../../events/refusal.js";
import { areaAround, type Part } from "../../geo/area.js";
import type { Box, Line } from "../../geo/line.js";
import type { End } from "../../routing/end.js";
import type { Reached } from "../../routing/queries/reach.js";
import type { LiveNetwork } from "../live.js";
import { roadsOf, type Stretch, stretchAt, unitsOf, wholeArc } from "../map/stretch.js";
import type { Reach } from "../outputs.js";
import { type Location, originAt, otherEndAt, warningsOf } from "./location.js";
import { spend } from "./work.js";

const NOT_COSTS = "is not a cost of 0 or more, or a list of them; give one such as 600";
const cost = z.number(NOT_COSTS).min(0, NOT_COSTS);

export const reachOptions = z.object({
  within: z
    .union(
      [
        cost,
        z
          .array(cost)
          .min(1, NOT_COSTS)
          .max(LIMITS.reachAreas, `is past the limit reachAreas (${LIMITS.reachAreas}); ask for fewer`),
      ],
      NOT_COSTS,
    )
    .describe("Repeatable: an area is given for each cost."),
  inbound: z.boolean("is not true or false").optional().describe("Give the area that reaches it."),
});

export type ReachOptions = z.input<typeof reachOptions>;

export function reachOf(live: LiveNetwork, from: Location, options: ReachOptions): Reach {
  const { model, planner, roads, positions } = live;
  const { within, inbound } = parseOrRefuse(reachOptions, options ?? {});
  const origin = originAt(live, from);
  const isInbound = inbound ?? origin.isInbound;
  const members = origin.source?.scope.nodes;
  const end = members ? positions.endOf(members, !isInbound) : otherEndAt(live, from, !isInbound);
  const costs = [within].flat();
  const limits = costs.map((one) => readLimit("within", one, model.precision));
  if (roads.hasMap) spend(live, limits.length, "area");
  const reached = planner.reach(end, isInbound, Math.max(...limits));
  spend(live, limits.length * reached.nodes.length, "road");
  const roadsIn = (box: Box): Line[] => {
    spend(live, roads.near(box).length, "road");
    return roads.linesIn(box);
  };
  const features = limits.map((limit, i): Reach["features"][number] => ({
    type: "Feature",
    geometry: {
      type: "MultiPolygon",
      coordinates: areaAround(partsWithin(live, end, reached, limit), roadsIn),
    },
    properties: { within: costs[i] },
  }));
  const warnings = warningsOf([from]);
  if (!roads.hasMap && warnings.length === 0)
    warnings.push(
      "there is no area to draw, since this network has no map; load streets, or give its nodes places",
    );
  return { type: "FeatureCollection", features, ...(warnings.length > 0 && { warnings }) };
}

/** The parts of roads that can be travelled within `limit`. */
function partsWithin(
  { model, roads }: LiveNetwork,
  end: End,
  { nodes, labels }: Reached,
  limit: number,
): Part[] {
  const { weight } = model.graph;
  const { isInbound } = labels;
  const parts: Part[] = [];
  const travel = (stretch: Stretch, unitsLeft: number): void => {
    const { arc, from, to } = stretch;
    const line = weight[arc] === Infinity ? undefined : roads.shapeOf(arc)?.line;
    const share = unitsOf(weight, stretch) <= unitsLeft ? to - from : unitsLeft / weight[arc];
    if (line !== undefined && share > 0)
      parts.push(isInbound ? [line, to - share, to] : [line, from, from + share]);
  };
  for (const snap of roadsOf(end)) travel(stretchAt(snap, !isInbound), limit);
  const { first, next } = model.graph.ahead(isInbound);
  for (const node of nodes) {
    if (labels.value[node] > limit) continue;
    for (let arc = first[node]; arc !== NONE; arc = next[arc])
      travel(wholeArc(arc), limit - labels.value[node]);
  }
  return parts;
}
