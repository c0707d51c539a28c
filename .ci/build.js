// Bundles the package into dist/. Start-up is a large share of a small plant's solve, so the libraries that every
// command needs are bundled too: Node then reads a few files instead of some hundreds.
import { execFileSync } from "node:child_process";
import { readFileSync, rmSync, writeFileSync } from "node:fs";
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
    rep2h: "src/cli/start.ts",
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

// `plan` once more, as the one script that src/cli/start.ts runs.
const leaveOutOtherCommands = (bundler) =>
  bundler.onResolve({ filter: /^\.\/commands\// }, ({ path }) =>
    path.endsWith("/plan.ts") ? undefined : { external: true },
  );
await build({
  ...forNode,
  entryPoints: ["src/cli/main.ts"],
  outfile: "dist/plan.script.js",
  format: "cjs",
  supported: { "dynamic-import": false },
  legalComments: "none",
  define: { "import.meta.url": "moduleUrl" },
  banner: { js: '(function (require, moduleUrl) { "use strict";' },
  footer: { js: "})" },
  plugins: [{ name: "plan alone", setup: leaveOutOtherCommands }],
});

// The rehearsal, which compiles the functions that a plan calls.
const hours = Array.from(
  { length: 24 },
  (_, hour) => `2026-03-25T${String(hour).padStart(2, "0")}:00:00+08:00,${hour / 23},0`,
);
writeFileSync("dist/rehearsal.csv", ["time,wind_pu,pv_pu", ...hours, ""].join("\n"));
const rehearsal = `
  import { writeFileSync } from "node:fs";
  process.execArgv = []; // Or commander would count the arguments from another place.
  const { planScript } = await import("./dist/rep2h.js");
  process.on("exit", () => writeFileSync("dist/plan.bytecode", planScript.createCachedData()));`;
const plan = "rep2h plan --plant config/plants/nine-bus-ammonia.yaml --forecast dist/rehearsal.csv --format json";
execFileSync(process.execPath, ["--input-type=module", "--eval", rehearsal, ...plan.split(" ")]);
rmSync("dist/rehearsal.csv");
