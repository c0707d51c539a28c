import { sumOf } from "../base/numbers.ts";
import type { StepOutcome, Totals } from "../plant/plan.ts";
import { modelOf, type Plant } from "../plant/plant.ts";
import type { Scenario } from "../plant/scenario.ts";
import type { Setpoints } from "../plant/setpoints.ts";
import type { PlantState } from "../plant/state.ts";
import { topologyOf } from "../plant/topology.ts";
import { socAfter } from "./devices.ts";
import { heatMw, temperatureAfterC } from "../devices/electrolyzer/equations.ts";
import type { Violation } from "./findings.ts";
import { hasDownstream, hydrogenRevenue, hydrogenAfter, levelsAfter, madeKgPerH, tradeOf } from "./hydrogen.ts";
import { stockOutlook } from "./hydrogen-limits.ts";
import { PowerFlow } from "./power-flow.ts";
import { violationsOf } from "./replay-checks.ts";
import { flowOf, type StepFlow } from "./replay-flow.ts";
import { meanTemperatureC } from "../devices/electrolyzer/step-temperature.ts";

export type { StepFlow, Violation };

export interface Replay {
  totals: Totals;
  /** What the hydrogen earned, less shortfall. */
  revenue: number;
  /** The profit, with the scenario's own prices on the stock: what a planner maximises. */
  worth: number;
  outcomes: StepOutcome[];
  flows: StepFlow[];
  /** Limits broken. A valid plan has none. */
  violations: Violation[];
  /** Requirements that may give way, and did: reserves, the final charge, a state found out of range, fixed load. */
  shortfalls: Violation[];
  /** The state after the last step. */
  end: PlantState;
}

/** Runs setpoints through the exact equations from the scenario's state: what they earn, and what they break. */
export function replay(scenario: Scenario, schedule: readonly Setpoints[]): Replay {
  const { plant, steps } = scenario;
  if (schedule.length > steps.length)
    throw new Error(`${schedule.length} steps of setpoints for ${steps.length} steps`);
  const powerFlow = new PowerFlow(topologyOf(plant));
  const outcomes: StepOutcome[] = [];
  const flows: StepFlow[] = [];
  const found: Violation[] = [];
  let [state, cost, wearCost, generatedMwh] = [scenario.state, 0, 0, 0];

  schedule.forEach((setpoints, t) => {
    const { hours } = steps[t];
    const temperaturesC = state.electrolyzers.map(({ temperatureC: startC }, unit) => {
      const { currentKa, coolingMw } = setpoints.electrolyzers[unit];
      if (!scenario.realStacks || currentKa === 0) return startC;
      return meanTemperatureC(
        modelOf(plant, unit),
        { startC, ambientC: plant.ambientC, hours, currentKa },
        () => coolingMw,
      );
    });
    const flow = flowOf(plant, setpoints, temperaturesC, powerFlow);
    const outcome = outcomeOf(plant, state, setpoints, flow, hours);
    found.push(...violationsOf({ scenario, t, before: state, setpoints, flow, outcome }));
    cost += switchingCost(plant, state, setpoints);
    wearCost += wearOf(plant, state, setpoints, hours);
    generatedMwh += hours * sumOf([...setpoints.windTurbines, ...setpoints.pvPlants], ({ pMw }) => pMw);
    state = stateAfter(state, { hours, setpoints, outcome });
    outcomes.push(outcome);
    flows.push(flow);
  });

  const hydrogenKg = sumOf(outcomes, (outcome) => outcome.hydrogenKg);
  const lossMwh = sumOf(outcomes, ({ lossMw }, t) => lossMw * steps[t].hours);
  const trade = tradeOf(scenario, schedule, hydrogenKg);
  const revenue = hydrogenRevenue(plant, trade);
  const profit = revenue - cost - wearCost;
  const downstream = hasDownstream(plant) && {
    deliveredKg: sumOf(trade.deliveredKg, (kg) => kg),
    shortfallKg: sumOf(trade.shortfallKg, (kg) => kg),
    wearCost,
  };
  return {
    totals: { hydrogenKg, profit, lossMwh, lossRatio: generatedMwh > 0 ? lossMwh / generatedMwh : 0, ...downstream },
    revenue,
    worth: profit + stockOutlook(scenario, outcomes),
    outcomes,
    flows,
    violations: found.filter(({ relaxation }) => !relaxation),
    shortfalls: found.filter(({ relaxation }) => relaxation),
    end: state,
  };
}

