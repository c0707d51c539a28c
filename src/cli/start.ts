#!/usr/bin/env node
// Compiling its code would take a fifth of a small `plan`. That command therefore runs from one script, with the
// bytecode that the build kept from a rehearsal. Another version of V8 ignores the bytecode, and compiles as usual.
import { existsSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { fileURLToPath } from "node:url";
import { setFlagsFromString } from "node:v8";
import { Script } from "node:vm";
import { setEngineFlags } from "../planning/engine-flags.ts";

function runPlan(): Script {
  // Bytecode is valid only under the flags that it was kept with.
  setEngineFlags();
  // One plan is over before the optimiser has earned back the cost of inlining.
  setFlagsFromString("--no-turbo-inlining");
  const [filename, cache] = ["plan.script.js", "plan.bytecode"].map((name) =>
    fileURLToPath(new URL(name, import.meta.url)),
  );
  const cachedData = existsSync(cache) ? readFileSync(cache) : undefined;
  const script = new Script(readFileSync(filename, "utf8"), { filename, cachedData });
  (script.runInThisContext() as (require: NodeJS.Require, url: string) => void)(
    createRequire(filename),
    import.meta.url,
  );
  return script;
}

/** For the build, which keeps its bytecode. */
export const planScript = process.argv[2] === "plan" ? runPlan() : undefined;
if (!planScript) await import("./main.ts");
