// An offtake changes its flow over hours and must not be dropped, so it follows the plan, within what could be undone.
import { clamp, sumOf } from "../../base/numbers.ts";
import { rampDownKg } from "../../devices/offtake/ramp-down.ts";
import { flowsByRuleKgPerH } from "../../devices/offtake/rule.ts";
import { balancingGroupOf } from "../../physics/balancing-group.ts";
import { motorPower } from "../../physics/hydrogen.ts";
import type { Plant } from "../../plant/plant.ts";
import type { Scenario } from "../../plant/scenario.ts";
import type { Moment } from "../moment.ts";
import type { Estimator } from "../sensing/estimator.ts";

/** A ramp down may use the battery and the tank down to this share of their floors. Their protections lie below that. */
const FLOOR_SHARE = 0.6;

/** This share of the battery is kept above what a ramp down needs, so that units can ride through a lull on it. */
const RIDING_SHARE = 0.1;

/** What must be left in the tank, and in the grid-forming storage, when the offtakes have ramped down. */
export function rampDownFloors(plant: Plant): NonNullable<Scenario["rampDown"]> {
  const [[tank], storage] = [plant.tanks, plant.storages[balancingGroupOf(plant).lead.index]];
  return {
    leastKg: FLOOR_SHARE * tank.minLevel * tank.capacityKg,
    leastMwh: (FLOOR_SHARE * storage.minSoc + RIDING_SHARE) * storage.capacityMwh,
  };
}

/** The energy above the grid-forming storage's floor that lets the least flows run, with as much again to ride on. */
export function leastFlowsMwh(plant: Plant): number {
  const { minSoc, capacityMwh } = plant.storages[balancingGroupOf(plant).lead.index];
  return (
    (rampDownSoc(
      plant,
      plant.offtakes.map(({ minKgPerH }) => minKgPerH),
    ) +
      2 * RIDING_SHARE -
      minSoc) *
    capacityMwh
  );
}

/** The charge below which the grid-forming storage could not ramp these flows down. */
export function rampDownSoc(plant: Plant, flowsKgPerH: readonly number[]): number {
  const { minSoc, capacityMwh, dischargeEfficiency } = plant.storages[balancingGroupOf(plant).lead.index];
  return FLOOR_SHARE * minSoc + rampDownNeeds(plant, flowsKgPerH).mwh / dischargeEfficiency / capacityMwh;
}

/** The stock, and the energy, that these flows use up on their way down to nothing. */
function rampDownNeeds({ offtakes }: Plant, flowsKgPerH: readonly number[]): { kg: number; mwh: number } {
  const kgs = offtakes.map((offtake, index) => rampDownKg(offtake, flowsKgPerH[index]));
  return { kg: sumOf(kgs, (kg) => kg), mwh: sumOf(kgs, (kg, index) => motorPower(offtakes[index], kg).pMw) };
}

/** The flows to command in this cycle. */
export function offtakeFlowsKgPerH(plant: Plant, estimate: Estimator, moment: Moment): number[] {
  if (plant.offtakes.length === 0) return [];
  const { course, last, standDown, cycleSeconds } = moment;
  const former = balancingGroupOf(plant).lead.index;
  const [[tank], storage] = [plant.tanks, plant.storages[former]];
  const [[level], soc] = [estimate.levels, estimate.socs[former]];
  const wanted =
    course?.step.setpoints.offtakes.map(({ kgPerH }) => kgPerH) ??
    flowsByRuleKgPerH(plant, level, soc, estimate.likelyMw, 0);

  // Whatever the forecast, wind and sun may end now. The flows are never more than could then be ramped down, though
  // the least flows may have the charge that the units would ride on.
  const { leastKg, leastMwh } = rampDownFloors(plant);
  const fixedMw = sumOf(plant.loads, ({ pMw }) => pMw);
  const affordable = (flowsKgPerH: readonly number[], keptMwh: number): number[] => {
    const needs = rampDownNeeds(plant, flowsKgPerH);
    const hours = Math.max(...flowsKgPerH.map((kgPerH, index) => kgPerH / plant.offtakes[index].rampKgPerHPerHour));
    const byStock = (level * tank.capacityKg - leastKg) / needs.kg;
    const byCharge =
      ((soc * storage.capacityMwh - keptMwh) * storage.dischargeEfficiency) / (needs.mwh + fixedMw * hours);
    const share = Math.sqrt(clamp(Math.min(byStock, byCharge), 0, 1)) || 0;
    return flowsKgPerH.map((kgPerH) => share * kgPerH);
  };
  const leasts = affordable(
    wanted.map((kgPerH, index) => Math.min(kgPerH, plant.offtakes[index].minKgPerH)),
    leastMwh - RIDING_SHARE * storage.capacityMwh,
  );
  const mosts = affordable(wanted, leastMwh);

  return plant.offtakes.map(({ rampKgPerHPerHour }, index) => {
    const nowKgPerH = last.offtakes[index].kgPerH;
    const safeKgPerH =
      standDown === "blind" ? Math.min(nowKgPerH, leasts[index]) : Math.max(leasts[index], mosts[index]);
    const stepKgPerH = (rampKgPerHPerHour * cycleSeconds) / 3600;
    const aimKgPerH = moment.pins("offtakes", index).kgPerH ?? safeKgPerH;
    return clamp(aimKgPerH, nowKgPerH - stepKgPerH, nowKgPerH + stepKgPerH);
  });
}

/**
 * With no wind or sun: the hours until the offtakes fall under their least flows, if they come down to those at once
 * and the units idle. Undefined for a plant without an offtake, or while a reading is lost.
 */
export function holdHours(
  plant: Plant,
  level: number,
  soc: number,
  flowsKgPerH: readonly number[],
): number | undefined {
  const { offtakes, tanks, loads } = plant;
  if (offtakes.length === 0) return undefined;
  const { minSoc, capacityMwh, dischargeEfficiency } = plant.storages[balancingGroupOf(plant).lead.index];
  const leasts = offtakes.map(({ minKgPerH }, index) => (flowsKgPerH[index] > 0 ? minKgPerH : 0));
  const descent = rampDownNeeds(
    plant,
    leasts.map((least, index) => Math.max(0, flowsKgPerH[index] - least)),
  );
  const leastMw =
    sumOf(offtakes, (offtake, index) => motorPower(offtake, leasts[index]).pMw) + sumOf(loads, ({ pMw }) => pMw);
  const hours = Math.min(
    ((level - tanks[0].minLevel) * tanks[0].capacityKg - descent.kg) / sumOf(leasts, (least) => least),
    ((soc - minSoc) * capacityMwh * dischargeEfficiency - descent.mwh) / leastMw,
  );
  return Number.isFinite(hours) ? Math.max(0, hours) : undefined;
}
