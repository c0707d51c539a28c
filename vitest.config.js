import { readFile } from "node:fs/promises";
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { build } from "esbuild";
import { defineConfig } from "vitest/config";
import { BaseSequencer } from "vitest/node";

const keepOwnUrls = (bundler) =>
  bundler.onLoad({ filter: /\.ts$/ }, async ({ path }) => ({
    contents: (await readFile(path, "utf8")).replaceAll("import.meta.url", JSON.stringify(pathToFileURL(path))),
    loader: "ts",
  }));

/** Vitest reaches each import through a getter, which makes the loop and the planner several times slower than as built. */
const bundled = {
  name: "each test file as one module",
  enforce: "pre",
  async transform(source, file) {
    // A module can be mocked only while it is one.
    if (!file.endsWith(".test.ts") || /vi\.(doM|m)ock\(/.test(source)) return undefined;
    const { outputFiles, metafile } = await build({
      ...{ entryPoints: [file], outfile: file, allowOverwrite: true, write: false, sourcemap: "external" },
      ...{ bundle: true, packages: "external", platform: "node", format: "esm", metafile: true },
      plugins: [{ name: "own urls", setup: keepOwnUrls }],
    });
    for (const input of Object.keys(metafile.inputs)) this.addWatchFile(resolve(input));
    const [map, code] = outputFiles.map(({ text }) => text);
    return { code, map };
  },
};

const project = (name, include, exclude = []) => ({
  plugins: [bundled],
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
