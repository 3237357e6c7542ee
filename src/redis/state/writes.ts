/** Lua's `unpack` fails at 8,000 values. This is even, so that fields stay with their values. */
const COMMAND_ARGUMENTS = 4000;
const PART_CHARACTERS = 2 ** 20;

type Command = [name: string, keyNumber: number, ...args: string[]];

/**
 * The writes of one commit, packed as JSON for the commit script: encoding each value as its own Redis
 * argument costs several times more. Values are text throughout, since Lua keeps only 14 digits.
 */
export class Writes {
  readonly keys: string[] = [];
  /** For each key, "h" for a hash or "s" for a stream. */
  types = "";
  private readonly keyNumbers = new Map<string, number>();
  private readonly parts: (string | Buffer)[] = [];
  private commands: Command[] = [];
  private characters = 0;

  /** `firstKeyNumber` is where these keys will begin in the script's KEYS. */
  constructor(private readonly firstKeyNumber: number) {}

  append(key: string, fields: Record<string, string>): void {
    const command: Command = ["XADD", this.numberOf(key, "s"), "*"];
    for (const name in fields) command.push(name, fields[name]);
    this.add(command);
  }

  /** Returns an editor for one hash. A field may be named once, and `finish` must be called. */
  hash(key: string): HashEditor {
    return new HashEditor((name, args) => this.add([name, this.numberOf(key, "h"), ...args]));
  }

  pack(): (string | Buffer)[] {
    if (this.commands.length > 0) this.parts.push(JSON.stringify(this.commands));
    this.commands = [];
    return this.parts;
  }

  private add(command: Command): void {
    this.commands.push(command);
    for (let i = 2; i < command.length; i++) this.characters += (command[i] as string).length;
    if (this.characters < PART_CHARACTERS) return;
    // As bytes, so that a very large commit does not weigh on the heap.
    this.parts.push(Buffer.from(JSON.stringify(this.commands)));
    this.commands = [];
    this.characters = 0;
  }

  private numberOf(key: string, type: "h" | "s"): number {
    let number = this.keyNumbers.get(key);
    if (number === undefined) {
      number = this.firstKeyNumber + this.keys.length;
      this.keyNumbers.set(key, number);
      this.keys.push(key);
      this.types += type;
    }
    return number;
  }
}

class HashEditor {
  private sets: string[] = [];
  private deletions: string[] = [];

  constructor(private readonly emit: (name: string, args: string[]) => void) {}

  /** No value deletes the field. */
  put(field: string, value: string | undefined): void {
    const pending = value === undefined ? this.deletions.push(field) : this.sets.push(field, value);
    if (pending >= COMMAND_ARGUMENTS) this.finish();
  }

  finish(): void {
    if (this.sets.length > 0) this.emit("HSET", this.sets);
    if (this.deletions.length > 0) this.emit("HDEL", this.deletions);
    this.sets = [];
    this.deletions = [];
  }
}
