// Compiles src/ into dist/, and bundles the command line and the dashboard.
import { execFileSync } from "node:child_process";
import { chmodSync, readFileSync, rmSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
rmSync("dist", { recursive: true, force: true });
execFileSync(process.execPath, ["node_modules/typescript/bin/tsc"], { stdio: "inherit" });

// Node takes longer to find and link the many small modules of these packages than a daemon takes to restore a
// million arcs. The CommonJS ones expect `require`, and BullMQ finds its worker threads' script beside its own file.
const PRELUDE = `import { createRequire as requireFrom } from "node:module";
const require = requireFrom(import.meta.url);
const resolvePackage = require.resolve;`;
const bullmqFolder = ({ onLoad }) =>
  onLoad({ filter: /bullmq[\\/]dist[\\/]cjs[\\/]classes[\\/]worker\.js$/ }, ({ path }) => ({
    contents: `const __filename = resolvePackage("bullmq/dist/cjs/classes/worker.js");${readFileSync(path, "utf8")}`,
  }));
rmSync("dist/cli", { recursive: true });
await build({
  entryPoints: ["./src/cli/main.ts"],
  outdir: "dist/cli",
  bundle: true,
  splitting: true,
  format: "esm",
  platform: "node",
  conditions: ["es2015", "module"],
  target: "node20",
  minifyWhitespace: true,
  lineLimit: 200,
  banner: { js: PRELUDE },
  external: ["msgpackr-extract"],
  plugins: [{ name: "bullmq", setup: bullmqFolder }],
  logLevel: "warning",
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
