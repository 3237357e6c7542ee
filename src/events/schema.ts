/** The shape of every event. What the numbers may be, and what they mean, is settled in decode.ts. */
import { z } from "zod";
import { DECIMAL_PATTERN } from "./decimal.js";
import { LIMITS } from "./limits.js";
import { show } from "./refusal.js";

/** With no `i` flag, which a JSON Schema cannot carry. */
export const INFINITY_PATTERN = /^\+?[Ii][Nn][Ff](?:[Ii][Nn][Ii][Tt][Yy])?$/;

function isName(text: string): boolean {
  // A UTF-16 unit is at most three bytes, so most names need no counting.
  const fits = 3 * text.length <= LIMITS.nameBytes || Buffer.byteLength(text) <= LIMITS.nameBytes;
  return fits && text.isWellFormed();
}

type Explainer = { error: (issue: { input?: unknown }) => string };

function expecting(wanted: string): Explainer {
  return {
    error: ({ input }) =>
      input === undefined ? `is missing; give ${wanted}` : `${show(input)} is not ${wanted}`,
  };
}

const badName: Explainer = {
  error: ({ input }) =>
    String(input).isWellFormed()
      ? `is ${Buffer.byteLength(String(input))} bytes, past the limit nameBytes (${LIMITS.nameBytes}); shorten it`
      : "holds half of a surrogate pair; send valid Unicode",
};

const aName = expecting("a name (a non-empty string, or an integer)");
const aKey = expecting("a key (a string, or an integer)");
const aDecimal = expecting("a decimal number such as 12.5");
const aCost = expecting("a decimal number such as 12.5, or inf to delete the arc");
const aPrice = expecting("a decimal number such as 12.5, or 0 for no price");

const name = z.union([z.string().min(1, aName).refine(isName, badName), z.int(aName)], aName);
const key = z.union([z.string().refine(isName, badName), z.int(aKey)], aKey).nullish();
const decimal = z.union([z.number(), z.string().regex(DECIMAL_PATTERN, aDecimal)], aDecimal);
const price = z.union([decimal, z.literal(""), z.null()], aPrice);
const cost = z.union([decimal, z.string().regex(INFINITY_PATTERN, aCost)], aCost);
const fee = decimal.nullish().describe("A fraction of the rate, from 0 up to but not including 1.");
const ttl = decimal.nullish().describe("Milliseconds after which the arc is deleted unless set again.");

export const setEvent = z
  .object({
    op: z.enum(["set", "insert", "update"]).nullish(),
    from: name,
    to: name,
    key,
    cost: cost.nullish(),
    rate: decimal.nullish(),
    fee,
    ttl,
  })
  .describe("Adds an arc or changes it. Give a cost, or a rate with an optional fee.");

export const deleteEvent = z
  .object({ op: z.literal("delete"), from: name, to: name, key })
  .describe("Deletes an arc, if it is there.");

export const quoteEvent = z
  .object({ op: z.literal("quote"), base: name, quote: name, bid: price, ask: price, key, fee, ttl })
  .describe(
    "Sets base→quote at rate bid and quote→base at rate 1/ask. A zero or empty side deletes its arc.",
  );

export const deleteNodeEvent = z
  .object({ op: z.literal("delete-node"), node: name })
  .describe("Deletes every arc at a node.");

export const addSourceEvent = z
  .object({
    op: z.literal("add-source"),
    node: name,
    targets: z.array(name, expecting('a JSON array of names such as ["port","rail"]')).nullish(),
  })
  .describe("Keeps distances from a node. With targets, only those nodes are published.");

export const removeSourceEvent = z
  .object({ op: z.literal("remove-source"), node: name })
  .describe("Stops keeping distances from a node, and publishes them as null.");

const expireEvent = z
  .object({ op: z.literal("expire") })
  .describe("Marks the passing of time, so that arcs past their ttl go. The daemon writes these itself.");

export const event = z.union([
  setEvent,
  deleteEvent,
  quoteEvent,
  deleteNodeEvent,
  addSourceEvent,
  removeSourceEvent,
  expireEvent,
]);

/** An event as a program writes it. */
export type NetworkEvent = z.input<typeof event>;
