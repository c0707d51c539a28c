import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { compare } from "../../src/studies/compare.ts";
import { rep2h, scratchFile, scratchFolder } from "../support/cli.ts";
import { examplePlant, plantText } from "../support/plants.ts";

test("the mean gain is of the daily gains, without days on which the traditional method makes nothing", async () => {
  const kg = { coordinated: [110, 50, 1000], traditional: [100, 0, 1000] };
  const planner = async ({ method }) => ({ totals: { hydrogenKg: kg[method].shift() }, steps: [] });
  const result = await compare(
    examplePlant(),
    [0, 1, 2].map((startMs) => [{ startMs }]),
    planner,
    () => {},
  );
  expect(result.meanHydrogenGainPercent).toBeCloseTo(5, 9);
  expect(result.best.scenario.steps[0].startMs).toBe(1);
});

function files() {
  const rows = [0.4, 0.1, 0.6].map((wind, day) => `2026-03-2${5 + day}T00:00,${wind},0`);
  const plant = plantText("nine-bus", (raw) => {
    raw.name = "<b>north</b>";
    raw.horizon.steps = 3;
    raw.electrolyzers[0].id = '"><script>';
  });
  return [
    "--plant",
    scratchFile("p.yaml", plant),
    "--forecast",
    scratchFile("f.csv", `time,wind_pu,pv_pu\n${rows.join("\n")}`),
  ];
}

test("compare gives what plan gives for each day, progress, and a report in which names stay text", async () => {
  const [inputs, html] = [files(), join(scratchFolder(), "r.html")];
  const { stdout, stderr } = await rep2h(["compare", ...inputs, "--every", "2", "--format", "json", "--html", html]);
  const { days } = JSON.parse(stdout);
  expect(days.map(({ start }) => start)).toEqual(["2026-03-25T00:00:00+08:00", "2026-03-27T00:00:00+08:00"]);
  expect(stderr).toMatch(/^1\/2 .*\n2\/2 .*\n$/);
  const alone = await rep2h([
    "plan",
    ...inputs,
    "--start",
    days[1].start,
    "--method",
    "traditional",
    "--format",
    "json",
  ]);
  expect(days[1].traditional.hydrogenKg).toBeCloseTo(JSON.parse(alone.stdout).totals.hydrogenKg, 1);

  const page = readFileSync(html, "utf8");
  expect(page).toContain("&#34;&#62;&#60;script&#62;");
  expect(page).toContain("Bus voltages, traditional");
  expect(page).not.toMatch(/<script|<b>|NaN|undefined|src=|href=/);
}, 60_000);

test.each([
  [["--days", "4"], "expected rows from 2026-03-28T00:00:00+08:00"],
  [["--html", "no/such/folder/r.html"], "it cannot be written"],
])("compare %j is refused before any solve", async (flags, message) => {
  const { code, stderr } = await rep2h(["compare", ...files(), ...flags]);
  expect({ code, lines: stderr.trim().split("\n") }).toEqual({ code: 2, lines: [expect.stringContaining(message)] });
});
