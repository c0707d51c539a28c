// What open pages cost the daemon and the browser, and what history costs on disk. After `npm run build`:
//   node test/bench/console.js pages|memory|history [plant name]
import { spawnSync } from "node:child_process";
import { buildSync } from "esbuild";

const outfile = "dist/bench-console.js";
const entryPoints = ["test/bench/console-measures.ts"];
buildSync({ entryPoints, outfile, bundle: true, platform: "node", format: "esm", packages: "external" });
process.exitCode = spawnSync(process.execPath, [outfile, ...process.argv.slice(2)], { stdio: "inherit" }).status;
