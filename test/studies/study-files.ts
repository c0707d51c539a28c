import { spawn } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { BIN, scratchFolder } from "../support/cli.ts";
import { until } from "../support/daemon.ts";
import { plantText } from "../support/plants.ts";

/** A folder with a plant that starts at once and plans two steps, and weather that crosses into April at minute 10. */
export function studyFolder(folder = scratchFolder()) {
  const quick = (raw) => {
    raw.horizon.steps = 2;
    raw.electrolyzers.length = 2;
    Object.assign(raw.electrolyzerModels["alkaline-5mw"], { coldStartMinutes: 0, warmStartSeconds: 0 });
  };
  writeFileSync(join(folder, "plant.yaml"), plantText("nine-bus-ammonia", quick));
  const rows = ["2026-03-31T23:50,0.3,0", "2026-04-01T00:50,0.4,0", "2026-04-01T01:50,0.3,0"];
  writeFileSync(join(folder, "actual.csv"), ["time,wind_pu,pv_pu", ...rows].join("\n"));
  return folder;
}

export const RUN = "--plant plant.yaml --actual actual.csv --cycle 10 --format json".split(" ");

/** A command that runs beside the test, and ends with it. */
export function started(args, options, bin = BIN) {
  const child = spawn(process.execPath, [bin, ...args], options);
  const output = { stdout: "", stderr: "" };
  for (const stream of ["stdout", "stderr"]) child[stream].on("data", (chunk) => (output[stream] += chunk));
  const ended = once(child, "close").then(([code]) => ({ code, ...output }));
  const kill = (signal = "SIGKILL") => (child.kill(signal), ended);
  onTestFinished(() => kill().then(() => undefined));
  const says = (pattern) =>
    until(`it says ${pattern}`, () => {
      if (pattern.test(output.stderr)) return true;
      if (child.exitCode !== null) throw new Error(`It ended without saying ${pattern}:\n${output.stderr}`);
    });
  return { output, ended, kill, says };
}
