/** Cuts ways into roads. A road is one direction of a way, from one junction to the next. */
import { NONE } from "../../engine/collections/arrays.js";
import { LIMITS } from "../../events/limits.js";
import { limitRefusal } from "../../events/refusal.js";
import { bearingOf, KMH_PER_METRE_A_SECOND, type Line, metresAlong, metresBetween } from "../../geo/line.js";
import { packShape, reversed } from "../../geo/shape.js";
import type { Extract, Way } from "./extract.js";
import type { NodeRule } from "./vehicle.js";

/** A turn's angle is measured over this much of each road, so that a small kink at the junction does not decide it. */
const BEARING_METRES = 10;

export interface Junction {
  node: number;
  rule: NodeRule | undefined;
  /** How many streets meet at it, whichever way they run. */
  streets: number;
  leaving: Road[];
}

export interface Road {
  /** Its place in the list of roads. */
  index: number;
  way: number;
  isBackward: boolean;
  isPrivate: boolean;
  from: Junction;
  to: Junction;
  /** The node after `from`, and the node before `to`. */
  second: number;
  secondLast: number;
  /** Counts the roads that set out along the same piece before it, where ways overlap. */
  overlaps: number;
  firstBearing: number;
  lastBearing: number;
  metres: number;
  seconds: number;
  shape: string;
}

export class RoadMap {
  readonly roads: Road[] = [];
  readonly byWay = new Map<number, Road[]>();
  /** Ways that name a node which the file does not have. */
  incompleteWays = 0;
  private readonly junctions: Junction[] = [];
  /** By the place of a node: one more than that of its junction, or zero. */
  private junctionOf = new Int32Array(0);

  constructor(private readonly extract: Extract) {}

  /** Pauses after each way, with the share that is done. Ways go in order of id, so the file's order makes no difference. */
  *build(): Generator<number> {
    const { nodes } = this.extract;
    const uses = new Uint8Array(nodes.length);
    this.junctionOf = new Int32Array(nodes.length);
    const whole: [Way, number[]][] = [];
    for (const way of [...this.extract.ways.values()].sort((one, other) => one.id - other.id)) {
      const places = way.nodes.map((node) => nodes.find(node));
      if (places.includes(NONE)) this.incompleteWays++;
      else
        for (const place of whole[whole.push([way, places]) - 1][1])
          uses[place] = Math.min(2, uses[place] + 1);
    }
    for (const [i, [way, places]] of whole.entries()) {
      this.cut(way, places, uses);
      yield i / whole.length;
    }
  }

  /** A way is cut where it meets another, and at a barrier or a traffic light. */
  private cut(way: Way, places: number[], uses: Uint8Array): void {
    const { nodes, nodeRules } = this.extract;
    const line = places.map((place) => nodes.positionAt(place));
    const along = metresAlong(line);
    const roads: Road[] = [];
    for (let start = 0, end = 1; end < places.length; end++) {
      const isLongest = end - start + 1 === LIMITS.shapePositions;
      if (end < places.length - 1 && uses[places[end]] < 2 && !nodeRules.has(way.nodes[end]) && !isLongest)
        continue;
      const from = this.junctionAt(places[start], way.nodes[start]);
      const to = this.junctionAt(places[end], way.nodes[end]);
      const part = line.slice(start, end + 1);
      const ids = way.nodes.slice(start, end + 1);
      const shape = packShape({ line: part, nodes: ids, way: way.id, isBackward: false, street: way.street });
      const metres = along[end] - along[start];
      const timetabled = way.rule.seconds && (way.rule.seconds * metres) / along[along.length - 1];
      const ends = [
        { junction: from, neighbour: ids[1], bearing: bearingFromStart(part) },
        { junction: to, neighbour: ids[ids.length - 2], bearing: bearingFromStart(part.reverse()) },
      ];
      for (let direction = 0; direction < 2; direction++) {
        const passage = way.rule.passages[direction];
        if (passage === undefined) continue;
        const first = ends[direction];
        const last = ends[1 - direction];
        const road: Road = {
          index: this.roads.length,
          way: way.id,
          isBackward: direction === 1,
          isPrivate: passage.isPrivate,
          from: first.junction,
          to: last.junction,
          second: first.neighbour,
          secondLast: last.neighbour,
          overlaps: first.junction.leaving.filter(({ second }) => second === first.neighbour).length,
          firstBearing: first.bearing,
          lastBearing: (last.bearing + 180) % 360,
          metres,
          seconds: timetabled || (metres * KMH_PER_METRE_A_SECOND) / passage.kmh,
          shape: direction === 1 ? reversed(shape) : shape,
        };
        this.add(road);
        roads.push(road);
      }
      start = end;
    }
    this.byWay.set(way.id, roads);
  }

  private add(road: Road): void {
    const { from } = road;
    if (from.leaving.push(road) > LIMITS.junctionRoads)
      throw limitRefusal("junctionRoads", `too many roads leave node ${from.node}`, "mend the map");
    if (2 * this.roads.push(road) > LIMITS.nodes)
      throw limitRefusal(
        "nodes",
        "the map has too many roads, at two nodes each",
        "cut it down, as with osmium extract",
      );
  }

  private junctionAt(place: number, node: number): Junction {
    this.junctionOf[place] ||= this.junctions.push({
      node,
      rule: this.extract.nodeRules.get(node),
      streets: 0,
      leaving: [],
    });
    const junction = this.junctions[this.junctionOf[place] - 1];
    junction.streets++;
    return junction;
  }
}

function bearingFromStart(line: Line): number {
  let far = 1;
  while (far < line.length - 1 && metresBetween(line[0], line[far]) < BEARING_METRES) far++;
  return bearingOf(line[0], line[far]);
}

/** Whether `next` goes back the way that `road` came. */
export function isUTurn(road: Road, next: Road): boolean {
  return next.second === road.secondLast;
}
