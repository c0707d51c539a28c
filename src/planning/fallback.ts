// A plan without the solver, for when it has run out of time or failed. Step by step, it shares the power evenly
// among the units, leaves the battery alone as far as it can, and backs off until the exact replay passes.
import { clamp, sumOf } from "../base/numbers.ts";
import { allowedStates, currentRangeKa } from "../devices/electrolyzer/limits.ts";
import { usableMw } from "../devices/generator/physics.ts";
import { drawnKgPerH } from "../devices/offtake/physics.ts";
import { plannedByRule } from "../devices/offtake/rule.ts";
import { tankRoomKg } from "../devices/tank/physics.ts";
import { type BalancingGroup, balancingGroupOf } from "../physics/balancing-group.ts";
import { PHYSICS, rolesOf, steppedOf } from "../physics/devices.ts";
import { mostKgPerH } from "../physics/hydrogen.ts";
import { replay } from "../physics/replay.ts";
import { pinsOf } from "../physics/restrictions.ts";
import { positionIn, reachableFrom, setPosition } from "../physics/stepped.ts";
import { byKind, devicesOf, KINDS, modelOf, type Plant, SETPOINT_KINDS } from "../plant/plant.ts";
import type { Scenario } from "../plant/scenario.ts";
import { generatedMw, type Setpoints, type UnitSetpoint } from "../plant/setpoints.ts";
import type { PlantState } from "../plant/state.ts";
import { topologyOf } from "../plant/topology.ts";
import type { Point } from "./model/chords.ts";
import { plantMw, ratedMw } from "./model/prices.ts";
import { settle } from "./settle.ts";
import { guessVars, relieveSlack, supplyVars } from "./vars-by-rule.ts";

interface Attempt {
  /** The share of the usable power that goes to the units, and the share of the fixed load that is served. */
  readonly unitShare: number;
  readonly loadShare?: number;
  /** An offtake follows its rule, unless it comes down at its ramp, or at once. */
  readonly flows?: "down" | "off";
  /** The capacitor banks follow the load, unless they are on their way out. */
  readonly banks?: "out";
}

/** In the order tried. */
const ATTEMPTS: readonly Attempt[] = [
  ...[0.94, 0.84, 0.72, 0.6, 0.45, 0.25, 0].map((unitShare) => ({ unitShare })),
  { unitShare: 0, flows: "down" },
  ...[1, 0.5, 0].map((loadShare): Attempt => ({ unitShare: 0, flows: "off", loadShare })),
];
/** For the whole plan, if it ran into a calm with an offtake too fast to ramp down, or more capacitors than can come out. */
const CAUTIONS: readonly Partial<Attempt>[] = [{ flows: "down" }, { flows: "down", banks: "out" }];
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

/** Moves generation, vars and the voltage until the balancing group is on its way to its target charge. */
function balanced(scenario: Scenario, { unitShare, loadShare = 1, flows: pace, banks }: Attempt): Point {
  const { plant, state } = scenario;
  const [step] = scenario.steps;
  const group = balancingGroupOf(plant, step.restrictions);
  const { sources } = rolesOf(plant);
  const mostsMw = sources.map(({ kind, index }) => usableMw(step, kind, index));
  const totalMw = sumOf(mostsMw, (mw) => mw);
  const flows = plannedByRule(scenario, totalMw, pace);
  const setpoints: Setpoints = { ...atRest(scenario), ...flows, loadShare };
  const chargeMw = rechargeMw(group, state, step.hours);
  const fixedMw = loadShare * sumOf(plant.loads, ({ pMw }) => pMw) + chargeMw + motorsMw(plant, setpoints);
  const roomKgPerH = tankRoomKg(plant, state) / step.hours + drawnKgPerH(flows);
  const unitsMw = unitShare * clamp(totalMw - fixedMw, 0, plantMw(plant) * clamp(roomKgPerH / mostKgPerH(plant), 0, 1));

  const beforeUnitsMw = motorsMw(plant, setpoints);
  setpoints.electrolyzers = units(scenario, unitsMw);
  let wantedMw = unitsMw + fixedMw + motorsMw(plant, setpoints) - beforeUnitsMw;
  for (let round = 1; ; round++) {
    wantedMw = clamp(wantedMw, 0, totalMw);
    sources.forEach(({ kind, index }, k) => (setpoints[kind][index].pMw = (mostsMw[k] * wantedMw) / totalMw || 0));
    if (round === 1 && unitsMw > 0 && banks !== "out") guessVars(scenario, [setpoints], [true]);
    else supplyVars(scenario, 0, setpoints, 0);
    const point = settle(scenario, [setpoints]);
    const [flow] = point.replayed.flows;
    const { pMw } = group.powerIn(setpoints);
    const shortMw = pMw + chargeMw;
    const balances =
      Math.abs(shortMw) * step.hours < 1e-5 * group.battery.capacityMwh || (shortMw > 0 && wantedMw === totalMw);
    if (round === BALANCING_ROUNDS || (balances && point.replayed.violations.length === 0)) return point;
    wantedMw += shortMw;
    const expectedMw = pMw - (clamp(wantedMw, 0, totalMw) - generatedMw(setpoints));
    for (const { kind, index, share } of group.members) setpoints[kind][index].pMw = share * expectedMw;
    if (round <= BALANCING_ROUNDS / 2) relieveSlack(scenario, 0, setpoints, flow);
  }
}