/** The state that a step leaves behind, from which the next plan may start. */
export function stateAfter(
  before: PlantState,
  { hours, setpoints, outcome }: { hours: number; setpoints: Setpoints; outcome: StepOutcome },
): PlantState {
  const minutes = hours * 60;
  return {
    electrolyzers: before.electrolyzers.map((was, unit) => {
      const { state } = setpoints.electrolyzers[unit];
      return {
        state,
        temperatureC: outcome.temperaturesC[unit],
        idleMinutes: state === "idle" ? minutes + (was.state === "idle" ? was.idleMinutes : 0) : 0,
        readyInMinutes: Math.max(0, was.readyInMinutes - minutes),
        runHours: was.runHours + (state === "production" ? hours : 0),
      };
    }),
    storages: outcome.socs.map((soc) => ({ soc })),
    capacitorBanks: setpoints.capacitorBanks.map(({ steps }, bank) => ({
      steps,
      lockoutLeftMinutes: Math.max(0, before.capacitorBanks[bank].lockoutLeftMinutes - minutes),
    })),
    ...hydrogenAfter(setpoints, outcome),
  };
}

function outcomeOf(plant: Plant, before: PlantState, setpoints: Setpoints, flow: StepFlow, hours: number): StepOutcome {
  const { voltagesPu, unitsMw, unitsMvar, lossMw, stacksV } = flow;
  const temperaturesC = setpoints.electrolyzers.map(({ state, currentKa, coolingMw }, unit) => {
    const model = modelOf(plant, unit);
    const netHeatMw = (state === "production" ? heatMw(model, currentKa, stacksV[unit]) : 0) - coolingMw;
    return temperatureAfterC(model, before.electrolyzers[unit].temperatureC, netHeatMw, plant.ambientC, hours);
  });
  const socs = plant.storages.map((storage, index) => {
    const pMw = storage.gridForming ? flow.flowsMw[0] : setpoints.storages[index].pMw;
    return socAfter(storage, before.storages[index].soc, pMw, hours);
  });
  const kgPerH = madeKgPerH(plant, setpoints.electrolyzers);
  const levels = levelsAfter(plant, before, setpoints, kgPerH, hours);
  return { voltagesPu, temperaturesC, socs, levels, unitsMw, unitsMvar, lossMw, hydrogenKg: kgPerH * hours };
}

function wearOf(plant: Plant, before: PlantState, setpoints: Setpoints, hours: number): number {
  return sumOf(setpoints.electrolyzers, ({ state }, unit) => {
    const { costPerHour = 0, costPerStop = 0 } = modelOf(plant, unit).wear ?? {};
    if (state === "production") return costPerHour * hours;
    return before.electrolyzers[unit].state === "production" ? costPerStop : 0;
  });
}

/** The costs in [25]. */
function switchingCost({ prices }: Plant, before: PlantState, setpoints: Setpoints): number {
  const units = sumOf(setpoints.electrolyzers, ({ state }, unit) => {
    if ((before.electrolyzers[unit].state === "idle") === (state === "idle")) return 0;
    return state === "idle" ? prices.shutdown : prices.startup;
  });
  const steps = sumOf(setpoints.capacitorBanks, ({ steps }, bank) =>
    Math.abs(steps - before.capacitorBanks[bank].steps),
  );
  return units + steps * prices.capacitorStep;
}
