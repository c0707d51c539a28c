// Every limit that a plan must keep, checked against one replayed step.
import { clamp } from "../base/numbers.ts";
import type { Relaxation, StepOutcome } from "../plant/plan.ts";
import { modelOf } from "../plant/plant.ts";
import type { Scenario } from "../plant/scenario.ts";
import type { Setpoints } from "../plant/setpoints.ts";
import type { PlantState } from "../plant/state.ts";
import { topologyOf } from "../plant/topology.ts";
import { pvMaxMvar, spareMvar, windMaxMvar, windMinMvar } from "./devices.ts";
import { firingCosine, maxCoolingMw, maxFiringCosine, rectifierMw } from "./electrolyzer.ts";
import { flowRangeKgPerH, foundKgPerH, levelRange, reachableKgPerH } from "./hydrogen-limits.ts";
import type { StepFlow } from "./replay-flow.ts";
import {
  allowedStates,
  currentRangeKa,
  hasRested,
  hottestC,
  isLockedOut,
  pinsOf,
  reserveOf,
  usableMw,
} from "./replay-limits.ts";

/** For rounding only: plans aim at the limits themselves. `share` is of a rating. */
const TOLERANCE = {
  pu: 5e-5,
  mw: 5e-4,
  c: 0.05,
  ka: 1e-3,
  soc: 5e-4,
  level: 5e-4,
  flow: 1e-5,
  share: 1e-3,
  cosine: 2e-4,
};

export const STORAGE_MISMATCH = "gap between planned and replayed power (MVA)";

export interface Violation {
  step: number;
  /** A device's id, or the name of a bus or line. */
  subject: string;
  quantity: string;
  /** How far outside its limits the quantity is, in its own unit. */
  excess: number;
  message: string;
  /** Set for a requirement that may give way, if the plan says so. Any other violation makes a plan invalid. */
  relaxation?: Relaxation["kind"];
}

export interface ReplayedStep {
  readonly scenario: Scenario;
  readonly t: number;
  readonly before: PlantState;
  readonly setpoints: Setpoints;
  readonly flow: StepFlow;
  readonly outcome: StepOutcome;
}

class Findings {
  readonly violations: Violation[] = [];
  subject = "";

  constructor(private readonly step: number) {}

  fault(quantity: string, text: string, excess = 1, relaxation?: Relaxation["kind"]): void {
    const { step, subject } = this;
    const message = `${subject}: ${quantity} ${text}`;
    this.violations.push({ step, subject, quantity, excess, message, ...(relaxation && { relaxation }) });
  }

  within(quantity: string, value: number, low: number, high: number, slack: number, soft?: Relaxation["kind"]): void {
    if (value >= low - slack && value <= high + slack) return;
    const [side, limit] = value < low ? ["under", low] : ["over", high];
    const show = (number: number): number => Number(number.toPrecision(5));
    this.fault(quantity, `is ${show(value)}, ${side} ${show(limit)}`, Math.abs(value - limit), soft);
  }

  /** A pin beyond what the device can do holds it at its limit. */
  pinned(quantity: string, value: number, pin: number | undefined, low: number, high: number, slack: number): void {
    const held = pin === undefined ? undefined : clamp(pin, low, high);
    this.within(quantity, value, held ?? low, held ?? high, slack);
  }
}

export function violationsOf(step: ReplayedStep): Violation[] {
  const findings = new Findings(step.t);
  if (!step.flow.solved) {
    findings.subject = "the network";
    findings.fault("power flow", "has no solution");
    return findings.violations;
  }
  for (const check of [checkNetwork, checkSources, checkBanks, checkStorages, checkUnits, checkTank, checkOfftakes])
    check(step, findings);
  return findings.violations;
}

function checkNetwork({ scenario: { plant, steps }, t, flow, setpoints }: ReplayedStep, found: Findings): void {
  const { buses, parent, maxCurrentPu, amperesPerPu } = topologyOf(plant);
  const { minVoltagePu: low, maxVoltagePu: high } = plant.network;
  const marginPu = steps[t].voltageMarginPu ?? 0;
  flow.voltagesPu.forEach((pu, bus) => {
    found.subject = buses[bus];
    found.within("voltage (p.u.)", pu, low, high, TOLERANCE.pu);
    if (marginPu > 0) {
      found.within("voltage with its margin (p.u.)", pu, low + marginPu, high - marginPu, 4 * TOLERANCE.pu, "reserve");
    }
    if (bus === 0) return;
    found.subject = `${buses[parent[bus]]} to ${buses[bus]}`;
    const maxA = maxCurrentPu[bus] * amperesPerPu;
    found.within("current (A)", Math.sqrt(flow.currentsSquaredPu[bus]) * amperesPerPu, 0, maxA, maxA * TOLERANCE.share);
  });
  found.subject = "fixed loads";
  found.within("share", setpoints.loadShare, 0, 1, 0);
  found.within("share served", setpoints.loadShare, 1, Infinity, 0, "load");
}

