import { clamp } from "../../base/numbers.ts";
import type { Plant } from "../../plant/plant.ts";
import type { Moment } from "../moment.ts";
import type { Estimator } from "../sensing/estimator.ts";
import { rampDownSoc } from "./offtakes.ts";

/** A battery off its planned course is steered back with this time constant. */
const STEER_HOURS = 1;
/** Power tapers off towards a limit of charge with this one. */
const TAPER_HOURS = 0.05;
/** Without a plan, this share of the way from the floor to the target charge is kept for what cannot be shed. */
const UNPLANNED_RESERVE_SHARE = 0.5;
/** A plan's reserve beyond this share of the battery is a precaution, and is not worth stopping a unit for. */
const FIRM_RESERVE_SHARE = 0.12;
/** The share of its converter that the grid-forming battery is ever asked for. */
const FORMER_SHARE = 0.95;

/** Discharge is positive. */
export interface StorageCourse {
  /** What keeps it on the plan's course. */
  readonly courseMw: number;
  /** The most that it may take rather than see wind curtailed, and give to keep units at their least current. */
  readonly lowMw: number;
  readonly highMw: number;
}

export function storageCourses(plant: Plant, { socs, margins }: Estimator, moment: Moment): StorageCourse[] {
  const { course, standDown } = moment;
  return plant.storages.map((storage, index) => {
    const { capacityMwh, converterMva, minSoc, maxSoc, targetSoc, gridForming } = storage;
    const pinnedMw = gridForming ? undefined : moment.pins("storages", index).pMw;
    if (pinnedMw !== undefined) return { courseMw: pinnedMw, lowMw: pinnedMw, highMw: pinnedMw };

    const soc = socs[index];
    const reserveMwh = course
      ? Math.min(
          course.expected.reserve?.energyMwh ?? 0,
          Math.max(plant.reserve?.energyMwh ?? 0, FIRM_RESERVE_SHARE * capacityMwh),
        )
      : UNPLANNED_RESERVE_SHARE * (targetSoc - minSoc) * capacityMwh;
    const floorSoc = minSoc + (gridForming ? reserveMwh / capacityMwh : 0);
    const usableMw = gridForming ? FORMER_SHARE * converterMva - margins.gustMw : converterMva;
    const [chargeMw, dischargeMw] = [storage.maxChargeMw, storage.maxDischargeMw].map((mw) => Math.min(mw, usableMw));
    const lowMw = clamp(((soc - maxSoc) * capacityMwh) / TAPER_HOURS, -chargeMw, 0.1 * dischargeMw);
    const highMw = Math.max(lowMw, clamp(((soc - floorSoc) * capacityMwh) / TAPER_HOURS, lowMw / 4, dischargeMw));
    // With the battery unseen, only its resting point is safe.
    if (standDown) return { courseMw: clamp(0, lowMw, highMw), lowMw: Math.max(lowMw, -0.02 * converterMva), highMw };

    // Charge that the offtakes need to ramp down is not spent on units, though no unit is stopped to win it back.
    const keptSoc =
      gridForming && plant.offtakes.length > 0
        ? rampDownSoc(
            plant,
            moment.last.offtakes.map(({ kgPerH }) => kgPerH),
          )
        : 0;
    const spareMw = Math.max(lowMw, 0, ((soc - keptSoc) * capacityMwh) / TAPER_HOURS);
    const plannedMw = course?.step.setpoints.storages[index].pMw ?? 0;
    const steeredMw = plannedMw + ((soc - (course?.socs[index] ?? targetSoc)) * capacityMwh) / STEER_HOURS;
    const mostMw = Math.min(highMw, spareMw);
    return { courseMw: clamp(steeredMw, lowMw, mostMw), lowMw, highMw: mostMw };
  });
}
