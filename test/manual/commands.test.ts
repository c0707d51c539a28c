// The manual is run: every `rep2h` line in a shell block, a page at a time, as a reader would type it.
import { spawn } from "node:child_process";
import { X509Certificate } from "node:crypto";
import { once } from "node:events";
import { cpSync, existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { rootCertificates } from "node:tls";
import { pino } from "pino";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { HOUR_MS } from "../../src/base/numbers.ts";
import { openHistory } from "../../src/history/history.ts";
import { historySettingsSchema } from "../../src/site/history.ts";
import { BIN, rep2h, scratchFolder } from "../support/cli.ts";
import { until } from "../support/daemon.ts";
import { loopOf, planner, shortPlant, weatherOf } from "../support/loop.ts";
import { plantText } from "../support/plants.ts";
import { freePort } from "../support/ports.ts";
import { PAGES, textOf } from "./pages.ts";

const commandsOf = (page) =>
  [...textOf(page).matchAll(/```sh\n([^`]*)```/g)].flatMap(([, block]) =>
    block
      .replaceAll("\\\n", "")
      .split("\n")
      .filter((line) => line.startsWith("rep2h ")),
  );
const START_MS = Date.parse("2026-03-25T00:00+08:00");
/** Any certificate will do for one to trust. */
const PEER = new X509Certificate(rootCertificates[0]);
const FEEDER = `mpc.baseMVA = 10;
mpc.bus = [1 3 0 0 0 0 1 1 0 20 1 1.1 0.9; 2 1 1 0.5 0 0 1 1 0 20 1 1.1 0.9];
mpc.gen = [1 0 0 9 -9 1 10 1 9];
mpc.branch = [1 2 0.01 0.02 0 10 0 0 0 0 1];`;
const READY = { simulate: "simulators ready", run: "controller started" };
/** These take the simulators and the controller to be running, as the first page leaves them. */
const RUNNING = ["docs/commission/commissioning.md", "docs/commission/opcua.md", "docs/integrate/opcua.md"];
const SESSIONS = [
  RUNNING,
  ...PAGES.filter((page) => !RUNNING.includes(page) && !page.includes("results-") && commandsOf(page).length > 0).map(
    (page) => [page],
  ),
];

/** The files that the manual takes a reader to have. */
const given = mkdtempSync(join(tmpdir(), "rep2h-manual-"));
afterAll(() => rmSync(given, { recursive: true }));
beforeAll(async () => {
  await rep2h(["init", given]);
  writeFileSync(
    join(given, "plant.yaml"),
    plantText("nine-bus", (raw) => (raw.horizon.steps = 4)),
  );
  const rows = Array.from({ length: 96 }, (_, hour) => `${new Date(START_MS + hour * HOUR_MS).toISOString()},0.5,0`);
  for (const name of ["weather.csv", "actual.csv"])
    writeFileSync(join(given, name), ["time,wind_pu,pv_pu", ...rows].join("\n"));
  const stack = [4, 5, 6, 8, 10, 12].map((currentKa) => `${currentKa},${360 + 6 * currentKa},70`);
  writeFileSync(join(given, "stack.csv"), ["currentKa,stackV,temperatureC", ...stack].join("\n"));
  writeFileSync(join(given, "energy.csv"), /```csv\n([^`]*)```/.exec(textOf("docs/commission/fitting.md"))[1]);
  writeFileSync(join(given, "feeder.m"), FEEDER);
  writeFileSync(join(given, "scada.der"), PEER.raw);
  mkdirSync(join(given, "data/pki/publisher/rejected"), { recursive: true });
  writeFileSync(join(given, "data/pki/publisher/rejected/scada.pem"), String(PEER));
  await recordHistory(join(given, "data"));
});

/** An hour of production, whose first solve fails. */
async function recordHistory(folder) {
  let solves = 0;
  const [plant, weather] = [shortPlant(), weatherOf([0.5, 0.9], 0, START_MS)];
  const failingOnce = (request) => (solves++ === 0 ? Promise.reject(new Error("crashed")) : planner(request));
  const loop = loopOf({ plant, weather, forecast: weather, startMs: START_MS, planner: failingOnce });
  const settings = historySettingsSchema.parse({ fullDays: 36_500, keepDays: 36_500, planDays: 36_500 });
  const history = openHistory({ folder, plant, settings, logger: pino({ enabled: false }), onFault: () => {} });
  history.record(loop.controller);
  for (let quarter = 0; quarter < 4; quarter++) await loop.run(900).then(() => history.flush());
  loop.controller.stop();
  await history.close();
}

test.each(SESSIONS)("the commands of %s run", async (...pages) => {
  const folder = scratchFolder();
  cpSync(given, folder, { recursive: true });
  // The usual ports may be someone else's, and no reader has the manual's thumbprint.
  const standIns = { "3f9a06c1": PEER.fingerprint.replaceAll(":", "").slice(0, 8) };
  for (const port of [1883, 4840, 4841, 8080]) standIns[port] = await freePort();
  const local = (text) =>
    text.replace(new RegExp(`\\b(${Object.keys(standIns).join("|")})\\b`, "g"), (word) => standIns[word]);

  for (const written of pages.flatMap(commandsOf)) {
    const line = written.replace(/^rep2h demo/, "$& --free-ports");
    for (const site of ["site.yaml", "my-site/site.yaml"].map((name) => join(folder, name)).filter(existsSync))
      writeFileSync(site, local(readFileSync(site, "utf8")));
    const child = spawn("bash", ["-c", `exec "$0" "$1" ${local(line).slice("rep2h ".length)}`, process.execPath, BIN], {
      cwd: folder,
    });
    const closed = once(child, "close");
    onTestFinished(async () => void (child.kill("SIGKILL"), await closed));
    child.stdin.end("a password for the manual\n");
    let output = "";
    for (const stream of [child.stdout, child.stderr]) stream.on("data", (chunk) => (output += chunk));

    const ready = READY[line.split(" ")[1]];
    if (ready) await until(`${line} is ready`, () => output.includes(ready) || child.exitCode !== null);
    else await closed;
    expect(child.exitCode, `${line}\n${output}`).toBe(ready ? null : 0);
  }
});

test("every command's help has an example, and loads neither the solver nor OPC UA", async () => {
  const refuse = `export const resolve = (name, context, next) =>
    /^(highs|node-opcua)/.test(name) ? Promise.reject(new Error(name + " was loaded")) : next(name, context);`;
  const asModule = (code) => `data:text/javascript,${encodeURIComponent(code)}`;
  const hook = asModule(`(await import("node:module")).register(${JSON.stringify(asModule(refuse))});`);
  const options = { env: { ...process.env, NODE_OPTIONS: `--import=${hook}` } };
  expect((await rep2h(["nodeset", "--config", join(given, "site.yaml")], options)).stderr).toContain("was loaded");

  const { stdout } = await rep2h(["--help"], options);
  const names = stdout.split("Commands:")[1].match(/(?<=^ {2})(?!help)[a-z]+/gm);
  expect(names).toEqual(expect.arrayContaining(["demo", "run", "plan", "init"]));
  for (const name of names) {
    const help = await rep2h([name, "--help"], options);
    expect(help).toMatchObject({ code: 0, stdout: expect.stringMatching(`Example[^]*rep2h ${name}`) });
  }
});