function checkSources({ scenario: { plant, steps }, t, setpoints }: ReplayedStep, found: Findings): void {
  plant.windTurbines.forEach((turbine, index) => {
    const { pMw, qMvar } = setpoints.windTurbines[index];
    const pin = pinsOf(steps[t], "windTurbines", index).qMvar;
    found.subject = turbine.id;
    found.within("power (MW)", pMw, 0, usableMw(steps[t], "windTurbines", index), TOLERANCE.mw);
    found.within("vars (Mvar)", qMvar, windMinMvar(turbine, pMw), windMaxMvar(turbine, pMw), TOLERANCE.mw);
    if (pin === undefined) return;
    found.pinned("pinned vars (Mvar)", qMvar, pin, windMinMvar(turbine, 0), windMaxMvar(turbine, 0), TOLERANCE.mw);
  });
  plant.pvPlants.forEach((pv, index) => {
    const { pMw, qMvar } = setpoints.pvPlants[index];
    const mostMvar = pvMaxMvar(pv, Math.min(pMw, pv.ratedMw * pv.minPowerFactor));
    found.subject = pv.id;
    found.within("power (MW)", pMw, 0, usableMw(steps[t], "pvPlants", index), TOLERANCE.mw);
    found.within("vars (Mvar)", qMvar, -mostMvar, mostMvar, TOLERANCE.mw);
    found.within("apparent power (MVA)", Math.hypot(pMw, qMvar), 0, pv.ratedMw, pv.ratedMw * TOLERANCE.share);
  });
  plant.svcs.forEach(({ id, maxMvar }, index) => {
    const pin = pinsOf(steps[t], "svcs", index).qMvar;
    found.subject = id;
    found.pinned("vars (Mvar)", setpoints.svcs[index].qMvar, pin, -maxMvar, maxMvar, TOLERANCE.mw);
  });
}

function checkBanks({ scenario, t, before, setpoints }: ReplayedStep, found: Findings): void {
  scenario.plant.capacitorBanks.forEach((bank, index) => {
    const { steps } = setpoints.capacitorBanks[index];
    const pin = pinsOf(scenario.steps[t], "capacitorBanks", index).steps;
    const change = steps - before.capacitorBanks[index].steps;
    found.subject = bank.id;
    if (!Number.isInteger(steps)) found.fault("steps", `is ${steps}, not a whole number`);
    found.pinned("steps", steps, pin, 0, bank.steps, 0);
    if (pin !== undefined) return;
    found.within(
      "steps switched in",
      change,
      -Infinity,
      isLockedOut(scenario, index, t) ? 0 : bank.maxStepsPerSwitch,
      0,
    );
    // A bank may be found with more steps in than the network can bear.
    found.within("steps switched out", -change, -Infinity, bank.maxStepsPerSwitch, 0, t === 0 ? "state" : undefined);
  });
}

function checkStorages({ scenario, t, setpoints, flow, outcome }: ReplayedStep, found: Findings): void {
  const { plant, state, steps } = scenario;
  plant.storages.forEach((storage, index) => {
    const { converterMva, minSoc, maxSoc, capacityMwh, maxChargeMw, maxDischargeMw, gridForming } = storage;
    const planned = setpoints.storages[index];
    const { pMw, qMvar } = gridForming ? { pMw: flow.flowsMw[0], qMvar: flow.flowsMvar[0] } : planned;
    const pins = gridForming ? {} : pinsOf(steps[t], "storages", index);
    const [soc, foundSoc] = [outcome.socs[index], state.storages[index].soc];
    const slackMw = converterMva * TOLERANCE.share;
    found.subject = storage.id;
    found.pinned("power (MW)", pMw, pins.pMw, -maxChargeMw, maxDischargeMw, slackMw);
    found.pinned("vars (Mvar)", qMvar, pins.qMvar, -converterMva, converterMva, slackMw);
    found.within("apparent power (MVA)", Math.hypot(pMw, qMvar), 0, converterMva, slackMw);
    found.within("state of charge", soc, Math.min(minSoc, foundSoc), Math.max(maxSoc, foundSoc), TOLERANCE.soc);
    const [low, high] = [foundSoc < minSoc ? minSoc : -Infinity, foundSoc > maxSoc ? maxSoc : Infinity];
    found.within("state of charge", soc, low, high, TOLERANCE.soc, "state");
    if (t === steps.length - 1) {
      found.within("final state of charge", soc, storage.targetSoc, Infinity, TOLERANCE.soc, "finalCharge");
    }
    if (!gridForming) return;

    const mismatchMva = Math.hypot(pMw - planned.pMw, qMvar - planned.qMvar);
    found.within(STORAGE_MISMATCH, mismatchMva, 0, 0, 4 * slackMw);
    const reserve = reserveOf(plant, steps[t]);
    const keeps = (quantity: string, value: number, least: number, slack: number): void => {
      if (least > 0) found.within(quantity, value, least, Infinity, slack, "reserve");
    };
    keeps("power in reserve (MW)", maxDischargeMw - pMw, reserve.powerMw, 2 * slackMw);
    keeps("energy in reserve (MWh)", (soc - minSoc) * capacityMwh, reserve.energyMwh, 2 * TOLERANCE.soc * capacityMwh);
    keeps("vars in reserve (Mvar)", spareMvar(converterMva + slackMw, pMw) - Math.abs(qMvar), reserve.qMvar, slackMw);
  });
}

