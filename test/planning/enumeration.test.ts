// Two units on one bus with a battery that can only supply vars. Nothing then links the steps but states and
// temperatures, so every sequence of states can be tried, each with its best currents on a grid.
import { expect, test } from "vitest";
import { maxCoolingMw, operatingPoint, temperatureAfterC } from "../../src/devices/electrolyzer/equations.ts";
import { createPlanner } from "../../src/planning/planner.ts";
import { examplePlant } from "../support/plants.ts";
import { scenarioOf } from "./scenarios.ts";

const plant = examplePlant("nine-bus", (raw) => {
  Object.assign(raw, {
    pvPlants: [],
    svcs: [],
    capacitorBanks: [],
    windTurbines: [{ id: "wt", bus: "b8", ratedMw: 20 }],
  });
  Object.assign(raw.storages[0], { maxChargeMw: 0, maxDischargeMw: 0, converterMva: 10 });
  Object.assign(raw.prices, { startup: 300, shutdown: 50 });
  raw.network.lines = [];
  raw.electrolyzers = ["a", "b"].map((id) => ({ id, bus: "b8", model: "alkaline-5mw" }));
});
const model = plant.electrolyzerModels["alkaline-5mw"];
const STATES = ["idle", "standby", "production"];
const SPLITS = Array.from({ length: 7 }, (_, k) => 0.44 + 0.02 * k);

/** The most that a unit can make of `mw`, cooling included. Undefined if that is under its least load. */
function produce(celsius, mw) {
  const at = (currentKa) => {
    const { acMw, heatMw, hydrogenKgPerH } = operatingPoint(model, currentKa, celsius, 1.05);
    const uncooledC = temperatureAfterC(model, celsius, heatMw, 25, 1);
    const coolingMw = (Math.max(0, uncooledC - 80) * 116) / 3600;
    return {
      fits: acMw + coolingMw / 15 <= mw && coolingMw <= maxCoolingMw(model, celsius),
      kg: hydrogenKgPerH,
      celsius: Math.min(80, uncooledC),
    };
  };
  let [low, high] = [3, 12];
  if (!at(low).fits) return undefined;
  while (high - low > 1e-4)
    [low, high] = at((low + high) / 2).fits ? [(low + high) / 2, high] : [low, (low + high) / 2];
  return at(low);
}

function bestProfit(availableMw, units) {
  if (availableMw.length === 0) return 0;
  let best = -Infinity;
  for (const states of STATES.flatMap((a) => STATES.map((b) => [a, b]))) {
    if (states.some((state, u) => state !== "idle" && units[u].idleSteps === 1)) continue;
    const mw = availableMw[0] - 0.05 * states.filter((state) => state === "standby").length;
    for (const split of states.every((state) => state === "production") ? SPLITS : [undefined]) {
      const results = states.map((state, u) =>
        state === "production"
          ? produce(units[u].celsius, mw * (split === undefined ? 1 : u === 0 ? split : 1 - split))
          : { kg: 0, celsius: temperatureAfterC(model, units[u].celsius, 0, 25, 1) },
      );
      if (mw < 0 || results.includes(undefined)) continue;
      let profit = 0;
      const next = states.map((state, u) => {
        const [was, is] = [units[u].idleSteps > 0, state === "idle"];
        profit += 29 * results[u].kg - (was === is ? 0 : is ? 50 : 300);
        return { celsius: results[u].celsius, idleSteps: is ? units[u].idleSteps + 1 : 0 };
      });
      best = Math.max(best, profit + bestProfit(availableMw.slice(1), next));
    }
  }
  return best;
}

test.each([[[2, 6, 1, 7]], [[7, 0, 0, 7]], [[1.5, 0.06, 8, 2.6]], [[4, 4, 4, 4]], [[5.5, 5.5, 0.5, 1.3]]])(
  "the planner finds the enumerated optimum for %j MW",
  async (availableMw) => {
    const scenario = scenarioOf(
      plant,
      availableMw.map((mw) => mw / 20),
    );
    const { totals, solver } = await createPlanner()({ scenario, method: "coordinated", bound: true });
    const enumerated = bestProfit(
      availableMw,
      [0, 1].map(() => ({ celsius: 25, idleSteps: 2 })),
    );
    expect(Math.abs(totals.profit - enumerated)).toBeLessThan(1);
    expect(solver.bound).toBeGreaterThanOrEqual(enumerated);
  },
);
