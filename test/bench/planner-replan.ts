// In one process: the plan of an hour later, from nothing and from the last plan.
import { DAY_MS, HOUR_MS } from "../../src/base/numbers.ts";
import { horizonOf } from "../../src/forecast/horizon.ts";
import { loadPlant } from "../../src/plant-file/load-plant.ts";
import { stateAfter } from "../../src/physics/replay.ts";
import { createPlanner } from "../../src/planning/planner.ts";
import { defaultState } from "../../src/plant/state.ts";
import { loadSeries } from "../../src/wiring/load-series.ts";

export async function measureReplans(plantFile: string, weatherFile: string, days: number[]) {
  const plant = loadPlant(plantFile);
  const series = await loadSeries(weatherFile, plant, {});
  const planner = createPlanner();
  const solve = async (state, steps, previous?) => {
    const plan = await planner({ scenario: { plant, state, steps }, method: "coordinated", previous });
    return { seconds: plan.solver.seconds, profit: plan.totals.profit, steps: plan.steps };
  };

  const runs = [];
  for (const day of days) {
    const startMs = series.timesMs[0] + day * DAY_MS;
    const last = await solve(defaultState(plant), horizonOf(plant, series, weatherFile, startMs));
    const state = stateAfter(defaultState(plant), last.steps[0]);
    const steps = horizonOf(plant, series, weatherFile, startMs + HOUR_MS);
    const calmer = steps.map((step) => ({
      ...step,
      availableMw: { ...step.availableMw, windTurbines: step.availableMw.windTurbines.map((mw) => 0.9 * mw) },
    }));
    runs.push({
      cold: await solve(state, steps),
      warm: await solve(state, steps, last.steps),
      changedCold: await solve(state, calmer),
      changedWarm: await solve(state, calmer, last.steps),
    });
  }
  return runs;
}
