import { reserveIn } from "../../devices/battery/physics.ts";
import { spareMvar } from "../../physics/converter.ts";
import type { Storage } from "../../plant/plant.ts";
import { amount, grouped, listOf, named, NEAR, type PlannedStep, type Reason } from "./reason.ts";

export function storageReasons(step: PlannedStep): Reason[] {
  const limited = grouped(step.plant.storages, (index) => limitOf(step, step.plant.storages[index], index));
  return [
    ...limited.map(([limit, ids]): Reason => ({ causes: ["storage"], text: `${named(ids)} ${limit}.` })),
    ...step.plant.storages.flatMap((_, index) => reserveReasons(step, index)),
  ];
}

function limitOf({ setpoints, outcome, plan, t }: PlannedStep, storage: Storage, index: number): string | undefined {
  const [{ pMw, qMvar }, soc] = [setpoints.storages[index], outcome.socs[index]];
  const nearMw = NEAR * storage.converterMva;
  const percent = (share: number): string => amount(100 * share, "%");
  if (t === plan.steps.length - 1 && soc < storage.targetSoc + NEAR) {
    return `due to end the plan at ${percent(storage.targetSoc)} charge`;
  }
  if (soc > storage.maxSoc - NEAR) return `full, at ${percent(storage.maxSoc)}, by the end of the step`;
  if (soc < storage.minSoc + NEAR)
    return `down to the least charge allowed, ${percent(storage.minSoc)}, by the end of the step`;
  if (pMw < -nearMw && -pMw > storage.maxChargeMw - nearMw) return "charging at full power";
  if (pMw > nearMw && pMw > storage.maxDischargeMw - nearMw) return "discharging at full power";
  if (Math.hypot(pMw, qMvar) > storage.converterMva - nearMw) return "at the converter's rating, with vars";
  return undefined;
}

function reserveReasons({ plant, scenario, t, setpoints, outcome }: PlannedStep, index: number): Reason[] {
  const { id, converterMva, maxDischargeMw, minSoc, capacityMwh } = plant.storages[index];
  const { pMw, qMvar } = setpoints.storages[index];
  const reserve = reserveIn(plant, scenario.steps[t], index);
  const binding = (
    [
      [reserve.powerMw, maxDischargeMw - pMw, converterMva, "MW"],
      [reserve.energyMwh, (outcome.socs[index] - minSoc) * capacityMwh, capacityMwh, "MWh"],
      [reserve.qMvar, spareMvar(converterMva, pMw) - Math.abs(qMvar), converterMva, "Mvar"],
    ] as const
  ).flatMap(([wanted, left, rating, unit]) =>
    wanted > 0 && left < wanted + NEAR * rating ? amount(wanted, unit) : [],
  );
  if (binding.length === 0) return [];
  return [{ causes: ["reserve"], text: `${id} has nothing to spare beyond its reserve of ${listOf(binding)}.` }];
}
