/** How each arc is joined to the large strongly connected parts of the network. Closed arcs count as open. */
import { NONE } from "../../engine/collections/arrays.js";
import { PartFinder, REACHED, REACHES } from "../../routing/components.js";
import { SLICE } from "../../routing/work.js";
import type { Model } from "../state/model.js";
import { Mainland } from "./mainland.js";

/** A strongly connected part is small if it has fewer nodes than this, and fewer than half of what the largest has. */
const SMALL_NODES = 2000;
/** With a part of this many nodes, the largest one's size no longer matters. */
const ANCHOR_NODES = 2 * SMALL_NODES;
/** Looking into one change may take as long as marking this many nodes afresh. */
const NODES_PER_CHANGE = 1000;

export class Islands {
  /** What the large parts reach, and what reaches them. They wait until it is known what is large. */
  private sides: Mainland[] = [];
  /** A node of a part that has ANCHOR_NODES. Without one the network is small, and any change starts it afresh. */
  private anchor = NONE;
  private isAnchorInDoubt = false;
  /** The nodes from this one on have not been searched for an anchor. */
  private unsearched = 0;
  private readonly parts: PartFinder;
  private readonly exists = (arc: number): boolean => this.model.exists(arc);

  constructor(private readonly model: Model) {
    this.parts = new PartFinder(model.graph.out, this.exists);
  }

  /** REACHED if a large part reaches the arc, with REACHES if it reaches one. Valid once `advance` has nothing left to do. */
  linksOf(arc: number): number {
    const { tail, head } = this.model.graph;
    return (this.sides[0].has(tail[arc]) ? REACHED : 0) | (this.sides[1].has(head[arc]) ? REACHES : 0);
  }

  /** The arc has been added or deleted. */
  onArc(arc: number): void {
    if (this.anchor === NONE || this.sides[0].backlog * NODES_PER_CHANGE > this.model.graph.nodeSpan)
      this.reset();
    else if (this.exists(arc)) for (const side of this.sides) side.onAdded(arc);
    else {
      this.isAnchorInDoubt = true;
      for (const side of this.sides) side.onDeleted(arc);
    }
  }

  reset(): void {
    if (this.unsearched + this.sides.length === 0) return;
    this.sides = [];
    this.anchor = NONE;
    this.isAnchorInDoubt = false;
    this.unsearched = 0;
  }

  /** Does a slice of what is pending, and returns how much work that was. */
  advance(): number {
    const { parts, sides } = this;
    if (sides.length === 0) return this.search();
    if (!this.isAnchorInDoubt) return sides[0].advance() || sides[1].advance();
    this.isAnchorInDoubt = false;
    parts.forget();
    this.anchor = parts.find(this.anchor, ANCHOR_NODES);
    if (this.anchor === NONE) this.reset();
    return parts.work;
  }

  /** Looks for an anchor, or failing that for the largest part. */
  private search(): number {
    const { parts, exists } = this;
    const { out, in: into, nodeSpan } = this.model.graph;
    if (this.unsearched === 0) parts.forget();
    let work = 1;
    for (; this.anchor === NONE && this.unsearched < nodeSpan; work += parts.work) {
      if (work > SLICE) return work;
      this.anchor = parts.find(this.unsearched++, ANCHOR_NODES);
    }
    const large = this.anchor === NONE ? parts.largest / 2 : SMALL_NODES;
    this.sides = [
      new Mainland(out, into, exists, nodeSpan, large),
      new Mainland(into, out, exists, nodeSpan, large),
    ];
    return work;
  }
}
