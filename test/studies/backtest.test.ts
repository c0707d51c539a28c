import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { rep2h, scratchFile, scratchFolder } from "../support/cli.ts";
import { loopOf, weatherOf } from "../support/loop.ts";
import { plantText } from "../support/plants.ts";

it("shows the controller nothing of the future: changing it changes no earlier setpoint", async () => {
  const setpointsWith = async (laterPu) => {
    const loop = loopOf({
      weather: weatherOf([0.5, 0.7, laterPu]),
      forecast: weatherOf([0.6]),
      control: { cycleSeconds: 5 },
    });
    await loop.run(2 * 3600);
    return loop.dispatches.map(({ writes }) => writes.map(({ signal, value }) => `${signal.index}=${value}`).join());
  };
  const [calm, gale] = [await setpointsWith(0), await setpointsWith(1)];
  // The weather itself turns towards the third row from the middle of the second.
  const sharedCycles = (1.5 * 3600) / 5;
  expect(calm.slice(0, sharedCycles)).toEqual(gale.slice(0, sharedCycles));
  expect(calm).not.toEqual(gale);
});

it("repeats from its seed, accounts for the whole gap to hindsight, and keeps ids as text in its files", async () => {
  const plant = scratchFile(
    "plant.yaml",
    plantText("nine-bus", (raw) => {
      raw.horizon.steps = 4;
      raw.electrolyzers[0].id = "=1+1";
      raw.electrolyzers[1].id = "<script>";
    }),
  );
  const rows = [0.6, 0.7, 0.5, 0.5].map((pu, hour) => `2026-03-02T1${hour}:00+08:00,${pu},0`);
  const actual = scratchFile("actual.csv", ["time,wind_pu,pv_pu", ...rows].join("\n"));
  const [html, csv] = ["report.html", "trace.csv"].map((name) => join(scratchFolder(), name));
  const run = async (...more) =>
    JSON.parse(
      (await rep2h(["backtest", "--plant", plant, "--actual", actual, "--hours", "3", "--format", "json", ...more]))
        .stdout,
    );

  const summary = await run("--html", html, "--csv", csv);
  expect(summary).toMatchObject({ hours: 3, plans: 3, failedPlans: 0, startups: 4, blackouts: 0, protectionTrips: 0 });
  expect(Object.values(summary.gap).reduce((sum, part) => sum + part)).toBeCloseTo(
    summary.hindsightProfit - summary.profit,
    4,
  );
  // Hindsight starts its units at once, where real ones miss twenty minutes of 15 MW.
  expect(summary.gap.curtailment).toBeGreaterThan(1500);
  expect(await run()).toEqual(summary);
  expect((await run("--seed", "2", "--no-hindsight")).hydrogenKg).not.toBe(summary.hydrogenKg);
  expect(readFileSync(csv, "utf8")).toContain(",'=1+1.currentKa,");
  expect(readFileSync(html, "utf8")).not.toContain("<script>");

  const tooLong = await rep2h(["backtest", "--plant", plant, "--actual", actual, "--days", "2"]);
  expect(tooLong).toMatchObject({ code: 2, stderr: expect.stringContaining("expected rows from") });
});

it("injects a file's faults at their times, and names a wrong one by its line before the run", async () => {
  const plant = scratchFile(
    "plant.yaml",
    plantText("nine-bus", (raw) => (raw.horizon.steps = 2)),
  );
  const actual = scratchFile("actual.csv", "time,wind_pu,pv_pu\n2026-03-02T10:00,0,0\n2026-03-02T11:00,0,0");
  const run = (...events) => {
    const flags = [
      "--hours",
      "0.1",
      "--no-hindsight",
      "--format",
      "json",
      "--events",
      scratchFile("events.yaml", events.join("\n")),
    ];
    return rep2h(["backtest", "--plant", plant, "--actual", actual, ...flags]);
  };
  const { stdout } = await run(
    "- { atSeconds: 65, clear: { type: load, bus: b8, pMw: 2.8 } }",
    "- { atSeconds: 60, inject: { type: load, bus: b8, pMw: 2.8 } }",
  );
  expect(JSON.parse(stdout)).toMatchObject({ overloadSeconds: 5, powerLimitSeconds: 5, cascadeTrips: 0 });
  const wrong = await run(
    "- { atSeconds: 1, inject: { type: trip, device: elz1 } }",
    "- { atSeconds: 2, inject: { type: trip, device: elz9 } }",
  );
  expect(wrong).toMatchObject({ code: 2, stderr: expect.stringMatching(/events.yaml:2: .*no device "elz9"/) });
});
