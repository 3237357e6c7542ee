// Compiles src/ into dist/, and bundles the command line and the dashboard.
import { execFileSync } from "node:child_process";
import { chmodSync, rmSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
rmSync("dist", { recursive: true, force: true });
execFileSync(process.execPath, ["node_modules/typescript/bin/tsc"], { stdio: "inherit" });

// Node takes longer to find and link these many small modules than a daemon takes to restore a million arcs.
const BUNDLED = /^(rxjs|tslib|zod|hono|@hono\/|@asteasolutions\/|openapi3-ts|yaml)/;
const leaveOtherPackages = ({ onResolve }) =>
  onResolve({ filter: /^[^./]/ }, ({ path }) => (BUNDLED.test(path) ? undefined : { external: true }));
rmSync("dist/cli", { recursive: true });
await build({
  entryPoints: ["./src/cli/main.ts"],
  outdir: "dist/cli",
  bundle: true,
  splitting: true,
  format: "esm",
  platform: "neutral",
  conditions: ["es2015"],
  mainFields: ["module", "main"],
  target: "node20",
  plugins: [{ name: "packages", setup: leaveOtherPackages }],
  logLevel: "warning",
});
chmodSync("dist/cli/main.js", 0o755);

const page = { app: "main.tsx", index: "index.html", icon: "icon.svg" };
await build({
  absWorkingDir: `${process.cwd()}/src/dashboard`,
  entryPoints: [...Object.entries(page).map(([out, file]) => ({ in: file, out })), "app.css"],
  outdir: "../../dist/dashboard",
  loader: { ".html": "copy", ".svg": "copy" },
  bundle: true,
  minify: true,
  format: "esm",
  target: ["chrome112", "firefox115", "safari16.4"],
  logLevel: "warning",
});
