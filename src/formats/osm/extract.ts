/** What is kept of a map while its file is read: where every node is, and the ways and rules that concern the vehicle. */
import { NONE, withRoom } from "../../engine/collections/arrays.js";
import { LIMITS } from "../../events/limits.js";
import { Refusal } from "../../events/refusal.js";
import { type Position, STEPS_PER_DEGREE } from "../../geo/line.js";
import type { ElementSink, Member, Tags } from "./elements.js";
import type { NodeRule, Vehicle, WayRule } from "./vehicle.js";

export interface Way {
  id: number;
  rule: WayRule;
  nodes: number[];
  street: string;
}

export interface Restriction {
  id: number;
  /** It demands its turn, and so bans the others. */
  isOnly: boolean;
  members: Member[];
}

export class Extract implements ElementSink {
  readonly nodes = new Nodes();
  readonly nodeRules = new Map<number, NodeRule>();
  /** By id, so that a file made of two that overlap has each once. */
  readonly ways = new Map<number, Way>();
  readonly restrictions = new Map<number, Restriction>();
  readonly passedOver = { closedWays: 0, conditionalWays: 0, conditionalRestrictions: 0 };

  constructor(private readonly vehicle: Vehicle) {}

  node(id: number, lon: number, lat: number, tags: Tags): void {
    checkId("node", id);
    // A node with no coordinates counts as missing.
    if (Math.abs(lon) <= 180 && Math.abs(lat) <= 90) this.nodes.add(id, lon, lat);
    const rule = tags.size > 0 ? this.vehicle.nodeRule(tags) : undefined;
    if (rule !== undefined) this.nodeRules.set(id, rule);
  }

  way(id: number, given: number[], tags: Tags): void {
    checkId("way", id);
    const nodes = given.filter((node, i) => node !== given[i - 1]);
    if (nodes.length < 2 || !this.vehicle.isRoad(tags)) return;
    const rule = this.vehicle.wayRule(tags);
    if (rule === undefined) this.passedOver.closedWays++;
    else this.ways.set(id, { id, rule, nodes, street: nameIn(tags) });
    if (rule !== undefined && this.vehicle.hasConditions(tags)) this.passedOver.conditionalWays++;
  }

  relation(id: number, members: Member[], tags: Tags): void {
    checkId("relation", id);
    const kind = this.vehicle.restriction(tags);
    if (kind === "conditional") this.passedOver.conditionalRestrictions++;
    else if (kind !== undefined) this.restrictions.set(id, { id, isOnly: kind === "only", members });
  }
}

function checkId(kind: string, id: number): void {
  if (!(Number.isInteger(id) && Math.abs(id) < 1e15))
    throw new Refusal(`a ${kind} has no id, or one that is not a whole number; fetch the map again`);
}

/** Cut to the limit on names. The copy also lets go of the file's text that it was a part of. */
function nameIn(tags: Tags): string {
  const bytes = Buffer.from(tags.get("name") ?? tags.get("ref") ?? "");
  if (bytes.length <= LIMITS.nameBytes) return bytes.toString();
  return new TextDecoder().decode(bytes.subarray(0, LIMITS.nameBytes), { stream: true });
}

/** Every node's position, in flat arrays. */
class Nodes {
  length = 0;
  private ids: Float64Array = new Float64Array(0);
  private lons: Int32Array = new Int32Array(0);
  private lats: Int32Array = new Int32Array(0);
  /** Nearly every file has them in order of id already. */
  private isSorted = true;

  add(id: number, lon: number, lat: number): void {
    const place = this.length++;
    if (place === this.ids.length) {
      this.ids = withRoom(this.ids, this.length);
      this.lons = withRoom(this.lons, this.length);
      this.lats = withRoom(this.lats, this.length);
    }
    this.isSorted &&= place === 0 || this.ids[place - 1] <= id;
    this.ids[place] = id;
    this.lons[place] = Math.round(lon * STEPS_PER_DEGREE);
    this.lats[place] = Math.round(lat * STEPS_PER_DEGREE);
  }

  /** The node's place, or NONE. No node may be added after this. */
  find(id: number): number {
    if (!this.isSorted) this.sort();
    const { ids } = this;
    let low = 0;
    for (let high = this.length; low < high; ) {
      const middle = (low + high) >>> 1;
      if (ids[middle] < id) low = middle + 1;
      else high = middle;
    }
    return low < this.length && ids[low] === id ? low : NONE;
  }

  positionAt(place: number): Position {
    return [this.lons[place] / STEPS_PER_DEGREE, this.lats[place] / STEPS_PER_DEGREE];
  }

  private sort(): void {
    const { ids, lons, lats } = this;
    const order = new Int32Array(this.length)
      .map((_, place) => place)
      .sort((one, other) => ids[one] - ids[other]);
    this.ids = Float64Array.from(order, (place) => ids[place]);
    this.lons = order.map((place) => lons[place]);
    this.lats = order.map((place) => lats[place]);
    this.isSorted = true;
  }
}
