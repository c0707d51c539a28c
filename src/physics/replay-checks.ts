// Every limit that a plan must keep, checked against one replayed step.
import { modelOf } from "../plant/plant.ts";
import { topologyOf } from "../plant/topology.ts";
import { pvMaxMvar, spareMvar, windMaxMvar, windMinMvar } from "./devices.ts";
import { firingCosine, maxCoolingMw, maxFiringCosine, rectifierMw } from "../devices/electrolyzer/equations.ts";
import { Findings, type ReplayedStep, TOLERANCE, type Violation } from "./findings.ts";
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
} from "./restrictions.ts";
import { STEADY } from "./steady.ts";

export const STORAGE_MISMATCH = "gap between planned and replayed power (MVA)";

interface SolvedStep extends ReplayedStep {
  readonly flow: StepFlow;
}

export function violationsOf(step: SolvedStep): Violation[] {
  const findings = new Findings(step.t);
  if (!step.flow.solved) {
    findings.subject = "the network";
    findings.fault("power flow", "has no solution");
    return findings.violations;
  }
  for (const check of [
    checkNetwork,
    checkSources,
    checkBanks,
    checkStorages,
    checkUnits,
    ...STEADY.map(({ check }) => check),
  ])
    check(step, findings);
  return findings.violations;
}

function checkNetwork({ scenario: { plant, steps }, t, flow, setpoints }: SolvedStep, found: Findings): void {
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

function checkSources({ scenario: { plant, steps }, t, setpoints }: SolvedStep, found: Findings): void {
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
}

function checkBanks({ scenario, t, before, setpoints }: SolvedStep, found: Findings): void {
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

function checkStorages({ scenario, t, setpoints, flow, outcome }: SolvedStep, found: Findings): void {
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

function checkUnits({ scenario, t, before, setpoints, flow, outcome }: SolvedStep, found: Findings): void {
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
