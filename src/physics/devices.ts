// Numbers in brackets are the equations of arXiv:2312.14473.
import type { CapacitorBank, PvPlant, Storage, WindTurbine } from "../plant/plant.ts";

/** [18] */
export function windMaxMvar({ ratedMw, reactive }: WindTurbine, pMw: number): number {
  return reactive.idleShare * ratedMw - reactive.supplySlope * pMw;
}

/** [18]. Near full power this is above zero: the turbine must supply vars. */
export function windMinMvar({ ratedMw, reactive }: WindTurbine, pMw: number): number {
  return reactive.absorbSlope * pMw - reactive.idleShare * ratedMw;
}

/** The vars, either way, that a converter has left beside its active power. */
export function spareMvar(converterMva: number, pMw: number): number {
  return Math.sqrt(Math.max(0, converterMva * converterMva - pMw * pMw));
}

export function pvMvarPerMw({ minPowerFactor }: PvPlant): number {
  return Math.sqrt(1 - minPowerFactor * minPowerFactor) / minPowerFactor;
}

/** [19], either way. */
export function pvMaxMvar(pv: PvPlant, pMw: number): number {
  return Math.min(pMw * pvMvarPerMw(pv), spareMvar(pv.ratedMw, pMw));
}

/** [20]. Discharge is positive. */
export function socAfter(storage: Storage, soc: number, pMw: number, hours: number): number {
  const withdrawnMw = pMw < 0 ? pMw * storage.chargeEfficiency : pMw / storage.dischargeEfficiency;
  return soc - (withdrawnMw * hours) / storage.capacityMwh;
}

/** [21] */
export function bankMvar(bank: CapacitorBank, steps: number, busPu: number): number {
  return steps * bank.mvarPerStep * busPu * busPu;
}
