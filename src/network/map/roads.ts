/** The roads: the arcs that have a line on the map. Where a point meets them depends on the map alone. */
import { IdList, NONE } from "../../engine/collections/arrays.js";
import type { Derived } from "../../engine/registry.js";
import { DEFAULT_RADIUS_METRES, type Point } from "../../events/point.js";
import { BoxTree } from "../../geo/box-tree.js";
import {
  type Box,
  boxOf,
  type Line,
  type Position,
  type Projection,
  project,
  type Snap,
  wrapped,
} from "../../geo/line.js";
import { LineStore } from "../../geo/line-store.js";
import { type Shape, unpackLine, unpackShape } from "../../geo/shape.js";
import { REACHED, REACHES } from "../../routing/components.js";
import { type Budget, SLICE } from "../../routing/work.js";
import type { Model } from "../state/model.js";
import type { Places } from "../state/places.js";
import { Islands } from "./islands.js";

const BEARING_DEGREES = 60;
/** Roads whose distances differ by no more than this are equally near. */
const TIE_METRES = 0.001;
/** The work of indexing a road, and of finding where a point meets one. */
const [INDEX_WORK, PROJECTION_WORK] = [12, 40];

export interface SnapOptions {
  /** How many roads to find. Those that tie with the last are found too. */
  count?: number;
  /** How far a road's direction may be from the point's bearing. */
  degrees?: number;
}

type Test<Subject> = (subject: Subject) => boolean;

export class Roads implements Derived {
  private index = new BoxTree();
  private store = new LineStore();
  /** The index has yet to take in the arcs from this one on, and those before it that have `changed`. */
  private unindexed = 0;
  private readonly changed = new IdList();
  private readonly islands: Islands;
  /** A network that has only places is seldom asked about points, so it is not prepared until it has been. */
  private wasAsked = false;

  constructor(
    private readonly model: Model,
    private readonly places: Places,
    private readonly budget: Budget,
  ) {
    this.islands = new Islands(model);
    model.engine.registry.add(this);
    model.mapListener = (arc, hasComeOrGone) => {
      this.onChanged(arc);
      if (hasComeOrGone) this.islands.onArc(arc);
    };
    places.listener = (name) => {
      const node = this.unindexed === 0 ? NONE : model.nodes.find(name);
      if (node !== NONE && node < model.graph.nodeSpan)
        for (const arc of model.arcsAt(node)) this.onChanged(arc);
    };
  }

  get hasMap(): boolean {
    return this.model.columns.shape.count + this.places.size > 0;
  }

  /** The arc's own line, or else the straight one between its ends' places. */
  lineOf(arc: number): Position[] | undefined {
    const { columns, graph, nodes } = this.model;
    const packed = columns.shape.textOf(arc);
    if (packed !== "") return unpackLine(packed);
    if (this.places.size === 0) return undefined;
    const [start, end] = [graph.tail[arc], graph.head[arc]].map((node) =>
      this.places.positionOf(nodes.of(node)),
    );
    return start && end && [start, end];
  }

  /** Its line, with what else is known of it. */
  shapeOf(arc: number): Shape | undefined {
    const packed = this.model.columns.shape.textOf(arc);
    if (packed !== "") return unpackShape(packed);
    const line = this.lineOf(arc);
    return line && { line, isBackward: false, street: "" };
  }

  /** Is equal for the arcs that stand for one road. */
  identityOf(arc: number): string | number {
    return this.model.columns.shape.textOf(arc) || arc;
  }

  /** Does a slice of the work that points and speeds will need. Returns whether there was any. */
  prepare(): boolean {
    const { columns, pieces } = this.model;
    const isWanted = columns.shape.count > 0 || (this.wasAsked && this.hasMap);
    return isWanted && (this.advance() || pieces.advance()) > 0;
  }

  /** Every road's line, by arc. It is valid until the map next changes. */
  lines(): LineStore {
    this.catchUp();
    return this.store;
  }

  /** The roads that may touch a box, in no order. */
  near(box: Box): number[] {
    return this.catchUp() ? this.index.touching(box) : [];
  }

  /** The lines of the roads near a box, without those of islands. */
  linesIn(box: Box): Line[] {
    return this.near(box)
      .filter((arc) => !this.isIsland(arc))
      .map((arc) => this.store.get(arc));
  }

