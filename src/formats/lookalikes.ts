import { show } from "../events/refusal.js";

/** Past this many names, a file was not typed by hand. */
const MOST_NAMES = 100_000;

/** Names are compared exactly, so "Port" and "port " are two nodes. That is rarely meant, and worth a note. */
export class Lookalikes {
  note: string | undefined;
  private readonly byPlainForm = new Map<string, string>();
  /** Names that are their own plain form cannot clash with each other, so they wait until another kind comes. */
  private readonly waiting: string[] = [];

  see(name: string): void {
    if (this.note !== undefined || this.byPlainForm.size >= MOST_NAMES) return;
    if (!/^[a-z\d]+$/.test(name)) {
      for (const earlier of this.waiting.splice(0)) this.compare(earlier, earlier);
      this.compare(name, plainFormOf(name));
    } else if (this.byPlainForm.size === 0 && this.waiting.length < MOST_NAMES) this.waiting.push(name);
    else if (this.byPlainForm.size > 0) this.compare(name, name);
  }

  private compare(name: string, plain: string): void {
    const other = this.byPlainForm.get(plain);
    if (other === undefined) this.byPlainForm.set(plain, name);
    else if (other !== name)
      this.note ??= `${show(other)} and ${show(name)} look alike but are two nodes, since names are compared exactly`;
  }
}

function plainFormOf(name: string): string {
  return name
    .normalize("NFKC")
    .toLowerCase()
    .replace(/[\s\p{C}]/gu, "")
    .replace(/\.$|(?<=^\d+)\.0+$/, "");
}
