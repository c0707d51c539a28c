// A plan without the solver, for when it has run out of time or failed. Step by step, it shares the power evenly
// among the units, leaves the battery alone as far as it can, and backs off until the exact replay passes.
import { clamp, sumOf } from "../base/numbers.ts";
import { replay } from "../physics/replay.ts";
import { allowedStates, currentRangeKa, pinsOf, usableMw } from "../physics/replay-limits.ts";
import { formerIndex, modelOf } from "../plant/plant.ts";
import type { Scenario } from "../plant/scenario.ts";
import type { Setpoints, UnitSetpoint } from "../plant/setpoints.ts";
import type { Point } from "./model/chords.ts";
import { plantMw, ratedMw } from "./model/prices.ts";
import { settle } from "./settle.ts";
import { guessVars, relieveFormer, supplyVars } from "./vars-by-rule.ts";

/** In the order tried: the share of the usable power that goes to the units, and the share of fixed load served. */
const ATTEMPTS = [...[0.94, 0.84, 0.72, 0.6, 0.45, 0.25, 0].map((unitShare) => [unitShare, 1]), [0, 0.5], [0, 0]];
const BALANCING_ROUNDS = 6;
/** Another unit is started when those running would pass this share of their rating. */
const START_ABOVE = 0.8;

/** Pins can make even this plan invalid; its replay says so. */
export function planByRule(scenario: Scenario): Point {
  let { state } = scenario;
  let attempt = 0;
  const schedule = scenario.steps.map((step) => {
    const tryOut = (): Point =>
      balanced({ plant: scenario.plant, state, steps: [step] }, ATTEMPTS[attempt][0], ATTEMPTS[attempt][1]);
    // One step is much like the last, so the search starts a little above where that one ended.
    attempt = clamp(attempt - 2, 0, 3);
    let point = tryOut();
    while (point.replayed.violations.length > 0 && attempt < ATTEMPTS.length - 1) {
      attempt++;
      point = tryOut();
    }
    state = point.replayed.end;
    return point.schedule[0];
  });
  return { schedule, replayed: replay(scenario, schedule) };
}

/** Moves generation, vars and the voltage until the grid-forming storage is on its way to its target charge. */
function balanced(scenario: Scenario, unitShare: number, loadShare: number): Point {
  const { plant, state } = scenario;
  const [step] = scenario.steps;
  const former = plant.storages[formerIndex(plant)];
  const generators = (["windTurbines", "pvPlants"] as const).flatMap((kind) =>
    step.availableMw[kind].map((_, index) => ({ kind, index, mostMw: usableMw(step, kind, index) })),
  );
  const totalMw = sumOf(generators, ({ mostMw }) => mostMw);
  const lackingMwh = Math.max(0, former.targetSoc - state.storages[formerIndex(plant)].soc) * former.capacityMwh;
  const mostChargeMw = Math.min(former.maxChargeMw, former.converterMva) / 2;
  const chargeMw = Math.min(lackingMwh / former.chargeEfficiency / step.hours, mostChargeMw);
  const fixedMw = loadShare * sumOf(plant.loads, ({ pMw }) => pMw) + chargeMw;
  const unitsMw = unitShare * clamp(totalMw - fixedMw, 0, plantMw(plant));

  const setpoints = { ...atRest(scenario), electrolyzers: units(scenario, unitsMw), loadShare };
  let generatedMw = unitsMw + fixedMw;
  for (let round = 1; ; round++) {
    generatedMw = clamp(generatedMw, 0, totalMw);
    for (const { kind, index, mostMw } of generators) {
      setpoints[kind][index].pMw = mostMw > 0 ? (mostMw * generatedMw) / totalMw : 0;
    }
    if (round === 1 && unitsMw > 0) guessVars(scenario, [setpoints], [true]);
    else supplyVars(scenario, 0, setpoints, 0);
    const point = settle(scenario, [setpoints]);
    const [flow] = point.replayed.flows;
    const shortMw = flow.flowsMw[0] + chargeMw;
    const balances =
      Math.abs(shortMw) * step.hours < 1e-5 * former.capacityMwh || (shortMw > 0 && generatedMw === totalMw);
    if (round === BALANCING_ROUNDS || (balances && point.replayed.violations.length === 0)) return point;
    generatedMw += shortMw;
    if (round <= BALANCING_ROUNDS / 2) relieveFormer(scenario, 0, setpoints, flow);
  }
}

/** Nothing generated, no vars, and the banks on their way out, as far as the pins allow. */
function atRest({ plant, state, steps: [step] }: Scenario): Omit<Setpoints, "electrolyzers" | "loadShare"> {
  const middlePu = (plant.network.minVoltagePu + plant.network.maxVoltagePu) / 2;
  return {
    windTurbines: plant.windTurbines.map(() => ({ pMw: 0, qMvar: 0 })),
    pvPlants: plant.pvPlants.map(() => ({ pMw: 0, qMvar: 0 })),
    storages: plant.storages.map((_, index) => {
      const { pMw = 0, qMvar = 0, voltagePu = middlePu } = pinsOf(step, "storages", index);
      return { pMw, qMvar, voltagePu };
    }),
    capacitorBanks: plant.capacitorBanks.map(({ maxStepsPerSwitch }, index) => ({
      steps:
        pinsOf(step, "capacitorBanks", index).steps ??
        Math.max(0, state.capacitorBanks[index].steps - maxStepsPerSwitch),
    })),
    svcs: plant.svcs.map(() => ({ qMvar: 0 })),
  };
}

/** Running units carry on as far as each gets its least current, and others start only when they are needed. */
function units(scenario: Scenario, totalMw: number): UnitSetpoint[] {
  const { plant, state } = scenario;
  const isIdle = (unit: number): number => Number(state.electrolyzers[unit].state === "idle");
  const chosen = new Set<number>();
  let [leastMw, mostMw] = [0, 0];
  for (const unit of plant.electrolyzers.map((_, index) => index).sort((a, b) => isIdle(a) - isIdle(b))) {
    const allowed = allowedStates(scenario, unit, 0);
    const { minCurrentKa, maxCurrentKa } = modelOf(plant, unit);
    const withItMw = leastMw + (ratedMw(plant, unit) * minCurrentKa) / maxCurrentKa;
    const wanted = withItMw <= totalMw && (!isIdle(unit) || totalMw > START_ABOVE * mostMw);
    if (!allowed.includes("production") || (!wanted && allowed.length > 1)) continue;
    chosen.add(unit);
    [leastMw, mostMw] = [withItMw, mostMw + ratedMw(plant, unit)];
  }
  return plant.electrolyzers.map((_, unit) => {
    const { maxCurrentKa, standbyMw, rectifier } = modelOf(plant, unit);
    const vars = rectifier.type === "igbt" && { qMvar: 0 };
    if (chosen.has(unit)) {
      const currentKa = clamp((maxCurrentKa * totalMw) / mostMw, ...currentRangeKa(scenario, unit, 0));
      return { state: "production", currentKa, coolingMw: 0, ...vars };
    }
    const allowed = allowedStates(scenario, unit, 0);
    const waits = !isIdle(unit) && totalMw > standbyMw * plant.electrolyzers.length && allowed.includes("standby");
    return { state: waits ? "standby" : allowed[0], currentKa: 0, coolingMw: 0, ...vars };
  });
}