  /** Nearest first. An island's roads are the last resort, and before those, roads that run the wrong way. */
  snap(point: Point, { count = 1, degrees = BEARING_DEGREES }: SnapOptions = {}): Snap[] {
    if (!this.catchUp()) return [];
    const { bearing } = point;
    const isAligned = (snap: Projection): boolean =>
      Math.abs(wrapped(snap.bearing - Number(bearing))) <= degrees;
    for (const isChosen of [({ arc }: Snap): boolean => !this.isIsland(arc), isAny]) {
      for (const suits of bearing == null ? [isAny] : [isAligned, isAny]) {
        const snaps = this.nearest(point, count, suits, isChosen);
        if (snaps.length > 0) return this.inOrder(snaps);
      }
    }
    return [];
  }

  /** The first snap on each road. */
  distinct(snaps: readonly Snap[]): Snap[] {
    const seen = new Set<string | number>();
    return snaps.filter(({ arc }) => seen.size < seen.add(this.identityOf(arc)).size);
  }

  onRenumber(): void {
    this.reset();
  }

  private reset(): void {
    this.index = new BoxTree();
    this.store = new LineStore();
    this.unindexed = 0;
    this.changed.clear();
    this.islands.reset();
  }

  private onChanged(arc: number): void {
    if (arc >= this.unindexed) return;
    this.changed.push(arc);
    // Going through every arc again is then no more work, and the list stays bounded.
    if (this.changed.length > this.model.graph.arcs.span) this.reset();
  }

  /** Does all that is pending, as far as the budget allows. Returns whether there is a map. */
  private catchUp(): boolean {
    if (!this.hasMap) return false;
    this.wasAsked = true;
    for (let work = this.advance(); work > 0; work = this.advance()) this.budget.spend(work);
    return true;
  }

  /** Does a slice of what is pending, and returns how much work that was. */
  private advance(): number {
    const { model, changed } = this;
    let work = 0;
    while (work < SLICE && (changed.length > 0 || this.unindexed < model.graph.arcs.span)) {
      const arc = changed.length > 0 ? changed.pop() : this.unindexed++;
      const line = model.exists(arc) ? this.lineOf(arc) : undefined;
      this.store.set(arc, line);
      this.index.set(arc, line && boxOf(line));
      work += line === undefined ? 1 : INDEX_WORK;
    }
    return work || this.islands.advance();
  }

  /** Whether its road cannot both be reached from a large part of the network and reach one. */
  private isIsland(arc: number): boolean {
    const BOTH = REACHED | REACHES;
    if (this.islands.linksOf(arc) === BOTH) return false;
    // A private road is one arc to arrive by and another to leave by, and the two together are no island.
    const [[lon, lat]] = this.store.get(arc);
    const links = this.index
      .touching([lon, lat, lon, lat])
      .filter((other) => this.identityOf(other) === this.identityOf(arc))
      .map((copy) => this.islands.linksOf(copy));
    return !(links.includes(REACHED) && links.includes(REACHES));
  }

  /** The `count` nearest roads that suit and are chosen, with those that tie. */
  private nearest(point: Point, count: number, suits: Test<Projection>, isChosen: Test<Snap>): Snap[] {
    const position: Position = [wrapped(point.lon), point.lat];
    const chosen: Snap[] = [];
    const others: Snap[] = [];
    /** One snap on each of the nearest roads so far, nearest first. */
    const best: Snap[] = [];
    let limit = point.radius ?? DEFAULT_RADIUS_METRES;
    this.index.around(position, limit, (arc) => {
      this.budget.spend(PROJECTION_WORK);
      const projection = project(this.store.get(arc), position);
      if (!(projection.metres <= limit && suits(projection))) return limit;
      const snap: Snap = Object.assign(projection, { arc });
      if (!isChosen(snap)) others.push(snap);
      else {
        chosen.push(snap);
        const place = best.findLastIndex(({ metres }) => metres <= snap.metres) + 1;
        const isCopy = (other: Snap): boolean =>
          other.metres === snap.metres && this.identityOf(other.arc) === this.identityOf(arc);
        if (place < count && !best.some(isCopy)) best.splice(place, 0, snap);
        if (best.length >= count) limit = Math.min(limit, best[count - 1].metres + TIE_METRES);
      }
      return limit;
    });
    // The other direction of the nearest street is tried even if it is an island's.
    const tied = others.filter(({ metres }) => Math.abs(metres - best[0]?.metres) <= TIE_METRES);
    return chosen.concat(tied).filter(({ metres }) => metres <= limit);
  }

  /** Equally near roads go by their names, so that every copy of the network gives the same order. */
  private inOrder(snaps: Snap[]): Snap[] {
    const rank = ({ metres }: Snap): number => Math.round(metres / TIE_METRES);
    return snaps.sort((one, other) => rank(one) - rank(other) || this.model.graph.order(one.arc, other.arc));
  }
}

function isAny(): boolean {
  return true;
}
