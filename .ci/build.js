// Bundles the package into dist/. Start-up is a large share of a small plant's solve, so the libraries that every
// command needs are bundled too: Node then reads a few files instead of some hundreds.
import { readFileSync, rmSync } from "node:fs";
import { build } from "esbuild";

const { dependencies } = JSON.parse(readFileSync("package.json", "utf8"));
const bundled = ["commander", "csv-parse", "luxon", "yaml", "zod"];
const forNode = {
  bundle: true,
  minifyWhitespace: true,
  lineLimit: 200,
  platform: "node",
  target: "node20",
  external: Object.keys(dependencies).filter((name) => !bundled.includes(name)),
};

rmSync("dist", { recursive: true, force: true });
await build({
  ...forNode,
  entryPoints: {
    rep2h: "src/cli/main.ts",
    index: "src/index.ts",
    "solver-worker": "src/solver/worker.ts",
    "history-worker": "src/history/worker.ts",
    "study-worker": "src/studies/sizing/worker.ts",
  },
  outdir: "dist",
  splitting: true,
  format: "esm",
  banner: {
    js: 'import { createRequire as __require_ } from "node:module"; const require = __require_(import.meta.url);',
  },
});
await build({
  entryPoints: { main: "src/console/page/main.ts", index: "src/console/page/index.html" },
  outdir: "dist/console",
  bundle: true,
  minify: true,
  format: "esm",
  target: "es2023",
  loader: { ".html": "copy" },
});
