/** Lua's `unpack` fails at 8,000 values. This is even, so that fields stay with their values. */
const COMMAND_ARGUMENTS = 4000;
/** A step is full at either of these, which Redis takes some tens of milliseconds over. */
const STEP_FIELDS = 20_000;
const STEP_CHARACTERS = 2 * 2 ** 20;
/** A command costs Redis about as much as this many fields do. */
const COMMAND_FIELDS = 8;

type Command = [name: string, keyNumber: number, ...args: string[]];

/** As much as one script writes. */
export interface Step {
  keys: string[];
  /** For each key, "h" for a hash or "s" for a stream. */
  types: string;
  /** JSON. Each command gives its key by its place in `keys`, from 1. */
  commands: string | Buffer;
}

/**
 * The writes of one commit, packed as JSON for the commit script: encoding each value as its own Redis
 * argument costs several times more. Values are text throughout, since Lua keeps only 14 digits.
 */
export class Writes {
  private readonly steps: Step[] = [];
  private keyNumbers = new Map<string, number>();
  private types = "";
  private commands: Command[] = [];
  private fields = 0;
  private characters = 0;

  append(key: string, fields: Record<string, string>, id = "*"): void {
    const command: Command = ["XADD", this.numberOf(key, "s"), id];
    for (const name in fields) command.push(name, fields[name]);
    this.add(command, 0);
  }

  /** Returns an editor for one hash. A field may be named once, and `finish` must be called. */
  hash(key: string): HashEditor {
    return new HashEditor((name, args) => {
      const head: Command = [name, this.numberOf(key, "h")];
      this.add(head.concat(args) as Command, name === "HSET" ? args.length / 2 : args.length);
    });
  }

  /** Marks a point at which the commit may be cut. What lies between two such points is written at once. */
  allowCut(): void {
    if (this.fields < STEP_FIELDS && this.characters < STEP_CHARACTERS) return;
    // As bytes, so that a very large commit does not weigh on the heap.
    this.steps.push(this.takeStep(Buffer.from(JSON.stringify(this.commands))));
  }

  finish(): Step[] {
    return [...this.steps, this.takeStep(JSON.stringify(this.commands))];
  }

  private takeStep(commands: string | Buffer): Step {
    const step = { keys: [...this.keyNumbers.keys()], types: this.types, commands };
    this.keyNumbers = new Map();
    this.types = "";
    this.commands = [];
    this.fields = this.characters = 0;
    return step;
  }

  private add(command: Command, fields: number): void {
    this.commands.push(command);
    this.fields += COMMAND_FIELDS + fields;
    for (let i = 2; i < command.length; i++) this.characters += (command[i] as string).length;
  }

  private numberOf(key: string, type: "h" | "s"): number {
    if (!this.keyNumbers.has(key)) {
      this.keyNumbers.set(key, this.keyNumbers.size + 1);
      this.types += type;
    }
    return this.keyNumbers.get(key) as number;
  }
}

class HashEditor {
  private sets: string[] = [];
  private deletions: string[] = [];

  constructor(private readonly emit: (name: string, args: string[]) => void) {}

  /** No value deletes the field. */
  put(field: string, value: string | undefined): this {
    const pending = value === undefined ? this.deletions.push(field) : this.sets.push(field, value);
    if (pending >= COMMAND_ARGUMENTS) this.finish();
    return this;
  }

  finish(): void {
    if (this.sets.length > 0) this.emit("HSET", this.sets);
    if (this.deletions.length > 0) this.emit("HDEL", this.deletions);
    this.sets = [];
    this.deletions = [];
  }
}
