import { asStep, type Row, type Step, type Write } from "./steps.js";

/** A step is full at either of these, which Redis takes some tens of milliseconds over. */
const STEP_FIELDS = 20_000;
const STEP_CHARACTERS = 2 * 2 ** 20;
/** A transaction writes about this many in the same time, so a commit is not cut until it has more. */
const WHOLE_FIELDS = 50_000;
/** A command costs Redis about as much as this many fields do. */
const COMMAND_FIELDS = 8;
/** A transaction takes a round trip more than a script, which this many fields win back. */
const TRANSACTION_FIELDS = 200;
/** About the length of a distance. */
const NUMBER_CHARACTERS = 8;

/** The writes of one commit, and where it is cut into steps if it is large. */
export class Writes {
  /** All of them, unless the commit has been cut. Then `steps` has them, once it is finished. */
  readonly whole: Write[] = [];
  readonly steps: Step[] = [];
  /** The places in `whole` at which a step is full. */
  private readonly cuts: number[] = [];
  /** Of the whole commit, and as they were at the last cut. */
  private readonly total = { fields: 0, characters: 0 };
  private atCut = { fields: 0, characters: 0 };
  /** The fields of hashes, less what their commands cost. */
  private bulk = 0;

  /** Whether it is better sent as a transaction. */
  get isBulky(): boolean {
    return this.bulk >= TRANSACTION_FIELDS;
  }

  append(key: string, fields: Record<string, string | Buffer>, id = "*"): void {
    const entry: (string | Buffer)[] = [id];
    for (const name in fields) entry.push(name, fields[name]);
    this.whole.push({ key, entry });
    this.total.fields += COMMAND_FIELDS;
    for (const text of entry) this.total.characters += text.length;
  }

  /** Sets each row's field to its value in `column`, or deletes it if there is none. The rows must not change afterward. */
  hash(key: string, rows: readonly Row[], column = 1): void {
    if (rows.length === 0) return;
    this.whole.push({ key, rows, column });
    this.total.fields += COMMAND_FIELDS + rows.length;
    this.total.characters += charactersOf(rows, column);
    this.bulk += Math.max(0, rows.length - COMMAND_FIELDS);
  }

  /** Marks a point at which the commit may be cut. What lies between two such points is written at once. */
  allowCut(): void {
    const { total, atCut } = this;
    if (
      total.fields - atCut.fields >= STEP_FIELDS ||
      total.characters - atCut.characters >= STEP_CHARACTERS
    ) {
      this.cuts.push(this.whole.length);
      this.atCut = { ...total };
    }
    this.cutIfLarge();
  }

  /** Nothing more may be written. */
  finish(): void {
    this.cutIfLarge();
    if (this.steps.length > 0) this.steps.push(asStep(this.whole.splice(0)));
  }

  clear(): void {
    this.whole.length = this.steps.length = 0;
  }

  private cutIfLarge(): void {
    const { total, cuts, whole } = this;
    if (cuts.length === 0 || (total.fields < WHOLE_FIELDS && total.characters < STEP_CHARACTERS)) return;
    let start = 0;
    for (const end of cuts.splice(0)) {
      const { keys, commands } = asStep(whole.slice(start, end));
      // It is kept as bytes, so that a very large commit does not weigh on the heap.
      this.steps.push({ keys, commands: Buffer.from(commands) });
      start = end;
    }
    whole.splice(0, start);
  }
}

function charactersOf(rows: readonly Row[], column: number): number {
  let characters = 0;
  for (let i = 0; i < rows.length; i++) {
    const value = rows[i][column];
    characters += rows[i][0].length + (typeof value === "string" ? value.length : NUMBER_CHARACTERS);
  }
  return characters;
}
