import { defineConfig } from "vitest/config";

// The checks are slow, or need the registry or outside data, and run with --mode check.
export default defineConfig(({ mode }) => ({
  test: {
    include: [mode === "check" ? "test/**/*.check.ts" : "test/**/*.test.ts"],
    globalSetup: "test/support/global-setup.js",
    // Generous, because these only bound a hang: no test asserts a time.
    testTimeout: 120_000,
    hookTimeout: 120_000,
    // Most tests wait on other processes, so more workers than cores pays.
    maxWorkers: 3,
    maxConcurrency: 6,
  },
}));
