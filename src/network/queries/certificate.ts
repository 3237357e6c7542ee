/** Distances with all that it takes to check them independently. */
import { NONE } from "../../engine/collections/arrays.js";
import type { Labels } from "../../engine/ford/relaxation.js";
import type { LiveNetwork } from "../live.js";
import { isPointEnd } from "../map/stretch.js";
import type { Certificate } from "../outputs.js";
import type { Origin } from "../standing/ends.js";
import { LISTINGS } from "./listings.js";

/** `labels` are the distances from the origin, which need not be a node. */
export function certify(live: LiveNetwork, origin: Origin, labels: Labels): Certificate {
  const { model, planner } = live;
  const { graph, nodes: names, scale } = model;
  const source = origin.name;
  const isPoint = isPointEnd(origin.end);
  const unbounded = planner.unbounded.from(origin.end, origin.isInbound);
  const potential = model.engine.potential.canonical();
  const parent = graph.behind(labels.isInbound).far;
  labels.reserve(graph.nodeSpan);
  const nodes: Certificate["nodes"] = [];
  if (origin.end.nodes.length === 0 && !isPoint)
    nodes.push({ node: source, distance: 0, unbounded: false, potential: 0, via: null });
  names.text.forEach((node, id) => {
    if (node === undefined) return;
    const distance = model.distance(labels.value[id]);
    const arc = distance === null ? NONE : labels.via[id];
    const via = arc === NONE ? null : { from: names.of(parent[arc]), key: model.keys.of(graph.key[arc]) };
    const claim = {
      node,
      distance,
      unbounded: unbounded?.(id) === true,
      potential: potential[id] / scale,
      via,
    };
    // A position is no node, so the verifier could not tell that it is the nearest.
    const nearest = isPoint ? undefined : origin.source?.nearestTo(node);
    nodes.push(nearest === undefined ? claim : { ...claim, nearest });
  });
  const members = origin.source?.scope.nodes;
  const group = members && { group: { nodes: [...members], inbound: labels.isInbound } };
  const starts = isPoint && {
    starts: origin.end.nodes.map((node, i) => ({
      node: names.of(node),
      distance: origin.end.offsets[i] / scale,
    })),
  };
  return {
    source,
    ...group,
    ...starts,
    precision: model.precision,
    nodes,
    cycles: LISTINGS.cycles(live, {}, live.now()).items,
  };
}
