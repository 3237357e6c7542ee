/**
 * The commands run from one bundle, with the bytecode that the build made of it: compiling it anew would be much of
 * a daemon's start. V8 does that all the same if the bytecode comes from another version of itself.
 */
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { fileURLToPath } from "node:url";
import { Script } from "node:vm";

const SOURCE = new URL("commands.js", import.meta.url);
const BYTECODE = new URL("commands.bytecode", import.meta.url);

export function openBundle(): { script: Script; commands: typeof import("./run.js") } {
  // It is one function, all in ASCII, so it is read with no decoding and no copy.
  const script = new Script(readFileSync(SOURCE, "latin1"), {
    filename: fileURLToPath(SOURCE),
    cachedData: existsSync(BYTECODE) ? readFileSync(BYTECODE) : undefined,
  });
  const module = { exports: {} };
  script.runInThisContext()(module, createRequire(SOURCE), SOURCE.href);
  return { script, commands: module.exports as typeof import("./run.js") };
}

/** A function has bytecode only once it has run, so every module is loaded first. */
export async function saveBytecode(): Promise<void> {
  const { script, commands } = openBundle();
  await commands.loadEveryCommand();
  writeFileSync(BYTECODE, script.createCachedData());
}
