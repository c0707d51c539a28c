// A plan without the solver, for when it has run out of time or failed. Step by step, it shares the power evenly
// among the units, leaves the battery alone as far as it can, and backs off until the exact replay passes.
import { clamp, sumOf } from "../base/numbers.ts";
import { madeKgPerH, mostKgPerH, motorPower } from "../physics/hydrogen.ts";
import { flowRangeKgPerH, reachableKgPerH } from "../physics/hydrogen-limits.ts";
import { flowsByRuleKgPerH } from "../devices/offtake/rule.ts";
import { replay } from "../physics/replay.ts";
import { allowedStates, currentRangeKa, pinsOf, usableMw } from "../physics/restrictions.ts";
import { formerIndex, modelOf } from "../plant/plant.ts";
import type { Scenario } from "../plant/scenario.ts";
import type { Setpoints, UnitSetpoint } from "../plant/setpoints.ts";
import type { Point } from "./model/chords.ts";
import { plantMw, ratedMw } from "./model/prices.ts";
import { settle } from "./settle.ts";
import { guessVars, relieveFormer, supplyVars } from "./vars-by-rule.ts";

interface Attempt {
  /** The share of the usable power that goes to the units, and the share of the fixed load that is served. */
  readonly unitShare: number;
  readonly loadShare?: number;
  /** The offtakes follow their rule, unless they come down at their ramps, or at once. */
  readonly offtakes?: "down" | "off";
  /** The capacitor banks follow the load, unless they are on their way out. */
  readonly banks?: "out";
}

/** In the order tried. */
const ATTEMPTS: readonly Attempt[] = [
  ...[0.94, 0.84, 0.72, 0.6, 0.45, 0.25, 0].map((unitShare) => ({ unitShare })),
  { unitShare: 0, offtakes: "down" },
  ...[1, 0.5, 0].map((loadShare): Attempt => ({ unitShare: 0, offtakes: "off", loadShare })),
];
/** For the whole plan, if it ran into a calm with an offtake too fast to ramp down, or more capacitors than can come out. */
const CAUTIONS: readonly Partial<Attempt>[] = [{ offtakes: "down" }, { offtakes: "down", banks: "out" }];
const BALANCING_ROUNDS = 6;
/** Another unit is started when those running would pass this share of their rating. */
const START_ABOVE = 0.8;

/** Pins can make even this plan invalid; its replay says so. */
export function planByRule(scenario: Scenario): Point {
  let point = stepByStep(scenario, ATTEMPTS);
  for (const caution of CAUTIONS) {
    if (point.replayed.violations.length === 0) break;
    point = stepByStep(
      scenario,
      ATTEMPTS.map((attempt) => ({ ...caution, ...attempt })),
    );
  }
  return point;
}

function stepByStep(scenario: Scenario, attempts: readonly Attempt[]): Point {
  const { plant, leastCurrentsKa } = scenario;
  let { state } = scenario;
  let attempt = 0;
  const schedule = scenario.steps.map((step) => {
    const tryOut = (): Point => balanced({ plant, leastCurrentsKa, state, steps: [step] }, attempts[attempt]);
    // One step is much like the last, so the search starts a little above where that one ended.
    attempt = clamp(attempt - 2, 0, 3);
    let point = tryOut();
    while (point.replayed.violations.length > 0 && attempt < attempts.length - 1) {
      attempt++;
      point = tryOut();
    }
    state = point.replayed.end;
    return point.schedule[0];
  });
  return { schedule, replayed: replay(scenario, schedule) };
}

/** Moves generation, vars and the voltage until the grid-forming storage is on its way to its target charge. */
function balanced(scenario: Scenario, { unitShare, loadShare = 1, offtakes: pace, banks }: Attempt): Point {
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
  const offtakes = offtakesByRule(scenario, totalMw, pace);
  const offtakesMw = sumOf(plant.offtakes, (offtake, index) => motorPower(offtake, offtakes[index].kgPerH).pMw);
  const fixedMw = loadShare * sumOf(plant.loads, ({ pMw }) => pMw) + chargeMw + offtakesMw;
  const unitsMw = unitShare * clamp(totalMw - fixedMw, 0, plantMw(plant) * roomShare(scenario, offtakes));

  const setpoints = { ...atRest(scenario), electrolyzers: units(scenario, unitsMw), offtakes, loadShare };
  const made = madeKgPerH(plant, setpoints.electrolyzers);
  let generatedMw = unitsMw + fixedMw + sumOf(plant.tanks, (tank) => motorPower(tank, made).pMw);
  for (let round = 1; ; round++) {
    generatedMw = clamp(generatedMw, 0, totalMw);
    for (const { kind, index, mostMw } of generators) {
      setpoints[kind][index].pMw = mostMw > 0 ? (mostMw * generatedMw) / totalMw : 0;
    }
    if (round === 1 && unitsMw > 0 && banks !== "out") guessVars(scenario, [setpoints], [true]);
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

function offtakesByRule(scenario: Scenario, availableMw: number, pace: Attempt["offtakes"]): Setpoints["offtakes"] {
  const { plant, state, steps } = scenario;
  if (plant.offtakes.length === 0) return [];
  const { soc } = state.storages[formerIndex(plant)];
  return flowsByRuleKgPerH(plant, state.tanks[0].level, soc, availableMw, steps[0].hours).map((wanted, index) => {
    const reached = pace === "off" ? 0 : clamp(pace === "down" ? 0 : wanted, ...reachableKgPerH(scenario, index, 0));
    return { kgPerH: clamp(reached, ...flowRangeKgPerH(scenario, index, 0)) };
  });
}

/** The share of the units' full output that the tank has room for. */
function roomShare({ plant, state, steps }: Scenario, offtakes: Setpoints["offtakes"]): number {
  const tank = plant.tanks.at(0);
  if (!tank) return 1;
  const roomKgPerH = ((tank.maxLevel - state.tanks[0].level) * tank.capacityKg) / steps[0].hours;
  return clamp((roomKgPerH + sumOf(offtakes, ({ kgPerH }) => kgPerH)) / mostKgPerH(plant), 0, 1);
}

/** Nothing generated, no vars, and the banks on their way out, as far as the pins allow. */
function atRest({
  plant,
  state,
  steps: [step],
}: Scenario): Omit<Setpoints, "electrolyzers" | "offtakes" | "loadShare"> {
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
    const leastKa = Math.max(minCurrentKa, scenario.leastCurrentsKa?.[unit] ?? 0);
    const withItMw = leastMw + (ratedMw(plant, unit) * leastKa) / maxCurrentKa;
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
