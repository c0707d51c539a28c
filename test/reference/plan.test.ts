// Plans for public weather, judged by the independent referee and against the best profits that the baseline found.
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { rep2h, scratchFile } from "../support/cli.ts";
import { referenceFile } from "../support/reference.ts";

const weather = referenceFile("data", "weather", "rts-2020-forecast-1h.csv");
const known = readFileSync(referenceFile("baseline", "best-known.csv"), "utf8")
  .split("\n")
  .map((line) => line.split(","));

async function judged(plant: string, day: number, ...flags: string[]) {
  const [, , date, profit, , , traditionalKg] = known.find((row) => row[0] === plant && Number(row[1]) === day);
  const plantFile = referenceFile("plants", `${plant}.yaml`);
  const { stdout } = await rep2h([
    "plan",
    "--plant",
    plantFile,
    "--forecast",
    weather,
    "--start",
    `${date}T00:00-08:00`,
    "--format",
    "json",
    ...flags,
  ]);
  // The referee exits 1, and so throws here, if the plan breaks a limit or misreports its totals.
  const verdict = execFileSync(process.env.PYTHON ?? "python3", [
    referenceFile("referee", "referee.py"),
    plantFile,
    weather,
    scratchFile("plan.json", stdout),
  ]);
  return {
    ...JSON.parse(String(verdict)),
    plan: JSON.parse(stdout),
    best: { profit: Number(profit), traditionalKg: Number(traditionalKg) },
  };
}

test.each([
  ["nine-bus", 21],
  ["nine-bus", 35],
  ["nine-bus", 280],
  ["nine-bus-weak", 70],
  ["nine-bus-weak", 84],
  ["nine-bus-ammonia", 112],
  ["nine-bus-ammonia", 196],
  ["forty-units", 42],
])("%s, day %i, earns the best known profit", async (plant, day) => {
  const { profit, best } = await judged(plant, day);
  expect(profit).toBeGreaterThan(best.profit - Math.max(150, 0.003 * best.profit));
});

test.each([
  ["nine-bus", 70],
  ["nine-bus-weak", 84],
])("the traditional method on %s, day %i, makes the baseline's hydrogen", async (plant, day) => {
  const { hydrogenKg, best } = await judged(plant, day, "--method", "traditional");
  expect(hydrogenKg).toBeGreaterThan(0.99 * best.traditionalKg);
});

test("the bound is above the best known profit", async () => {
  const { plan, best } = await judged("nine-bus", 0, "--bound");
  expect(plan.solver.bound).toBeGreaterThanOrEqual(best.profit);
});

test("in a comparison, coordinated earns no less than traditional on a day that leaves it nothing to gain", async () => {
  const files = ["--plant", referenceFile("plants", "nine-bus.yaml"), "--forecast", weather];
  const { stdout } = await rep2h([
    "compare",
    ...files,
    "--start",
    "2020-02-05T00:00-08:00",
    "--days",
    "1",
    "--format",
    "json",
  ]);
  const [{ coordinated, traditional }] = JSON.parse(stdout).days;
  expect(coordinated.profit).toBeGreaterThanOrEqual(traditional.profit);
});
