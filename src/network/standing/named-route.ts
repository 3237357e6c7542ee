/** A route as a rule remembers it. */
import { NONE } from "../../engine/collections/arrays.js";
import type { Snap } from "../../geo/line.js";
import type { End } from "../../routing/end.js";
import { type Course, courseAlong } from "../map/course.js";
import { isPointEnd } from "../map/stretch.js";
import type { Model } from "../state/model.js";

/** Its nodes, with each arc's key between. A course along one road has only the node where that begins. It is part of the stored format. */
export type NamedRoute = string[];

export function nameOf({ graph, nodes, keys }: Model, { path, finish }: Course): NamedRoute {
  const names = [nodes.of(path?.start ?? graph.tail[(finish as Snap).arc])];
  for (const arc of path?.arcs ?? []) names.push(keys.of(graph.key[arc]), nodes.of(graph.head[arc]));
  return names;
}

/**
 * The route at what it costs now: Infinity if it has lost an arc, or no longer joins the ends. A point may have come
 * some way along it, and is still on it then. `shortest` is a shortest course between the ends.
 */
export function follow(model: Model, names: NamedRoute, from: End, to: End, shortest: Course): Course {
  if (shortest.path === undefined && nameOf(model, shortest)[0] === names.at(-1)) return shortest;
  const nodes = names.filter((_, i) => i % 2 === 0).map((name) => model.nodes.find(name));
  const arcs = nodes.slice(1).map((_, i) => model.findArc(names[2 * i], names[2 * i + 2], names[2 * i + 1]));
  const joins = (end: End, usual: number): [place: number, offset: number][] =>
    end.nodes.flatMap((node, i) => {
      const place = nodes.indexOf(node);
      return place === usual || (place !== NONE && isPointEnd(end)) ? [[place, end.offsets[i]]] : [];
    });
  let best: Course = { units: Infinity };
  for (const [first, before] of joins(from, 0)) {
    for (const [last, after] of joins(to, nodes.length - 1)) {
      const part = arcs.slice(first, last);
      const units =
        first > last || part.includes(NONE) ? Infinity : before + model.graph.weightOf(part) + after;
      if (units < best.units) best = courseAlong(model, from, to, { units, start: nodes[first], arcs: part });
    }
  }
  return best;
}
