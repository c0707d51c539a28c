import { clamp } from "../../base/numbers.ts";
import type { Plant } from "../../plant/plant.ts";
import { type BalancerInput, type Course, fixedValue, restrictionOn } from "./inputs.ts";
import type { Picture } from "./picture.ts";
import type { Sharer } from "./share.ts";

/** A battery off its planned course is steered back with this time constant. */
const STEER_HOURS = 1;
/** Power tapers off towards a limit of charge with this one. */
const TAPER_HOURS = 0.05;
/** The share of its converter that the grid-forming battery is asked for at most: the rest is for vars and surprises. */
const FORMER_SHARE = { free: 0.6, networkBound: 0.25 };
/** Without a plan, this share of the way from the floor to the target charge is kept for what cannot be shed. */
const UNPLANNED_RESERVE_SHARE = 0.5;

/**
 * Sets each storage's sharer: `base` is the discharge that keeps it on course, `low` the most that it will take rather
 * than see wind curtailed, and `high` the most that it will give to keep running units at their least current.
 */
export function steerStorages(
  plant: Plant,
  sharers: readonly Sharer[],
  picture: Picture,
  input: BalancerInput,
  course: Course | undefined,
  networkRoom: number,
): void {
  plant.storages.forEach((storage, index) => {
    const { capacityMwh, converterMva, minSoc, maxSoc, targetSoc, gridForming } = storage;
    const sharer = sharers[index];
    const fixedMw = gridForming ? undefined : fixedValue(restrictionOn(input, "storages", index), "pMw");
    if (fixedMw !== undefined) {
      sharer.base = sharer.low = sharer.high = fixedMw;
      return;
    }
    const soc = picture.socs[index];
    const plannedMw = course?.step.setpoints.storages[index].pMw ?? 0;
    const reserveMwh = course
      ? (course.expected.reserve?.energyMwh ?? 0)
      : UNPLANNED_RESERVE_SHARE * (targetSoc - minSoc) * capacityMwh;
    const floorSoc = minSoc + (gridForming ? reserveMwh / capacityMwh : 0);
    const usableMw = converterMva * (gridForming ? FORMER_SHARE.free : 1);
    // Where the network limits the load, charging fast would take converter and line from the electrolyzers.
    const gentleMw = Math.max(-plannedMw, FORMER_SHARE.networkBound * converterMva);
    const chargeMw = Math.min(storage.maxChargeMw, usableMw, gentleMw + converterMva * clamp(networkRoom, 0, 1));
    const dischargeMw = Math.min(storage.maxDischargeMw, usableMw);

    sharer.weight = converterMva;
    sharer.low = clamp(((soc - maxSoc) * capacityMwh) / TAPER_HOURS, -chargeMw, 0.1 * dischargeMw);
    sharer.high = clamp(((soc - floorSoc) * capacityMwh) / TAPER_HOURS, sharer.low / 4, dischargeMw);
    sharer.high = Math.max(sharer.high, sharer.low);
    const steeredMw = plannedMw + ((soc - (course?.socs[index] ?? targetSoc)) * capacityMwh) / STEER_HOURS;
    // With the battery unseen, only its resting point is safe.
    sharer.base = clamp(input.standDown ? 0 : steeredMw, sharer.low, sharer.high);
    if (input.standDown) sharer.low = Math.max(sharer.low, -0.02 * converterMva);
  });
}