function checkUnits({ scenario, t, before, setpoints, flow, outcome }: ReplayedStep, found: Findings): void {
  const { plant } = scenario;
  const { busOf } = topologyOf(plant);
  setpoints.electrolyzers.forEach(({ state, currentKa, coolingMw, qMvar = 0 }, unit) => {
    const model = modelOf(plant, unit);
    const { rectifier, minTemperatureC, maxTemperatureC } = model;
    const was = before.electrolyzers[unit];
    const endC = outcome.temperaturesC[unit];
    const producing = state === "production";
    found.subject = plant.electrolyzers[unit].id;

    const allowed = allowedStates(scenario, unit, t);
    if (!allowed.includes(state)) found.fault("state", `is ${state}, but can only be ${allowed.join(" or ")}`);
    else if (was.state === "idle" && state !== "idle" && !hasRested(plant, was.idleMinutes)) {
      found.fault("state", "leaves idle before two steps have passed");
    }
    const [lowKa, highKa] = producing ? currentRangeKa(scenario, unit, t) : [0, 0];
    found.within("current (kA)", currentKa, lowKa, highKa, TOLERANCE.ka);

    if (!producing || rectifier.type === "thyristor") found.within("vars (Mvar)", qMvar, 0, 0, TOLERANCE.mw);
    if (producing && rectifier.type === "thyristor") {
      const cosine = firingCosine(rectifier, flow.stacksV[unit], flow.voltagesPu[busOf.electrolyzers[unit]]);
      found.within("cosine of the firing angle", cosine, 0, maxFiringCosine(rectifier), TOLERANCE.cosine);
    } else if (producing && rectifier.type === "igbt") {
      const mva = Math.hypot(rectifierMw(model, currentKa, flow.stacksV[unit]), qMvar);
      found.within("apparent power (MVA)", mva, 0, rectifier.converterMva, rectifier.converterMva * TOLERANCE.share);
    }

    const mostCoolingMw = state === "idle" ? 0 : maxCoolingMw(model, was.temperatureC);
    const [floorC, ceilingC] = [coolingMw > TOLERANCE.mw ? minTemperatureC : -Infinity, hottestC(scenario, unit)];
    found.within("cooling (MW)", coolingMw, 0, mostCoolingMw, TOLERANCE.mw);
    found.within("temperature (°C)", endC, floorC, ceilingC, TOLERANCE.c);
    if (ceilingC > maxTemperatureC) {
      found.within("temperature (°C)", endC, -Infinity, maxTemperatureC, TOLERANCE.c, "state");
    }
  });
}

function checkTank({ scenario, t, outcome }: ReplayedStep, found: Findings): void {
  scenario.plant.tanks.forEach(({ id, minLevel, maxLevel }, index) => {
    const [lowest, highest] = levelRange(scenario, t);
    const [low, high] = [lowest < minLevel ? minLevel : -Infinity, highest > maxLevel ? maxLevel : Infinity];
    found.subject = id;
    found.within("level", outcome.levels[index], lowest, highest, TOLERANCE.level);
    found.within("level", outcome.levels[index], low, high, TOLERANCE.level, "state");
  });
}

function checkOfftakes({ scenario, t, before, setpoints }: ReplayedStep, found: Findings): void {
  scenario.plant.offtakes.forEach(({ id, maxKgPerH, rampKgPerHPerHour }, index) => {
    const { kgPerH } = setpoints.offtakes[index];
    const rise = kgPerH - (t === 0 ? foundKgPerH(scenario, index) : before.offtakes[index].kgPerH);
    const [most, slack] = [rampKgPerHPerHour * scenario.steps[t].hours, maxKgPerH * TOLERANCE.flow];
    // It may be found running with no stock, or no power, to ramp down on.
    const mayDrop = reachableKgPerH(scenario, index, t)[0] > 0;
    found.subject = id;
    found.within("flow (kg/h)", kgPerH, ...flowRangeKgPerH(scenario, index, t), slack);
    found.within("rise of flow (kg/h)", rise, -Infinity, most, slack);
    found.within("fall of flow (kg/h)", -rise, -Infinity, most, slack, mayDrop ? "state" : undefined);
  });
}
