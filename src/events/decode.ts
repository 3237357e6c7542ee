/** Events in, operations out, or a refusal that names the field and the cause. */
import { z } from "zod";
import {
  arcsBetween,
  decodeOverride,
  decodePlainSet,
  decodeQuote,
  decodeSet,
  deletion,
} from "./decode-arcs.js";
import { decodeIncident, decodePosition, decodeTrip } from "./decode-fleet.js";
import { decodeShape, decodeSpeed } from "./decode-roads.js";
import { decodeCycleRule, decodeRouteRule } from "./decode-rules.js";
import {
  type Decimal,
  isNothing,
  isYes,
  type Optional,
  readAmount,
  readCost,
  readDegrees,
  readLimit,
  readNames,
} from "./fields.js";
import { adviseOnFields } from "./near-misses.js";
import { MOST_ADVICE, type Operation, type Place, type Scope, SETTINGS, type SetArcs } from "./operations.js";
import { located, parseOrRefuse, Refusal, show } from "./refusal.js";
import * as schema from "./schema.js";

/** An object for each event of a longer list would outlive a collection and slow a load by a fifth. */
const LONG_LIST = 5000;

/** Decodes one entry: an event, or an array of them. Any advice comes last. With `mayPack`, many arcs may come as one operation. */
export function decodeEvents(events: unknown, precision: number, mayPack = false): Operation[] {
  const operations: Operation[] = [];
  let advice: Set<string> | undefined;
  const advise = (message: string): void => {
    advice ??= new Set();
    if (advice.size < MOST_ADVICE) advice.add(message);
  };
  if (!Array.isArray(events)) decodeEvent(events, precision, operations, advise);
  else {
    const block =
      mayPack && events.length >= LONG_LIST ? decodeLeadingSets(events, precision, advise) : undefined;
    if (block !== undefined) operations.push(block);
    for (let index = block?.units.length ?? 0; index < events.length; index++) {
      try {
        decodeEvent(events[index], precision, operations, advise);
      } catch (error) {
        throw located(error, `events[${index}]`);
      }
    }
  }
  if (advice !== undefined) for (const message of advice) operations.push({ kind: "advice", message });
  return operations;
}

/** As `decodeEvents`, but a refusal of a lone event does not begin with "events[0]". */
export function decodeRow(events: readonly unknown[], precision: number): Operation[] {
  return decodeEvents(events.length === 1 ? events[0] : events, precision);
}

export function isSet({ op }: { op?: unknown }): boolean {
  return op == null || op === "set" || op === "insert" || op === "update";
}

/** The plain arcs that a list begins with, as columns. */
function decodeLeadingSets(
  events: readonly unknown[],
  precision: number,
  advise: (message: string) => void,
): SetArcs | undefined {
  const names: string[] = new Array(2 * events.length);
  const [tail, head, key] = [0, 1, 2].map(() => new Int32Array(events.length));
  const units = new Float64Array(events.length);
  let count = 0;
  for (; count < events.length; count++) {
    const event = events[count];
    const arc = isEvent(event) && isSet(event) ? decodePlainSet(event, precision) : undefined;
    if (arc === undefined) break;
    adviseOnFields(event as object, advise);
    tail[count] = 2 * count;
    head[count] = 2 * count + 1;
    names[2 * count] = arc.from;
    names[2 * count + 1] = arc.to;
    units[count] = arc.units;
  }
  if (count === 0) return undefined;
  names.length = 2 * count;
  const extent = { nodes: 0, arcs: events.length };
  return { kind: "set-many", names, keys: [""], tail, head, key, units: units.subarray(0, count), extent };
}

function isEvent(event: unknown): event is object {
  return typeof event === "object" && event !== null && !Array.isArray(event);
}

function decodeEvent(
  event: unknown,
  precision: number,
  operations: Operation[],
  advise: (message: string) => void,
): void {
  if (!isEvent(event)) {
    throw new Refusal(
      `${show(event)} is not an event; send an object such as {"from":"a","to":"b","cost":1}`,
    );
  }
  const { op, ttl, length } = event as Record<string, unknown>;
  adviseOnFields(event, advise);
  if (isSet(event)) {
    const arc = decodePlainSet(event, precision) ?? decodeSet(parseSet(withTextInfinity(event)), precision);
    operations.push(arc);
    if (arc.units === Infinity && ttl != null) advise(TIMED_DELETION);
    if (arc.length === undefined && !isNothing(length)) advise(NOT_A_LENGTH);
    return;
  }
  if (op === "delete" && ttl != null) advise(TIMED_DELETION);
  const decode = DECODERS.get(op);
  if (decode === undefined) {
    const known = [...DECODERS.keys()].filter((name) => name !== "expire").join(", ");
    throw new Refusal(`op: ${show(op)} is unknown; use set, ${known}`);
  }
  for (const operation of decode(event, precision)) operations.push(operation);
}

/** Compiles the schema on first use, since most processes meet few kinds of event. */
function parser<Schema extends z.ZodType>(shape: Schema): (event: unknown) => z.output<Schema> {
  let compiled: Schema | undefined;
  return (event) => {
    compiled ??= z.compile(shape);
    return parseOrRefuse(compiled, event);
  };
}

