/** Events in, operations out, or a refusal that names the field and the cause. */
import { z } from "zod";
import { readDecimal, toUnits } from "./decimal.js";
import { LIMITS } from "./limits.js";
import { type Operation, SetArc } from "./operations.js";
import { rateToUnits } from "./rate.js";
import { limitRefusal, located, OutOfRange, parseOrRefuse, Refusal, show } from "./refusal.js";
import * as schema from "./schema.js";

type Decimal = number | string;
type Optional<T> = T | null | undefined;

/** Decodes one entry: an event, or an array of them. */
export function decodeEvents(events: unknown, precision: number): Operation[] {
  const operations: Operation[] = [];
  if (!Array.isArray(events)) decodeEvent(events, precision, operations);
  else {
    for (let index = 0; index < events.length; index++) {
      try {
        decodeEvent(events[index], precision, operations);
      } catch (error) {
        throw located(error, `events[${index}]`);
      }
    }
  }
  return operations;
}

function parser<Schema extends z.ZodType>(shape: Schema): (event: unknown) => z.output<Schema> {
  const compiled = z.compile(shape);
  return (event) => parseOrRefuse(compiled, event);
}

const parseSet = parser(schema.setEvent);
const parseDelete = parser(schema.deleteEvent);
const parseQuote = parser(schema.quoteEvent);
const parseDeleteNode = parser(schema.deleteNodeEvent);
const parseAddSource = parser(schema.addSourceEvent);
const parseRemoveSource = parser(schema.removeSourceEvent);

function decodeEvent(event: unknown, precision: number, operations: Operation[]): void {
  if (typeof event !== "object" || event === null || Array.isArray(event)) {
    throw new Refusal(
      `${show(event)} is not an event; send an object such as {"from":"a","to":"b","cost":1}`,
    );
  }
  const { op } = event as { op?: unknown };
  switch (op) {
    case undefined:
    case null:
    case "set":
    case "insert":
    case "update": {
      const arc = decodeSet(event, precision);
      operations.push(arc);
      if (arc.units === Infinity) adviseOnDeletion(event, operations);
      break;
    }
    case "delete": {
      const { from, to, key } = parseDelete(event);
      operations.push(deletion(from, to, key));
      adviseOnDeletion(event, operations);
      break;
    }
    case "quote":
      decodeQuote(event, precision, operations);
      break;
    case "delete-node":
      operations.push({ kind: op, node: String(parseDeleteNode(event).node) });
      break;
    case "add-source": {
      const { node, targets } = parseAddSource(event);
      operations.push({
        kind: op,
        node: String(node),
        targets: targets ? [...new Set(targets.map(String))] : undefined,
      });
      break;
    }
    case "remove-source":
      operations.push({ kind: op, node: String(parseRemoveSource(event).node) });
      break;
    case "expire":
      break;
    default:
      throw new Refusal(
        `op: ${show(op)} is unknown; use set, delete, quote, delete-node, add-source or remove-source`,
      );
  }
}

const TIMED_DELETION =
  "ttl on a deletion has no effect, and the arc will not come back; to close it for a while, use op override with cost inf";

function adviseOnDeletion({ ttl }: { ttl?: unknown }, operations: Operation[]): void {
  if (ttl != null) operations.push({ kind: "advice", message: TIMED_DELETION });
}

function decodeSet(event: object, precision: number): SetArc {
  // JSON cannot say Infinity, so the schema knows it only as text; a program may pass the number.
  const isDeletion = (event as { cost?: unknown }).cost === Infinity;
  const { from, to, key, cost, rate, fee, ttl } = parseSet(isDeletion ? { ...event, cost: "inf" } : event);
  const arc = deletion(from, to, key);
  arc.ttlMilliseconds = readTtl(ttl);
  if (rate != null) {
    if (cost != null) throw new Refusal("cost: an arc has a cost or a rate, not both; drop one");
    const value = readDecimal(rate);
    if (value <= 0) throw new Refusal(`rate: ${show(rate)} is not above 0; to remove the arc use op delete`);
    return priced(arc, "rate", value, readFee(fee), precision);
  }
  if (cost == null) throw new Refusal("cost: is missing; give a cost or a rate");
  if (readFee(fee) !== 0) throw new Refusal("fee: goes with a rate; add it to the cost instead");
  if (typeof cost === "string" && schema.INFINITY_PATTERN.test(cost)) return arc;
  arc.units = toUnits(readDecimal(cost), precision);
  if (Math.abs(arc.units) > LIMITS.range) throw new OutOfRange(`cost: ${show(cost)} is`, precision);
  return arc;
}

function decodeQuote(event: object, precision: number, operations: Operation[]): void {
  const quote = parseQuote(event);
  const selling = deletion(quote.base, quote.quote, quote.key);
  const buying = deletion(quote.quote, quote.base, quote.key);
  if (selling.from === selling.to) throw new Refusal("quote: is the same as base; name two different assets");
  selling.ttlMilliseconds = buying.ttlMilliseconds = readTtl(quote.ttl);
  const fee = readFee(quote.fee);
  const bid = readPrice("bid", quote.bid);
  const ask = readPrice("ask", quote.ask);
  operations.push(
    bid === 0 ? selling : priced(selling, "bid", bid, fee, precision),
    ask === 0 ? buying : priced(buying, "ask", 1 / ask, fee, precision),
  );
}

/** An arc with no cost yet, which as it stands is a deletion. */
function deletion(from: Decimal, to: Decimal, key: Optional<Decimal>): SetArc {
  return new SetArc(String(from), String(to), key == null ? "" : String(key));
}

/** Rates whose doubles keep all their digits, and whose costs are in range at every precision. */
const SMALLEST_RATE = 1e-300;
const LARGEST_RATE = 1e300;

function priced(arc: SetArc, field: string, rate: number, fee: number, precision: number): SetArc {
  if (rate < SMALLEST_RATE || rate > LARGEST_RATE) {
    throw new Refusal(`${field}: is not between ${SMALLEST_RATE} and ${LARGEST_RATE}; use other units`);
  }
  arc.units = rateToUnits(rate, fee, precision);
  arc.rate = rate;
  arc.fee = fee;
  return arc;
}

function readPrice(field: string, price: Decimal | null): number {
  const value = price === null ? 0 : readDecimal(price);
  if (value < 0) throw new Refusal(`${field}: ${show(price)} is negative; give 0 for no price`);
  return value;
}

function readFee(fee: Optional<Decimal>): number {
  const value = fee == null ? 0 : readDecimal(fee);
  if (value >= 0 && value < 1) return value + 0;
  throw new Refusal(`fee: ${show(fee)} is not a fraction from 0 up to 1; for 0.1% give 0.001`);
}

function readTtl(ttl: Optional<Decimal>): number {
  if (ttl == null) return Infinity;
  const value = Math.ceil(readDecimal(ttl));
  if (value <= 0) throw new Refusal(`ttl: ${show(ttl)} is not above 0; give milliseconds, or leave it out`);
  if (value > LIMITS.ttlMilliseconds)
    throw limitRefusal("ttlMilliseconds", `ttl: is ${show(ttl)}`, "leave it out");
  return value;
}
