/** What the tags of ways, nodes and restrictions mean to one profile's vehicle. */
import type { Tags } from "./elements.js";
import { DIMENSIONS, type Profile } from "./profile.js";
import { kmhIn, metresIn, secondsIn, tonnesIn } from "./quantities.js";

/** In order of severity. A private road or gate may be used only to start or end a trip. */
export const [OPEN, PRIVATE, CLOSED] = [0, 1, 2] as const;
export type Access = typeof OPEN | typeof PRIVATE | typeof CLOSED;

/** One direction of a way. */
export interface Passage {
  kmh: number;
  isPrivate: boolean;
}

export interface WayRule {
  /** Forward and then backward. At least one is open. */
  passages: (Passage | undefined)[];
  /** For a ferry that has a timetable: the time for the whole way. */
  seconds?: number;
}

export interface NodeRule {
  access: Access;
  /** To pass it going forward along a way, and going backward. */
  seconds: number[];
}

const DIRECTIONS = ["forward", "backward"];
const ONE_WAY = new Map(
  Object.entries({ yes: 1, true: 1, "1": 1, "-1": -1, reverse: -1, no: 0, false: 0, "0": 0, alternating: 0 }),
);
const ROUNDABOUTS = ["roundabout", "circular"];
const LIMIT_TAGS = ["maxspeed:advisory", "maxspeed", "maxspeed:type", "source:maxspeed"];

type Table = Record<string, Record<string, number>>;

export class Vehicle {
  /** Each of these lists the tags that may decide one matter, narrowest first, for each direction. */
  private readonly accessTags: string[][];
  private readonly limitTags: string[][];
  private readonly dimensionTags: string[][][];
  /** A city's ways have a few thousand combinations of the tags that matter, so each is worked out once. */
  private readonly wayRules = new Map<string, WayRule | undefined>();
  private readonly wayTags: Set<string>;
  private readonly conditionalTags: string[];

  constructor(readonly profile: Profile) {
    const inDirection = (tags: string[]): string[][] =>
      DIRECTIONS.map((direction) => tags.flatMap((tag) => [`${tag}:${direction}`, tag]));
    this.accessTags = inDirection(profile.accessTags);
    this.limitTags = inDirection(LIMIT_TAGS.flatMap((tag) => this.narrowed(tag)));
    this.dimensionTags = DIMENSIONS.map((name) => inDirection(this.narrowed(`max${name}`)));
    this.conditionalTags = [...profile.accessTags, "oneway"].map((tag) => `${tag}:conditional`);
    this.wayTags = new Set([
      ...[this.accessTags, this.limitTags, ...this.dimensionTags].flat(2),
      ...[profile.speeds, profile.speedsIfAllowed, profile.caps, profile.contraflow].flatMap(Object.keys),
      ...DIMENSIONS.map((name) => `max${name}:physical`),
      ...this.narrowed("oneway"),
      ...["highway", "junction", "route", "duration"],
    ]);
  }

  /** Whether it would be a road for some vehicle. */
  isRoad(tags: Tags): boolean {
    return (
      tags.has("highway") ||
      valuesIn(this.profile.speeds, tags).length + valuesIn(this.profile.speedsIfAllowed, tags).length > 0
    );
  }

  /** Undefined if it cannot use the way. */
  wayRule(tags: Tags): WayRule | undefined {
    const telling: [string, string][] = [];
    for (const tag of tags) if (this.wayTags.has(tag[0])) telling.push(tag);
    const key = JSON.stringify(telling);
    if (!this.wayRules.has(key)) this.wayRules.set(key, this.newWayRule(new Map(telling)));
    return this.wayRules.get(key);
  }

  /** Undefined if the node makes no difference. */
  nodeRule(tags: Tags): NodeRule | undefined {
    const { passableBarriers, delays } = this.profile;
    const isBarred = tags.has("barrier") && !hasAny(passableBarriers, tags);
    const access = this.fits(tags, 0) ? (this.access(tags, 0) ?? (isBarred ? CLOSED : OPEN)) : CLOSED;
    const delay = Math.max(0, ...valuesIn(delays, tags));
    const faces = tags.get(`${tags.get("highway")}:direction`) ?? tags.get("direction") ?? "";
    const seconds = DIRECTIONS.map((direction) =>
      DIRECTIONS.includes(faces) && faces !== direction ? 0 : delay,
    );
    return access === OPEN && delay === 0 ? undefined : { access, seconds };
  }

  /** Whether a restriction bans a turn or demands it, or holds only at some times. Undefined if it does not bind this vehicle. */
  restriction(tags: Tags): "no" | "only" | "conditional" | undefined {
    const { vehicles } = this.profile;
    const isExempt = listIn(tags.get("except")).some((vehicle) => vehicles.includes(vehicle));
    const names = this.narrowed("restriction");
    if (isExempt || !names.includes(tags.get("type") as string)) return undefined;
    const value = firstOf(tags, names);
    if (value === undefined)
      return names.some((name) => tags.has(`${name}:conditional`)) ? "conditional" : undefined;
    const [kind] = value.split("_", 1);
    // A ban on turning at a red light leaves the turn itself allowed.
    return (kind === "no" || kind === "only") && !value.endsWith("_on_red") ? kind : undefined;
  }

