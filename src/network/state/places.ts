/** Where nodes are. */
import type { Place } from "../../events/operations.js";
import { type Position, wrapped } from "../../geo/line.js";
import type { NodePlace } from "../outputs.js";
import type { Model } from "./model.js";
import type { Table } from "./tables.js";

export class Places {
  /** How many characters the names and labels have. */
  characters = 0;
  /** Is called for every change, even an undone or a restored one. */
  listener: ((node: string) => void) | undefined;
  private readonly byNode: Table<Place>;

  constructor({ tables, engine }: Model) {
    const lengthOf = (node: string, place?: Place): number =>
      place ? node.length + (place[2]?.length ?? 0) : 0;
    this.byNode = tables.open<Place>("places", (node, former, place) => {
      this.characters += lengthOf(node, place) - lengthOf(node, former);
      engine.registry.mapChanged();
      this.listener?.(node);
    });
  }

  get size(): number {
    return this.byNode.size;
  }

  set(node: string, place: Place | undefined): void {
    if (String(place) !== String(this.byNode.get(node))) this.byNode.set(node, place);
  }

  of(node: string): NodePlace | undefined {
    const place = this.byNode.get(node);
    return place && describe(node, place);
  }

  *all(): Generator<NodePlace> {
    for (const [node, place] of this.byNode) yield describe(node, place);
  }

  positionOf(node: string): Position | undefined {
    const place = this.byNode.get(node);
    return place && [wrapped(place[1]), place[0]];
  }
}

function describe(node: string, [lat, lon, label]: Place): NodePlace {
  return label === undefined ? { node, lat, lon } : { node, lat, lon, label };
}
