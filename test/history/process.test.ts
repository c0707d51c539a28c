import { spawn } from "node:child_process";
import { once } from "node:events";
import { rmSync } from "node:fs";
import { createInterface } from "node:readline";
import { setTimeout } from "node:timers/promises";
import { buildSync } from "esbuild";
import { afterAll, beforeAll, expect, test } from "vitest";
import { packageFile } from "../../src/base/package.ts";
import { historyFile, inspect } from "../../src/history/database.ts";
import { HistoryReader } from "../../src/history/reader.ts";
import { scratchFolder } from "../support/cli.ts";

const KILLS = Number(process.env.REP2H_KILLS ?? 5);
/** Inside the package, so that it finds the package's worker and libraries. */
const RECORDER = packageFile("dist", "test-recorder.js");

beforeAll(() => {
  const entryPoints = [packageFile("test", "history", "recorder.ts")];
  buildSync({ entryPoints, outfile: RECORDER, bundle: true, platform: "node", format: "esm", packages: "external" });
});
afterAll(() => rmSync(RECORDER, { force: true }));

/** Kills the recorder `afterMs` after its first report that is `enough`, and returns all its reports. */
async function record(args, enough, { afterMs = 0, limit = "unlimited" } = {}) {
  const child = spawn("sh", ["-c", `ulimit -f ${limit}; exec "$@"`, "sh", process.execPath, RECORDER, ...args]);
  const reports = [];
  createInterface(child.stdout).on("line", (line) => {
    reports.push(JSON.parse(line));
    if (enough(reports.at(-1))) void setTimeout(afterMs).then(() => child.kill("SIGKILL"));
  });
  expect((await once(child, "close"))[1]).toBe("SIGKILL");
  return reports;
}

function expectWhole(folder, reports) {
  inspect(historyFile(folder), true);
  const reader = new HistoryReader(historyFile(folder));
  const journal = new Set(reader.journal().map(({ message }) => Number(message)));
  const rows = reader.trend({ keys: ["measured:elz1.currentKa"] }).timesMs.length;
  reader.close();
  const saved = reports.flatMap(({ saved }) => saved ?? []);
  expect(saved.length).toBeGreaterThan(0);
  expect(saved.filter((count) => !journal.has(count))).toEqual([]);
  expect(rows).toBeGreaterThanOrEqual(100 * saved.length);
}

test(
  "row 22: after kill -9 in the midst of writing, history opens whole with all that it acknowledged",
  { timeout: KILLS * 30_000 },
  async () => {
    const folder = scratchFolder();
    const reports = [];
    for (let kill = 0; kill < KILLS; kill++) {
      const first = (reports.at(-1)?.saved ?? 0) + 2;
      reports.push(...(await record([folder, String(first)], () => true, { afterMs: (37 * kill) % 150 })));
      expectWhole(folder, reports);
    }
  },
);

test("row 24: on a disk that takes no more, the process goes on, says why, and holds a bounded queue", async () => {
  const folder = scratchFolder();
  const reports = await record([folder, "1", "20000"], ({ dropped }) => dropped > 0, { limit: "2000" });
  expect(reports.find(({ failed }) => failed).fault).toMatch(/History is not being written: .*disk/);
  expectWhole(folder, reports);
});
