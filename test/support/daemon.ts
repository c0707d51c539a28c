import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as pause } from "node:timers/promises";
import { packageFile } from "../../src/base/package.ts";

/** Polls until `check` gives something, and returns that. */
export async function until(what, check, patienceMs = 120_000) {
  for (const endMs = performance.now() + patienceMs; performance.now() < endMs; await pause(50)) {
    const found = await check();
    if (found) return found;
  }
  throw new Error(`Gave up waiting until ${what}`);
}

/** `rep2h run` as a process of its own, on a site whose data folder is the default. */
export function spawnDaemon(siteFile, shellPrefix = "") {
  const args = [process.execPath, packageFile("dist", "rep2h.js"), "run", "--config", siteFile];
  const child = spawn("bash", ["-c", `${shellPrefix} exec "$@"`, "-", ...args]);
  const output = { stdout: "", stderr: "" };
  for (const stream of ["stdout", "stderr"]) child[stream].on("data", (chunk) => (output[stream] += chunk));
  const logs = () =>
    output.stderr
      .split("\n")
      .slice(0, -1)
      .map((line) => JSON.parse(line));
  const exited = once(child, "close").then(([code]) => code);
  const started = () =>
    until("the daemon has started", () => {
      if (child.exitCode !== null) throw new Error(output.stderr);
      return logs().find(({ msg }) => msg === "controller started");
    });
  const get = async (path) => fetch(`${(await started()).console}${path}`);
  return {
    output,
    logs,
    exited,
    started,
    get,
    json: async (path) => (await get(path)).json(),
    logged: (pattern) => until(`${pattern} is logged`, () => logs().find(({ msg }) => pattern.test(msg))),
    async act(action) {
      const { console: url } = await started();
      const key = readFileSync(join(siteFile, "..", "data", "operator.key"), "utf8").trim();
      const headers = { "content-type": "application/json", authorization: `Basic ${btoa(`operator:${key}`)}` };
      return (await fetch(`${url}/api/v1/actions`, { method: "POST", headers, body: JSON.stringify(action) })).json();
    },
    kill(signal = "SIGKILL") {
      child.kill(signal);
      return exited;
    },
  };
}