/** What brings the balancing group back to its target charge, at no more than half its power. */
function rechargeMw(group: BalancingGroup, state: PlantState, hours: number): number {
  const { targetSoc, capacityMwh, chargeEfficiency, maxChargeMw, converterMva } = group.battery;
  const lackingMwh = Math.max(0, targetSoc - group.socIn(state)) * capacityMwh;
  return Math.min(lackingMwh / chargeEfficiency / hours, Math.min(maxChargeMw, converterMva) / 2);
}

/** What the consumers other than the units draw. */
function motorsMw(plant: Plant, setpoints: Setpoints): number {
  const consumers = devicesOf(plant).filter(({ kind }) => KINDS[kind].draws);
  return -sumOf(consumers, ({ kind, index }) => PHYSICS[kind].power?.(plant, setpoints, index).pMw ?? 0);
}

/** Nothing generated, no vars, the banks on their way out and the taps where they are, as far as the pins allow. */
function atRest(scenario: Scenario): Setpoints {
  const { plant, state, steps } = scenario;
  const { busOf, minPu, maxPu } = topologyOf(plant);
  const setpoints: Setpoints = {
    ...byKind(SETPOINT_KINDS, () => []),
    windTurbines: plant.windTurbines.map(() => ({ pMw: 0, qMvar: 0 })),
    pvPlants: plant.pvPlants.map(() => ({ pMw: 0, qMvar: 0 })),
    storages: busOf.storages.map((bus, index) => {
      const { pMw = 0, qMvar = 0, voltagePu = (minPu[bus] + maxPu[bus]) / 2 } = pinsOf(steps[0], "storages", index);
      return { pMw, qMvar, voltagePu };
    }),
    capacitorBanks: plant.capacitorBanks.map(() => ({ steps: 0 })),
    svcs: plant.svcs.map(() => ({ qMvar: 0 })),
    tapChangers: state.tapChangers.map(({ tap }) => ({ tap })),
    loadShare: 1,
  };
  for (const device of rolesOf(plant).stepped.filter(({ kind }) => kind !== "electrolyzers")) {
    const reachable = reachableFrom(scenario, device, 0, positionIn(state, device));
    setPosition(setpoints, device, clamp(positionIn(setpoints, device), ...reachable));
  }
  return setpoints;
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
    const taps = steppedOf(plant, "electrolyzers", unit);
    // A tap on its way to 0 is safe: that is the one at which the rectifier is rated.
    const tap = taps && clamp(0, ...reachableFrom(scenario, taps, 0, positionIn(state, taps)));
    const vars = { ...(rectifier.type === "igbt" && { qMvar: 0 }), ...(taps && { tap }) };
    if (chosen.has(unit)) {
      const currentKa = clamp((maxCurrentKa * totalMw) / mostMw, ...currentRangeKa(scenario, unit, 0));
      return { state: "production", currentKa, coolingMw: 0, ...vars };
    }
    const allowed = allowedStates(scenario, unit, 0);
    const waits = !isIdle(unit) && totalMw > standbyMw * plant.electrolyzers.length && allowed.includes("standby");
    return { state: waits ? "standby" : allowed[0], currentKa: 0, coolingMw: 0, ...vars };
  });
}
