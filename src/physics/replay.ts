import { sumOf } from "../base/numbers.ts";
import { socAfter } from "../devices/battery/physics.ts";
import { heatMw, temperatureAfterC } from "../devices/electrolyzer/equations.ts";
import { startCost, wearOf } from "../devices/electrolyzer/physics.ts";
import { meanTemperatureC } from "../devices/electrolyzer/step-temperature.ts";
import { drawnKgPerH, hydrogenRevenue, tradeOf } from "../devices/offtake/physics.ts";
import { levelsAfter, stockOutlook } from "../devices/tank/physics.ts";
import type { PlanStep, StepOutcome, Totals } from "../plant/plan.ts";
import { byKind, CONDITION_KINDS, modelOf, type Plant } from "../plant/plant.ts";
import type { Scenario } from "../plant/scenario.ts";
import { generatedMw, type Setpoints } from "../plant/setpoints.ts";
import type { PlantState } from "../plant/state.ts";
import { topologyOf } from "../plant/topology.ts";
import { balancingGroupOf } from "./balancing-group.ts";
import { PHYSICS, rolesOf } from "./devices.ts";
import type { Violation } from "./findings.ts";
import { hasDownstream, madeKgPerH } from "./hydrogen.ts";
import { PowerFlow } from "./power-flow.ts";
import { violationsOf } from "./replay-checks.ts";
import { flowOf, type StepFlow } from "./replay-flow.ts";
import { positionIn } from "./stepped.ts";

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
  let powerFlow: PowerFlow | undefined;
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
    const { lead } = balancingGroupOf(plant, steps[t].restrictions);
    if (powerFlow?.slackBus !== lead.bus) powerFlow = new PowerFlow(topologyOf(plant), lead.bus);
    const flow = flowOf(plant, setpoints, temperaturesC, powerFlow, lead);
    const outcome = outcomeOf(plant, state, setpoints, flow, hours);
    found.push(...violationsOf({ scenario, t, before: state, setpoints, flow, outcome }));
    cost += startCost(plant, state, setpoints) + switchingCost(plant, state, setpoints);
    wearCost += wearOf(plant, state, setpoints, hours);
    generatedMwh += hours * generatedMw(setpoints);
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
export function stateAfter(before: PlantState, step: Pick<PlanStep, "hours" | "setpoints" | "outcome">): PlantState {
  return byKind(CONDITION_KINDS, (kind) =>
    before[kind].map((_, index) => PHYSICS[kind].after!(before, step, index)),
  ) as PlantState;
}

function outcomeOf(plant: Plant, before: PlantState, setpoints: Setpoints, flow: StepFlow, hours: number): StepOutcome {
  const { voltagesPu, unitsMw, unitsMvar, lossMw, stacksV } = flow;
  const temperaturesC = setpoints.electrolyzers.map(({ state, currentKa, coolingMw }, unit) => {
    const model = modelOf(plant, unit);
    const netHeatMw = (state === "production" ? heatMw(model, currentKa, stacksV[unit]) : 0) - coolingMw;
    return temperatureAfterC(model, before.electrolyzers[unit].temperatureC, netHeatMw, plant.ambientC, hours);
  });
  const socs = plant.storages.map((storage, index) => {
    const pMw = index === flow.lead.index ? flow.slack.pMw : setpoints.storages[index].pMw;
    return socAfter(storage, before.storages[index].soc, pMw, hours);
  });
  const kgPerH = madeKgPerH(plant, setpoints.electrolyzers);
  const levels = levelsAfter(plant, before, kgPerH - drawnKgPerH(setpoints), hours);
  return { voltagesPu, temperaturesC, socs, levels, unitsMw, unitsMvar, lossMw, hydrogenKg: kgPerH * hours };
}

/** The cost of moving capacitor steps and taps, in [25]. */
function switchingCost(plant: Plant, before: PlantState, setpoints: Setpoints): number {
  return sumOf(
    rolesOf(plant).stepped,
    (device) => device.pricePerMove * Math.abs(positionIn(setpoints, device) - positionIn(before, device)),
  );
}
