// The docs as text, and the code blocks in them.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "./stage.js";

export const read = (name) => readFileSync(join(ROOT, name), "utf8");

export const PAGES = readdirSync(join(ROOT, "docs"))
  .filter((name) => name.endsWith(".md"))
  .map((name) => `docs/${name}`);

export const MANUAL = ["README.md", ...PAGES].map(read).join("\n");

/** Every fenced block, with the words after its opening fence. */
export const fences = (text) =>
  Array.from(text.matchAll(/```([^\n]*)\n(.*?)```/gs), ([, label, code]) => ({ label, code }));

export const blocks = (language, text = MANUAL) =>
  fences(text)
    .filter(({ label }) => label === language)
    .map(({ code }) => code);

/** A transcript's commands, each with what it prints. Output that comes before any `$` has no command. */
export const exchanges = (transcript) =>
  transcript.split(/^(?=\$ )/m).map((part) => {
    const [, command, shown] = /^(?:\$ (.*?)\n)?(.*)$/s.exec(part);
    return { command, shown };
  });
