// Compiles src/ into dist/, with the kernels as WebAssembly, and bundles the dashboard.
import { execFileSync } from "node:child_process";
import {
  appendFileSync,
  chmodSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import asc from "assemblyscript/asc";
import { build } from "esbuild";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
rmSync("dist", { recursive: true, force: true });
execFileSync(process.execPath, ["node_modules/typescript/bin/tsc"], { stdio: "inherit" });
chmodSync("dist/cli/main.js", 0o755);

// The module is embedded in JavaScript, so that the library reads no file and any bundler can take it.
const flags =
  "-O3 --enable simd --runtime stub --importMemory --noExportMemory --use abort= --disableWarning 112 --outFile kernels.wasm";
const { error } = await asc.main(["src/routing/assembly/index.ts", ...flags.split(" ")], {
  stderr: process.stderr,
  writeFile(_, bytes) {
    mkdirSync("dist/routing/assembly");
    const base64 = Buffer.from(bytes).toString("base64");
    writeFileSync("dist/routing/assembly/compiled.js", `export const base64 = "${base64}";\n`);
  },
});
if (error) throw error;

const page = { app: "main.tsx", index: "index.html", icon: "icon.svg", land: "world-atlas/land-50m.json" };
const { metafile } = await build({
  absWorkingDir: `${process.cwd()}/src/dashboard`,
  entryPoints: [
    ...Object.entries(page).map(([out, file]) => ({ in: file, out })),
    "app.css",
    "share.html",
    "share.ts",
    "share.css",
  ],
  outdir: "../../dist/dashboard",
  loader: { ".html": "copy", ".svg": "copy", ".json": "copy" },
  bundle: true,
  minify: true,
  metafile: true,
  format: "esm",
  target: ["chrome112", "firefox115", "safari16.4"],
  logLevel: "warning",
});

// The licences of the bundled packages ask that their notices go with every copy.
const folders = Object.keys(metafile.inputs).flatMap(
  (path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? [],
);
for (const folder of new Set(folders.map((path) => join("src/dashboard", path)))) {
  const { name, version } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
  const licence = readdirSync(folder).find((file) => /^licen[cs]e/i.test(file));
  if (licence === undefined) throw new Error(`${name} has no licence file, so it cannot be bundled`);
  const notice = readFileSync(join(folder, licence), "utf8").replaceAll("*/", "* /");
  appendFileSync("dist/dashboard/app.js", `/*! ${name} ${version}\n\n${notice}*/\n`);
}
