import { defineConfig } from "vitest/config";

const timeouts = { testTimeout: 180_000, hookTimeout: 180_000 };
const queue = "test/studies/queue.test.ts";

export default defineConfig({
  test: {
    // One more than the cores of a small machine, since the tests of processes and sockets mostly wait.
    maxWorkers: 3,
    projects: [
      {
        test: {
          name: "product",
          include: ["test/**/*.test.ts"],
          exclude: ["test/reference/**", "test/release/**", queue],
          ...timeouts,
        },
      },
      // Needs redis-server.
      { test: { name: "queue", include: [queue], ...timeouts } },
      // What earlier releases promised.
      { test: { name: "release", include: ["test/release/*.test.ts"], ...timeouts } },
      // Needs the reference folder (referee, baseline and public data), named by REP2H_REFERENCE.
      { test: { name: "reference", include: ["test/reference/**/*.test.ts"], ...timeouts } },
    ],
  },
});
