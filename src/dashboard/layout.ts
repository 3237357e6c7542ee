/** Where to draw each node. A network has no coordinates, so they are made from its shape. */
import {
  forceCollide,
  forceLink,
  forceManyBody,
  forceSimulation,
  forceX,
  forceY,
  type SimulationNodeDatum,
} from "d3-force";
import type { View } from "../network/outputs.js";

const STEP = 40;
const TICKS = 200;

export interface Point {
  x: number;
  y: number;
}

type Body = SimulationNodeDatum & Point & { id: string };

/** Positions from 0 to 1. In a part of a network, the route is laid out first, winding from top to bottom. */
export function layOut(
  { nodes, arcs, whole }: View,
  route: readonly string[],
  aspect: number,
): Map<string, Point> {
  const neighbours = new Map(nodes.map(({ node }) => [node, new Set<string>()]));
  for (const { from, to } of arcs) {
    neighbours.get(from)?.add(to);
    neighbours.get(to)?.add(from);
  }
  const pinned = whole ? [] : route.filter((node) => neighbours.has(node));
  const isWinding = pinned.length > 8;
  const bodies = isWinding ? alongRoute(neighbours, pinned, aspect) : byLandmarks(neighbours);
  const links = [...neighbours].flatMap(([source, near]) =>
    [...near].filter((target) => source < target).map((target) => ({ source, target })),
  );
  forceSimulation(bodies)
    .force(
      "links",
      forceLink<Body, (typeof links)[number]>(links)
        .id(({ id }) => id)
        .distance(STEP)
        .iterations(3),
    )
    .force(
      "spread",
      forceManyBody()
        .strength(isWinding ? -40 : -160)
        .distanceMax(isWinding ? 3 * STEP : 5 * STEP),
    )
    .force("room", forceCollide(isWinding ? STEP / 2.5 : STEP * 0.7))
    .force("x", forceX<Body>(({ x }) => x).strength(0.03))
    .force("y", forceY<Body>(({ y }) => y).strength(0.03))
    .stop()
    .tick(TICKS);
  const [x, y] = [spanOf(bodies.map((body) => body.x)), spanOf(bodies.map((body) => body.y))];
  return new Map(bodies.map((body) => [body.id, { x: x(body.x), y: y(body.y) }]));
}

function spanOf(values: number[]): (value: number) => number {
  const [least, most] = [Math.min(...values), Math.max(...values)];
  return (value) => (most - least < STEP / 4 ? 0.5 : (value - least) / (most - least));
}

/** Hops to two far-apart nodes give one axis, and the node furthest off that axis gives the other. */
function byLandmarks(neighbours: Map<string, Set<string>>): Body[] {
  const names = [...neighbours.keys()].sort();
  const hopsFrom = (start: string): ((node: string) => number) => {
    const hops = new Map([[start, 0]]);
    for (const [node, count] of hops)
      for (const next of neighbours.get(node) ?? []) if (!hops.has(next)) hops.set(next, count + 1);
    return (node) => hops.get(node) ?? 0;
  };
  const best = (score: (node: string) => number): ((node: string) => number) =>
    hopsFrom(names.reduce((one, other) => (score(other) > score(one) ? other : one), names[0]));
  const east = best(hopsFrom(names[0]));
  const west = best(east);
  const north = best((node) => Math.min(east(node), west(node)) + east(node) + west(node));
  const south = best((node) => north(node) - Math.abs(east(node) - west(node)) / 2);
  return names.map((id, index) => ({
    id,
    x: (STEP / 2) * (west(id) - east(id)) + Math.cos(index) * 8,
    y: (STEP / 2) * (north(id) - south(id)) + Math.sin(index) * 8,
  }));
}

function alongRoute(neighbours: Map<string, Set<string>>, route: readonly string[], aspect: number): Body[] {
  const rowGap = 4;
  const perRow = Math.ceil(Math.sqrt(route.length * aspect * rowGap));
  const bodies = new Map<string, Body>();
  for (const [index, id] of route.entries()) {
    // Each row runs straight, and then turns down to the next.
    const row = Math.floor(index / (perRow + rowGap));
    const place = index % (perRow + rowGap);
    const turn = (Math.max(0, place - perRow) / rowGap) * Math.PI;
    const along = Math.min(place, perRow) + (Math.sin(turn) * rowGap) / 2.5;
    const x = STEP * (row % 2 === 0 ? along : perRow - along);
    const y = STEP * rowGap * (row + (1 - Math.cos(turn)) / 2);
    bodies.set(id, { id, x, y, fx: x, fy: y });
  }
  for (const { id, x, y } of bodies.values()) {
    for (const next of neighbours.get(id) ?? []) {
      if (!bodies.has(next))
        bodies.set(next, { id: next, x, y: y + (bodies.size % 2 === 0 ? STEP : -STEP) * 0.7 });
    }
  }
  return [...neighbours.keys()].map((id) => bodies.get(id) ?? { id, x: 0, y: 0 });
}
