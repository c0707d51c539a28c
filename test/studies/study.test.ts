import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { rep2h } from "../support/cli.ts";
import { RUN, started, studyFolder } from "./study-files.ts";

test("one span gives exactly the backtest's result; so do two with a whole warm-up, stopped between them", async () => {
  const options = { cwd: studyFolder() };
  const run = [...RUN, "--forecast", "actual.csv", "--hours", "0.25", "--conditions", "field", "--seed", "3"];
  const backtest = JSON.parse((await rep2h(["backtest", ...run, "--no-hindsight"], options)).stdout);
  expect(backtest.hydrogenKg).toBeGreaterThan(10);
  delete backtest.formatVersion;
  delete backtest.forecastWeeks;

  const [whole] = JSON.parse((await rep2h(["study", ...run], options)).stdout).variants;
  expect(whole.summary).toEqual(backtest);
  expect(whole.months.map(({ month, summary }) => [month, Math.round(60 * summary.hours)])).toEqual([
    ["2026-03", 10],
    ["2026-04", 5],
  ]);

  // The cut falls on the hour, where a plan is made: it must be counted once.
  const split = ["study", ...run, "--span-days", String(10 / 1440), "--workers", "1"];
  const first = started(split, options);
  await first.says(/1 of 2 jobs done/);
  expect(await first.kill("SIGINT")).toMatchObject({ code: 1, stdout: "", stderr: expect.stringMatching(/Stopped/) });
  const second = await rep2h(split, options);
  expect(second.stderr).toContain("1 of 2 jobs to run");
  const [joined] = JSON.parse(second.stdout).variants;
  for (const [key, value] of Object.entries(backtest)) expect(joined.summary[key], key).toBeCloseTo(value, 8);
  expect(joined.largestJump).toEqual({ soc: 0, level: 0 });
});

test.each([
  [["--vary", "es1.capacityMwh=5,-1"], /plant.yaml with es1.capacityMwh=-1: storages\[0\].capacityMwh: expected more/],
  [["--vary", "es1.capacityMwh=1,2", "--span-days", "0.00001"], /21600 jobs; the limit is 10000/],
])("%j is refused before anything runs", async (flags, message) => {
  const cwd = studyFolder();
  const { code, stdout, stderr } = await rep2h(["study", ...RUN, ...flags], { cwd });
  expect({ code, stdout, stderr }).toEqual({ code: 2, stdout: "", stderr: expect.stringMatching(message) });
  expect(existsSync(join(cwd, "rep2h-study"))).toBe(false);
});