  /** Whether the way has a limit that holds only at some times. */
  hasConditions(tags: Tags): boolean {
    return this.conditionalTags.some((tag) => tags.has(tag));
  }

  /** `angle` is from -180 to 180, and positive to the right. */
  turnSeconds(angle: number): number {
    const { turns, drivesOnLeft } = this.profile;
    const turned = drivesOnLeft ? -angle : angle;
    const after = turns.findIndex((turn) => turn[0] >= turned);
    if (after <= 0) return (turns.at(after) as number[])[1];
    const from = turns[after - 1];
    const to = turns[after];
    return from[1] + ((to[1] - from[1]) * (turned - from[0])) / (to[0] - from[0]);
  }

  /** It is given only the `wayTags`. */
  private newWayRule(tags: Tags): WayRule | undefined {
    const oneWay = this.oneWay(tags);
    const passages = [0, 1].map((direction) =>
      oneWay === (direction === 0 ? -1 : 1) ? undefined : this.passage(tags, direction),
    );
    if (passages.every((passage) => passage === undefined)) return undefined;
    return { passages, seconds: (tags.has("route") && secondsIn(tags.get("duration") ?? "")) || undefined };
  }

  private passage(tags: Tags, direction: number): Passage | undefined {
    const { speeds, speedsIfAllowed, caps, shareOfLimit, topSpeed } = this.profile;
    const access = this.access(tags, direction) ?? OPEN;
    const isInvited = this.accessTags[direction].some((tag) => !tag.startsWith("access") && tags.has(tag));
    const [usual] = [...valuesIn(speeds, tags), ...(isInvited ? valuesIn(speedsIfAllowed, tags) : [])];
    if (usual === undefined || access === CLOSED || !this.fits(tags, direction)) return undefined;
    const limit = this.limit(tags, direction);
    const free =
      limit === undefined ? usual : shareOfLimit === null ? Math.min(usual, limit) : shareOfLimit * limit;
    const kmh = Math.min(free, topSpeed, ...valuesIn(caps, tags));
    return kmh > 0 ? { kmh, isPrivate: access === PRIVATE } : undefined;
  }

  /** Of a list such as "psv;delivery", the mildest counts. Undefined if no tag speaks. */
  private access(tags: Tags, direction: number): Access | undefined {
    const { open, destinationOnly } = this.profile;
    const values = listIn(firstOf(tags, this.accessTags[direction]));
    if (values.length === 0) return undefined;
    if (values.some((value) => open.includes(value))) return OPEN;
    return values.some((value) => destinationOnly.includes(value)) ? PRIVATE : CLOSED;
  }

  /** 1 for forward only, -1 for backward only, and 0 for both. */
  private oneWay(tags: Tags): number {
    const { vehicles, contraflow } = this.profile;
    const own = ONE_WAY.get(
      firstOf(
        tags,
        vehicles.map((vehicle) => `oneway:${vehicle}`),
      ) as string,
    );
    if (own !== undefined || hasAny(contraflow, tags)) return own ?? 0;
    const isImplied =
      ROUNDABOUTS.includes(tags.get("junction") as string) || tags.get("highway") === "motorway";
    return ONE_WAY.get(tags.get("oneway") as string) ?? Number(isImplied);
  }

  private limit(tags: Tags, direction: number): number | undefined {
    const { namedLimits } = this.profile;
    for (const text of this.limitTags[direction].flatMap((tag) => tags.get(tag) ?? [])) {
      // As in "50", "FR:urban" and "DE:zone30".
      const word = text.slice(text.lastIndexOf(":") + 1).replace("zone", "");
      const kmh = Object.hasOwn(namedLimits, word) ? namedLimits[word] : kmhIn(word);
      if (kmh >= 1) return kmh;
    }
    return undefined;
  }

  private fits(tags: Tags, direction: number): boolean {
    return DIMENSIONS.every((name, i) => {
      const limits = [firstOf(tags, this.dimensionTags[i][direction]), tags.get(`max${name}:physical`)];
      const read = name === "weight" ? tonnesIn : metresIn;
      return !limits.some((limit) => limit !== undefined && read(limit) < this.profile[name]);
    });
  }

  private narrowed(tag: string): string[] {
    return [...this.profile.vehicles.map((vehicle) => `${tag}:${vehicle}`), tag];
  }
}

function firstOf(tags: Tags, names: readonly string[]): string | undefined {
  return tags.get(names.find((name) => tags.has(name)) as string);
}

function listIn(text: string | undefined): string[] {
  return text?.split(";").map((item) => item.trim()) ?? [];
}

function valuesIn(table: Table, tags: Tags): number[] {
  const found: number[] = [];
  for (const tag in table) {
    const value = tags.get(tag);
    if (value !== undefined && Object.hasOwn(table[tag], value)) found.push(table[tag][value]);
  }
  return found;
}

function hasAny(table: Record<string, string[]>, tags: Tags): boolean {
  return Object.entries(table).some(([tag, values]) => values.includes(tags.get(tag) as string));
}
