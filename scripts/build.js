// Compiles src/ into dist/, and bundles the command line and the dashboard.
import { execFileSync } from "node:child_process";
import { chmodSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
rmSync("dist", { recursive: true, force: true });
execFileSync(process.execPath, ["node_modules/typescript/bin/tsc"], { stdio: "inherit" });

// Node takes longer to find and link the many small modules of these packages than a daemon takes to restore a
// million arcs. So they are bundled, from their ES modules where they have them, since unused parts then fall away.
const lean = {
  name: "lean",
  setup({ onResolve, onLoad }) {
    onResolve({ filter: /^rxjs$/ }, () => ({
      path: resolve("node_modules/rxjs/dist/esm/index.js"),
      sideEffects: false,
    }));
    // BullMQ does not declare that its modules have no side effects.
    onResolve({ filter: /^\./ }, ({ path, importer }) =>
      /bullmq[\\/]dist[\\/]esm[\\/]/.test(importer)
        ? { path: createRequire(importer).resolve(path), sideEffects: false }
        : undefined,
    );
    // Half of zod is its messages in other languages.
    onLoad({ filter: /zod[\\/]v4[\\/]locales[\\/]index\.js$/ }, () => ({
      contents: 'export { default as en } from "./en.js";',
    }));
    // BullMQ finds its worker threads' script beside its own file.
    onLoad({ filter: /bullmq[\\/]dist[\\/]esm[\\/]classes[\\/]worker\.js$/ }, ({ path }) => ({
      contents: `const module = { filename: resolvePackage("bullmq/dist/cjs/classes/worker.js") };${readFileSync(path, "utf8")}`,
    }));
  },
};
const forNode = {
  bundle: true,
  platform: "node",
  mainFields: ["module", "main"],
  conditions: ["module"],
  target: "node20",
  minifyWhitespace: true,
  lineLimit: 200,
  external: ["msgpackr-extract"],
  plugins: [lean],
  logLevel: "warning",
};
for (const name of readdirSync("dist/cli"))
  if (!["main.js", "bundle.js"].includes(name)) rmSync(`dist/cli/${name}`, { recursive: true });
// As src/cli/bundle.ts expects it.
const { outputFiles } = await build({
  ...forNode,
  entryPoints: ["./src/cli/run.ts"],
  write: false,
  format: "cjs",
  define: { "import.meta.url": "bundleUrl" },
  supported: { "dynamic-import": false },
  banner: {
    js: '(function (module, require, bundleUrl) { "use strict"; const resolvePackage = require.resolve;',
  },
  footer: { js: "})" },
});
// esbuild escapes strings, but not patterns or comments.
const escaped = (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
writeFileSync("dist/cli/commands.js", outputFiles[0].text.replace(/[\x80-\uffff]/g, escaped));
await (await import("../dist/cli/bundle.js")).saveBytecode();
await build({
  ...forNode,
  entryPoints: ["./src/daemon/heartbeat-thread.ts"],
  outdir: "dist/daemon",
  format: "esm",
  // The CommonJS packages expect `require`.
  banner: {
    js: 'import { createRequire as requireFrom } from "node:module"; const require = requireFrom(import.meta.url);',
  },
});
chmodSync("dist/cli/main.js", 0o755);

const page = { app: "main.tsx", index: "index.html", icon: "icon.svg", land: "world-atlas/land-50m.json" };
await build({
  absWorkingDir: `${process.cwd()}/src/dashboard`,
  entryPoints: [...Object.entries(page).map(([out, file]) => ({ in: file, out })), "app.css"],
  outdir: "../../dist/dashboard",
  loader: { ".html": "copy", ".svg": "copy", ".json": "copy" },
  bundle: true,
  minify: true,
  format: "esm",
  target: ["chrome112", "firefox115", "safari16.4"],
  logLevel: "warning",
});
