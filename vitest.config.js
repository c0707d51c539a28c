import { defineConfig } from "vitest/config";
import { BaseSequencer } from "vitest/node";

const project = (name, include, exclude = []) => ({
  test: { name, include, exclude, testTimeout: 180_000, hookTimeout: 180_000 },
});
const services = ["test/studies/queue.test.ts", "test/redundancy/processes.test.ts"];
const manual = ["test/manual/commands.test.ts"];
const release = ["test/release/*.test.ts"];
const reference = ["test/reference/**/*.test.ts"];

/** By default a fresh clone runs its largest files first, and a short but slow one at the end leaves a core idle. */
const SLOW =
  /test\/(loop\/|control\/|console\/page|manual\/commands|redundancy\/processes|planning\/properties|studies\/(backtest|study))/;
class SlowFirst extends BaseSequencer {
  async sort(files) {
    const rank = ({ moduleId }) => Number(!SLOW.test(moduleId));
    return (await super.sort(files)).toSorted((a, b) => rank(a) - rank(b));
  }
}

export default defineConfig({
  test: {
    // One more than the cores of a small machine, since the tests of processes and sockets mostly wait.
    maxWorkers: 3,
    sequence: { sequencer: SlowFirst },
    // docs/develop/testing.md says what each needs.
    projects: [
      project("product", ["test/**/*.test.ts"], [...services, ...manual, ...release, ...reference]),
      project("services", services),
      project("manual", manual),
      project("release", release),
      project("reference", reference),
    ],
  },
});
