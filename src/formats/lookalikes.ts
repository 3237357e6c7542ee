import { show } from "../events/refusal.js";

/** Past this many names, a file was not typed by hand. */
const MOST_NAMES = 100_000;

/** Names are compared exactly, so "Port" and "port " are two nodes. That is rarely meant, and worth a note. */
export class Lookalikes {
  note: string | undefined;
  private readonly byPlainForm = new Map<string, string>();

  see(name: string): void {
    if (this.note !== undefined || this.byPlainForm.size >= MOST_NAMES) return;
    const plain = /^[a-z\d]+$/.test(name)
      ? name
      : name
          .normalize("NFKC")
          .toLowerCase()
          .replace(/[\s\p{C}]/gu, "")
          .replace(/\.$|(?<=^\d+)\.0+$/, "");
    const other = this.byPlainForm.get(plain);
    if (other === undefined) this.byPlainForm.set(plain, name);
    else if (other !== name) {
      this.note = `${show(other)} and ${show(name)} look alike but are two nodes, since names are compared exactly`;
    }
  }
}
