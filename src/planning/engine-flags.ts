import { setFlagsFromString } from "node:v8";

const FLAGS = [
  // By default V8 optimises so much of the solver, so early, that compiling takes longer than a small plant's solve.
  "--wasm-tiering-budget=300000000",
  // Most of it, such as the interior point and branch-and-cut solvers, is never called.
  "--wasm-lazy-validation",
];

/** Tunes V8 for HiGHS. It holds for the whole process, and must come before the solver is loaded. */
export function setEngineFlags(): void {
  for (const flag of FLAGS) setFlagsFromString(flag);
}
