import { defineConfig } from "vitest/config";

const timeouts = { testTimeout: 180_000, hookTimeout: 180_000 };

export default defineConfig({
  test: {
    maxWorkers: 2,
    projects: [
      { test: { name: "product", include: ["test/**/*.test.ts"], exclude: ["test/reference/**"], ...timeouts } },
      // Needs the reference folder (referee, baseline and public data), named by REP2H_REFERENCE.
      { test: { name: "reference", include: ["test/reference/**/*.test.ts"], ...timeouts } },
    ],
  },
});
