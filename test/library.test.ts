import { expect, it } from "vitest";
import * as library from "../src/index.ts";
import { scratchFile } from "./support/cli.ts";
import { plantText } from "./support/plants.ts";

it("exports what it has promised, and nothing else", () => {
  expect(Object.keys(library).sort()).toEqual(["InputError", "loadPlant", "plan", "replay", "startSimulators"]);
});

it("plans, and replays a plan that the user has changed", async () => {
  const plant = library.loadPlant(
    scratchFile(
      "plant.yaml",
      plantText("nine-bus", (raw) => (raw.horizon.steps = 2)),
    ),
  );
  const forecast = scratchFile("forecast.csv", "time,wind_pu,pv_pu\n2026-03-02T10:00,0.5,0\n2026-03-02T11:00,0.5,0\n");
  const plan = await library.plan(plant, forecast);
  // 25 MWh at about 19 kg each.
  expect(plan.totals.hydrogenKg).toBeGreaterThan(420);
  expect(await library.replay(plant, forecast, plan)).toMatchObject({
    violations: [],
    totals: { profit: expect.closeTo(plan.totals.profit, 0) },
  });
  plan.steps[1].setpoints.svc1.qMvar = 1.5;
  expect((await library.replay(plant, forecast, plan)).violations.join()).toMatch(/svc1/);
});
