// Chromium, and real rep2h processes for it to look at.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { chromium } from "playwright-core";
import { packageFile } from "../../src/base/package.ts";

const NAMES = ["chromium", "chromium-browser", "google-chrome"];

export const CHROMIUM =
  process.env.REP2H_CHROMIUM ??
  process.env.PATH.split(delimiter)
    .flatMap((folder) => NAMES.map((name) => join(folder, name)))
    .find(existsSync);

export const launchBrowser = () => chromium.launch({ executablePath: CHROMIUM });

/** Starts rep2h, and resolves once its output matches `ready`. */
export async function launch(args, ready) {
  const child = spawn(process.execPath, [packageFile("dist", "rep2h.js"), ...args]);
  const exited = once(child, "exit");
  let output = "";
  const match = await new Promise((resolve, reject) => {
    const listen = (chunk) => ready.test((output += chunk)) && resolve(ready.exec(output));
    child.stdout.on("data", listen);
    child.stderr.on("data", listen);
    void exited.then(() => reject(new Error(`rep2h ${args[0]} ended early:\n${output}`)));
  });
  return { match, stop: () => (child.kill("SIGKILL"), exited) };
}

export async function launchDemo(args, port = 0) {
  const { match, stop } = await launch(
    ["demo", "--free-ports", "--http-port", String(port), ...args],
    /(http:\/\/\S+)\s/,
  );
  return { url: match[1], stop };
}
