import { expect, it, onTestFinished } from "vitest";
import { SolverThread } from "../../src/solver/solver-thread.ts";
import { scratchFile } from "../support/cli.ts";

// A stand-in solver that misbehaves as its request says.
const SCRIPT = `
  import { parentPort } from "node:worker_threads";
  parentPort.on("message", ({ plan: { method } }) => {
    if (method === "hang") for (;;);
    if (method === "crash") throw new Error("memory access out of bounds");
    if (method === "exit") process.exit(3);
    parentPort.postMessage({ result: "sound" });
  });`;

it.each([
  ["hang", 0.2, /did not answer within 0.2 s/],
  ["crash", 100, /out of bounds/],
  ["exit", 100, /ended with code 3/],
])("row 17: a solver that would %s is ended from outside, and replaced", async (method, deadlineSeconds, message) => {
  const thread = new SolverThread(deadlineSeconds, () => {}, scratchFile("solver.mjs", SCRIPT));
  onTestFinished(() => thread.stop());
  await expect(thread.plan({ method })).rejects.toThrow(message);
  thread.deadlineSeconds = 100;
  await expect(thread.plan({ method: "coordinated" })).resolves.toBe("sound");
});
