// Bundles one of this folder's TypeScript benchmarks beside the built package, and runs it.
// usage: node test/bench/run.js NAME [its own arguments], after `npm run build`
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

const [name] = process.argv.splice(2, 1);
const outfile = new URL(`../../dist/bench-${name}.js`, import.meta.url);
await build({
  entryPoints: [fileURLToPath(new URL(`${name}.ts`, import.meta.url))],
  outfile: fileURLToPath(outfile),
  bundle: true,
  platform: "node",
  format: "esm",
  packages: "external",
});
await import(outfile.href);
