/** The two forms in which a commit's writes go to Redis: as JSON for a script, or as the commands of a transaction. */
import { type Argument, ByteWriter, textOf } from "../server/bytes.js";
import { CLOSING_SCRIPT } from "./commit-scripts.js";

/** The most fields in one command of a script, since Lua's `unpack` fails at 8,000 values. */
const MOST_FIELDS = 2000;

/** A field of a hash, and its values. */
export type Row = readonly [field: string, ...values: (string | number | null)[]];

/** Sets each row's field to the value in `column`, or deletes it if there is none. */
export interface HashWrite {
  key: string;
  rows: readonly Row[];
  column: number;
}

export interface StreamWrite {
  key: string;
  /** The id, and then names and values. */
  entry: (string | Buffer)[];
}

/** A commit's last is the HSET of the status. */
export type Write = HashWrite | StreamWrite;

/** As much as one script writes. */
export interface Step {
  keys: string[];
  /** JSON. Each command gives its key by its place in `keys`, from 1. */
  commands: string | Buffer;
}

type Command = [name: "HSET" | "HDEL" | "XADD", keyNumber: number, ...args: (string | number)[]];

const writer = new ByteWriter();

/** Numbers the keys in the order in which they come. */
class KeyNumbers extends Map<string, number> {
  of(key: string): number {
    if (!this.has(key)) this.set(key, this.size + 1);
    return this.get(key) as number;
  }

  stepOf(commands: readonly Command[]): Step {
    return { keys: [...this.keys()], commands: JSON.stringify(commands) };
  }
}

/** In a script, JSON costs less than an argument for each value. Values are text throughout, since Lua keeps only 14 digits. */
export function asStep(writes: readonly Write[]): Step {
  const numbers = new KeyNumbers();
  const commands: Command[] = [];
  for (const write of writes) {
    const key = numbers.of(write.key);
    if ("entry" in write) commands.push(["XADD", key, ...write.entry.map(textOf)]);
    else addHashCommands(commands, key, write);
  }
  return numbers.stepOf(commands);
}

/** The commands without their values, which is all that the checks need. */
export function outlineOf(writes: readonly Write[]): Step {
  const numbers = new KeyNumbers();
  const commands: Command[] = [];
  for (const write of writes) {
    const key = numbers.of(write.key);
    if ("entry" in write) commands.push(["XADD", key]);
    else commands.push(["HSET", key], ["HDEL", key]);
  }
  return numbers.stepOf(commands);
}

/** The hashes are written directly. The streams and the status are left to a script with these `keys`, since it needs the new ids. */
export function asTransaction(writes: readonly Write[], keys: readonly string[]): Buffer[] {
  const numbers = new KeyNumbers();
  const encoded: Buffer[] = [];
  const commands: Command[] = [];
  const values: Buffer[] = [];
  const placeOf = (value: string | Buffer): string | number =>
    typeof value === "string" ? value : 1 + values.push(value);
  for (const write of writes) {
    const key = numbers.of(write.key);
    if ("entry" in write) commands.push(["XADD", key, ...write.entry.map(placeOf)]);
    else if (write === writes.at(-1)) addHashCommands(commands, key, write);
    else encodeHashCommands(encoded, write);
  }
  const script: Argument[] = [
    "EVAL",
    CLOSING_SCRIPT,
    keys.length,
    ...keys,
    JSON.stringify(commands),
    ...values,
  ];
  writer.command(script.length);
  for (const argument of script) writer.bulk(argument);
  encoded.push(writer.take());
  return encoded;
}

function addHashCommands(commands: Command[], key: number, { rows, column }: HashWrite): void {
  for (let start = 0; start < rows.length; start += MOST_FIELDS) {
    const sets: Command = ["HSET", key];
    const deletions: Command = ["HDEL", key];
    for (const row of rows.slice(start, start + MOST_FIELDS)) {
      const value = row[column];
      if (value == null) deletions.push(row[0]);
      else sets.push(row[0], textOf(value));
    }
    if (sets.length > 2) commands.push(sets);
    if (deletions.length > 2) commands.push(deletions);
  }
}

function encodeHashCommands(encoded: Buffer[], { key, rows, column }: HashWrite): void {
  const encode = (name: string, some: readonly Row[], hasValues: boolean): void => {
    if (some.length === 0) return;
    writer.command(2 + (hasValues ? 2 : 1) * some.length);
    writer.bulk(name);
    writer.bulk(key);
    for (let i = 0; i < some.length; i++) {
      writer.bulk(some[i][0]);
      if (hasValues) writer.bulk(some[i][column] as Argument);
    }
    encoded.push(writer.take());
  };
  const deleted = rows.filter((row) => row[column] == null);
  encode("HSET", deleted.length === 0 ? rows : rows.filter((row) => row[column] != null), true);
  encode("HDEL", deleted, false);
}
