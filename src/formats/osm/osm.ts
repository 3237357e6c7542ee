/** OpenStreetMap as a network of streets. Costs are seconds, and lengths metres. */
import { setImmediate as nextTurn } from "node:timers/promises";
import { LIMITS } from "../../events/limits.js";
import { limitRefusal, located } from "../../events/refusal.js";
import { counted } from "../../network/wording.js";
import type { Format, Reader, ReadOptions, Sink } from "../reader/format.js";
import type { TextFile } from "../text/text-file.js";
import { readXml } from "../text/xml.js";
import { ArcMaker } from "./arcs.js";
import { Extract } from "./extract.js";
import { readPbf } from "./pbf.js";
import { chooseProfile } from "./profiles.js";
import { Restrictions } from "./restrictions.js";
import { RoadMap } from "./roads.js";
import { Vehicle } from "./vehicle.js";
import { OsmXmlHandler } from "./xml.js";

const STEPS_AT_ONCE = 5000;
const CUT_IT = "cut out the region that you need, as with osmium extract or osmium tags-filter";
/** The shares of the work at which reading the file ends, and cutting its ways into roads. */
const [READ, CUT] = [0.3, 0.6];

export const osm: Format = {
  flags: "none",
  // A map is known by its bytes, before its text is looked at.
  recognises: () => false,
  async open(file, options) {
    const flag = (["undirected", "unitCost"] as const).find((name) => options[name]);
    if (flag !== undefined)
      throw file.refusal(
        undefined,
        `this is a map, whose tags give its directions and costs; drop ${flag === "unitCost" ? "--unit-cost" : "--undirected"}`,
      );
    const limit = file.map === "pbf" || file.isGzip ? "mapBytes" : "mapXmlBytes";
    if (file.size > LIMITS[limit])
      throw limitRefusal(limit, `${file.name}: the map is ${file.size} bytes`, CUT_IT);
    return new MapReader(file, new Vehicle(await chooseProfile(options)), options);
  },
};

class MapReader implements Reader {
  readonly isList = true;
  readonly makesNames = true;
  private built: number | undefined;

  constructor(
    private readonly file: TextFile,
    private readonly vehicle: Vehicle,
    private readonly options: ReadOptions,
  ) {}

  get progress(): number {
    return this.built ?? READ * this.file.progress;
  }

  async *read(sink: Sink): AsyncGenerator<void> {
    const { file, vehicle } = this;
    const extract = new Extract(vehicle);
    const map = new RoadMap(extract);
    this.built = undefined;
    try {
      if (file.map !== "pbf") yield* readXml(file, new OsmXmlHandler(extract));
      else for await (const _ of readPbf(file.bytes(), extract)) file.checkMemory();
      yield* this.inTurns(map.build(), READ, CUT);
      if (map.roads.length === 0) throw file.refusal(undefined, this.whyEmpty(extract, map));
      const restrictions = new Restrictions(map, extract.restrictions.values());
      const maker = new ArcMaker(map.roads, restrictions, vehicle, sink);
      yield* this.inTurns(maker.make(), CUT, 1);
      this.describe(extract, map, restrictions.applied, maker.turns);
    } catch (error) {
      throw (error as Error).message.startsWith(file.name) ? error : located(error, file.name);
    }
  }

  private get profileName(): string {
    const { profile = "car" } = this.options;
    return typeof profile === "string" ? `the profile ${profile}` : "the profile";
  }

  /** Lets the progress be shown, and a map that is filling the memory be refused. */
  private async *inTurns(steps: Iterable<number>, from: number, to: number): AsyncGenerator<void> {
    let count = 0;
    for (const share of steps) {
      if (++count % STEPS_AT_ONCE !== 0) continue;
      this.built = from + share * (to - from);
      this.file.checkMemory();
      yield await nextTurn();
    }
  }

  private whyEmpty({ passedOver }: Extract, { incompleteWays }: RoadMap): string {
    if (incompleteWays > 0)
      return `the map has no roads, since ${counted(incompleteWays, "way lacks", "ways lack")} some nodes; cut it with whole ways, as osmium extract does`;
    return passedOver.closedWays > 0
      ? `the map has no roads for ${this.profileName}, which may use none of its ${counted(passedOver.closedWays, "way")}; give another --profile`
      : "the map has no roads; check that it is whole, and was not filtered to something else";
  }

  private describe(
    { passedOver, restrictions }: Extract,
    map: RoadMap,
    applied: number,
    turns: number,
  ): void {
    const { name, notes } = this.file;
    const kilometres = Math.round(map.roads.reduce((sum, { metres }) => sum + metres, 0) / 1000);
    notes.add(
      `${name} is read as streets, for ${this.profileName}: ${counted(map.byWay.size, "way")} make ` +
        `${counted(map.roads.length, "one-way road")} of ${kilometres.toLocaleString("en")} km, with ${counted(turns, "turn")} and ` +
        `${counted(applied, "turn restriction")}; costs are seconds, and lengths metres`,
    );
    const left = [
      [passedOver.closedWays, "way", "that this profile may not use"],
      [map.incompleteWays, "way", "with missing nodes"],
      [passedOver.conditionalRestrictions, "conditional restriction", "on turns"],
      [passedOver.conditionalWays, "conditional restriction", "on ways"],
      [restrictions.size - applied, "turn restriction", "whose roads are not taken or do not join"],
    ] as const;
    const told = left
      .filter(([count]) => count > 0)
      .map(([count, noun, why]) => `${counted(count, noun)} ${why}`);
    if (told.length > 0) notes.add(`passed over: ${told.join("; ")}`);
  }
}
