// Wind turbines and PV plants. Numbers in brackets are the equations of arXiv:2312.14473.
import { eitherWay, spareMvar } from "../../physics/converter.ts";
import type { DevicePhysics } from "../../physics/device-physics.ts";
import { TOLERANCE } from "../../physics/findings.ts";
import { pinsOf } from "../../physics/restrictions.ts";
import type { PvPlant, WindTurbine } from "../../plant/plant.ts";
import type { HorizonStep } from "../../plant/scenario.ts";
import type { GeneratorKind } from "../../plant/series.ts";

/** [18] */
export function windMaxMvar({ ratedMw, reactive }: WindTurbine, pMw: number): number {
  return reactive.idleShare * ratedMw - reactive.supplySlope * pMw;
}

/** [18]. Near full power this is above zero: the turbine must supply vars. */
export function windMinMvar({ ratedMw, reactive }: WindTurbine, pMw: number): number {
  return reactive.absorbSlope * pMw - reactive.idleShare * ratedMw;
}

export function pvMvarPerMw({ minPowerFactor }: PvPlant): number {
  return Math.sqrt(1 - minPowerFactor * minPowerFactor) / minPowerFactor;
}

/** [19], either way. */
export function pvMaxMvar(pv: PvPlant, pMw: number): number {
  return Math.min(pMw * pvMvarPerMw(pv), spareMvar(pv.ratedMw, pMw));
}

export function usableMw(step: HorizonStep, kind: GeneratorKind, index: number): number {
  return Math.max(0, Math.min(step.availableMw[kind][index], pinsOf(step, kind, index).pMw ?? Infinity));
}

export const windTurbinePhysics: DevicePhysics = {
  power: (_, { windTurbines }, index) => windTurbines[index],
  varRange({ windTurbines }, index, pMw) {
    const mostMvar = windMaxMvar(windTurbines[index], pMw);
    return [Math.min(windMinMvar(windTurbines[index], pMw), mostMvar), mostMvar];
  },
  check({ scenario: { plant, steps }, t, setpoints }, found) {
    plant.windTurbines.forEach((turbine, index) => {
      const { pMw, qMvar } = setpoints.windTurbines[index];
      const pin = pinsOf(steps[t], "windTurbines", index).qMvar;
      found.subject = turbine.id;
      found.within("power (MW)", pMw, 0, usableMw(steps[t], "windTurbines", index), TOLERANCE.mw);
      found.within("vars (Mvar)", qMvar, windMinMvar(turbine, pMw), windMaxMvar(turbine, pMw), TOLERANCE.mw);
      if (pin === undefined) return;
      found.pinned("pinned vars (Mvar)", qMvar, pin, windMinMvar(turbine, 0), windMaxMvar(turbine, 0), TOLERANCE.mw);
    });
  },
};

export const pvPlantPhysics: DevicePhysics = {
  power: (_, { pvPlants }, index) => pvPlants[index],
  varRange: ({ pvPlants }, index, pMw) => eitherWay(pvMaxMvar(pvPlants[index], Math.max(0, pMw))),
  check({ scenario: { plant, steps }, t, setpoints }, found) {
    plant.pvPlants.forEach((pv, index) => {
      const { pMw, qMvar } = setpoints.pvPlants[index];
      const mostMvar = pvMaxMvar(pv, Math.min(pMw, pv.ratedMw * pv.minPowerFactor));
      found.subject = pv.id;
      found.within("power (MW)", pMw, 0, usableMw(steps[t], "pvPlants", index), TOLERANCE.mw);
      found.within("vars (Mvar)", qMvar, -mostMvar, mostMvar, TOLERANCE.mw);
      found.within("apparent power (MVA)", Math.hypot(pMw, qMvar), 0, pv.ratedMw, pv.ratedMw * TOLERANCE.share);
    });
  },
};