const parseSet = parser(schema.setEvent);

type Decoder = (event: object, precision: number) => Operation[];

function decoder<Schema extends z.ZodType & { shape: { op: z.ZodLiteral<string> } }>(
  shape: Schema,
  decode: (event: z.output<Schema>, precision: number) => Operation[],
): [unknown, Decoder] {
  const parse = parser(shape);
  return [shape.shape.op.value, (event, precision) => decode(parse(withTextInfinity(event)), precision)];
}

const DECODERS = new Map<unknown, Decoder>([
  decoder(schema.deleteEvent, ({ from, to, key, asOf }) => [deletion(from, to, key, asOf)]),
  decoder(schema.quoteEvent, (event, precision) => [decodeQuote(event, precision)]),
  decoder(schema.deleteNodeEvent, ({ node }) => [{ kind: "delete-node", node: String(node) }]),
  decoder(schema.clearEvent, ({ key }) => [{ kind: "clear", key: key?.toString() }]),
  decoder(schema.overrideEvent, (event, precision) => [decodeOverride(event, precision)]),
  decoder(schema.restoreEvent, (event) => [{ kind: "restore", ...arcsBetween(event) }]),
  decoder(schema.addSourceEvent, (event, precision) => [
    { kind: "source", name: String(event.node), scope: scopeOf(event, precision) },
  ]),
  decoder(schema.addGroupEvent, (event, precision) => {
    const group = { nodes: readNames(event.nodes), inbound: isYes(event.inbound) || undefined };
    return [{ kind: "source", name: String(event.name), scope: { ...scopeOf(event, precision), ...group } }];
  }),
  decoder(schema.removeSourceEvent, ({ node }) => [{ kind: "source", name: String(node), scope: undefined }]),
  decoder(schema.placeEvent, (event) => [{ kind: "place", node: String(event.node), place: placeOf(event) }]),
  decoder(schema.shapeEvent, (event) => [decodeShape(event)]),
  decoder(schema.speedEvent, (event) => [decodeSpeed(event)]),
  decoder(schema.positionEvent, (event) => [decodePosition(event)]),
  decoder(schema.addTripEvent, ({ minChange, ...event }, precision) => {
    const scope = scopeOf({ targets: event.stops.map(({ to }) => to), minChange }, precision);
    return [
      { kind: "source", name: String(event.name), scope: { ...scope, trip: decodeTrip(event, precision) } },
    ];
  }),
  decoder(schema.incidentEvent, (event) => [decodeIncident(event)]),
  decoder(schema.removeIncidentEvent, ({ id }) => [
    { kind: "incident", id: String(id), ttlMilliseconds: Infinity },
  ]),
  decoder(schema.configureEvent, decodeSettings),
  decoder(schema.routeRuleEvent, (event, precision) => [
    { kind: "rule", id: String(event.id), route: decodeRouteRule(event, precision) },
  ]),
  decoder(schema.cycleRuleEvent, (event) => [
    { kind: "rule", id: String(event.id), cycle: decodeCycleRule(event) },
  ]),
  decoder(schema.removeRuleEvent, ({ id }) => [{ kind: "rule", id: String(id) }]),
  decoder(schema.expireEvent, () => []),
]);

/** A program may pass a cost of Infinity. JSON has no such number, so the schemas accept it only as text. */
function withTextInfinity(event: { cost?: unknown }): object {
  return event.cost === Infinity ? { ...event, cost: "inf" } : event;
}

const TIMED_DELETION =
  "ttl on a deletion has no effect, and the arc will not come back; to close it for a while, use op override with cost inf";

const NOT_A_LENGTH =
  "length: is not a number of zero or more, and was ignored; give one such as 12.5, or leave it out";

function scopeOf(
  { targets, minChange }: { targets?: Optional<Decimal[]>; minChange?: Optional<Decimal> },
  precision: number,
): Scope {
  return {
    targets: targets ? readNames(targets) : undefined,
    minChange: readLimit("minChange", readAmount("minChange", minChange ?? 0), precision) || undefined,
  };
}

function placeOf({ lat, lon, label }: z.output<typeof schema.placeEvent>): Place | undefined {
  if (isNothing(lat)) return undefined;
  // Some data sets go on past 180, so that a lane over the date line is not cut.
  const point: Place = [readDegrees("lat", lat, 90), readDegrees("lon", lon, 360)];
  return label == null || label === "" ? point : [point[0], point[1], String(label)];
}

function decodeSettings(event: z.output<typeof schema.configureEvent>, precision: number): Operation[] {
  const readers = {
    minCost: (value: Decimal): number => readCost("minCost", value, precision),
    minCycleChange: (value: Decimal): number =>
      readLimit("minCycleChange", readAmount("minCycleChange", value), precision),
    costUnit: (value: Decimal): number => schema.COST_UNITS[value as schema.CostUnit],
  };
  return SETTINGS.filter((setting) => event[setting] !== undefined).map((setting) => {
    const value = event[setting];
    return { kind: "configure", setting, units: isNothing(value) ? undefined : readers[setting](value) };
  });
}
