// What each battery should do now, and how far it may be moved from that. Discharge is positive.
import { clamp } from "../../base/numbers.ts";
import { chargeKeptSoc } from "../../devices/offtake/control/flows.ts";
import type { Storage } from "../../plant/plant.ts";
import type { StateEstimate } from "../estimating/state-estimate.ts";
import type { Trajectory } from "../scheduling/trajectory.ts";
import { DISPATCH, MARGIN, RESERVE, WEATHER } from "../tuning.ts";

export interface StoreTarget {
  readonly kind: "storages";
  readonly index: number;
  readonly ratingMva: number;
  /** What keeps it on the plan's trajectory. */
  readonly targetMw: number;
  /** The most that it may take rather than see wind curtailed, and give to keep units at their least current. */
  readonly lowMw: number;
  readonly highMw: number;
}

export function storeTargets(estimate: StateEstimate, trajectory: Trajectory | undefined): StoreTarget[] {
  return estimate.plant.storages.map(({ converterMva }, index) => {
    const { targetMw, lowMw, highMw } = targetOf(estimate, trajectory, index);
    return { kind: "storages", index, ratingMva: converterMva, targetMw, lowMw, highMw };
  });
}

function targetOf(
  estimate: StateEstimate,
  trajectory: Trajectory | undefined,
  index: number,
): Pick<StoreTarget, "targetMw" | "lowMw" | "highMw"> {
  const { plant, group, state } = estimate;
  const pinnedMw = group.isLead("storages", index) ? undefined : estimate.pins("storages", index).pMw;
  if (pinnedMw !== undefined) return { targetMw: pinnedMw, lowMw: pinnedMw, highMw: pinnedMw };

  const storage = plant.storages[index];
  const { soc } = state.storages[index];
  const share = group.shareOf("storages", index);
  const chargeMw = usableMw(estimate, storage, storage.maxChargeMw, share);
  const dischargeMw = usableMw(estimate, storage, storage.maxDischargeMw, share);
  const taperedMw = (limitSoc: number): number => ((soc - limitSoc) * storage.capacityMwh) / DISPATCH.taperHours;

  // Found beyond a limit of charge, it works back at a gentle pace.
  const floorSoc = storage.minSoc + (share > 0 ? firmReserveSoc(estimate, trajectory) : 0);
  const lowMw = clamp(taperedMw(storage.maxSoc), -chargeMw, RESERVE.firmShare * dischargeMw);
  const aboveFloorMw = Math.max(lowMw, clamp(taperedMw(floorSoc), lowMw / 4, dischargeMw));
  if (estimate.standDown) {
    // With the battery unseen, only its resting point is safe.
    const restingMw = Math.max(lowMw, -WEATHER.notableShare * storage.converterMva);
    return { targetMw: clamp(0, lowMw, aboveFloorMw), lowMw: restingMw, highMw: aboveFloorMw };
  }

  // Charge that an offtake needs to ramp down is not spent on units, though no unit is stopped to win it back.
  const keptSoc = share > 0 ? chargeKeptSoc(estimate) : 0;
  const highMw = Math.min(aboveFloorMw, Math.max(lowMw, 0, taperedMw(keptSoc)));
  const planned = plannedFor(estimate, trajectory, index);
  const steeredMw = planned.pMw + ((soc - planned.soc) * storage.capacityMwh) / DISPATCH.steerHours;
  return { targetMw: clamp(steeredMw, lowMw, highMw), lowMw, highMw };
}

/** A member of the balancing group keeps its share of a gust free, under its converter's limit and under its cells'. */
function usableMw({ margins }: StateEstimate, { converterMva }: Storage, limitMw: number, share: number): number {
  if (share === 0) return Math.min(limitMw, converterMva);
  const mostMw = Math.min(limitMw, DISPATCH.converterShare * converterMva);
  return mostMw - Math.min(share * margins.gustMw, MARGIN.mostPowerShare * mostMw);
}

/** The charge above its floor that the group keeps for what cannot be shed. Without a plan, half way to its target. */
function firmReserveSoc({ plant, group }: StateEstimate, trajectory: Trajectory | undefined): number {
  const { capacityMwh, minSoc, targetSoc } = group.battery;
  if (!trajectory) return (targetSoc - minSoc) / 2;
  const firmMwh = Math.max(plant.reserve?.energyMwh ?? 0, RESERVE.firmShare * capacityMwh);
  return Math.min(trajectory.expected.reserve?.energyMwh ?? 0, firmMwh) / capacityMwh;
}

/** The members of the balancing group follow their joint trajectory, so that they fill and empty together. */
function plannedFor(
  { plant, group }: StateEstimate,
  trajectory: Trajectory | undefined,
  index: number,
): { pMw: number; soc: number } {
  const { targetSoc, capacityMwh } = plant.storages[index];
  if (!trajectory) return { pMw: 0, soc: targetSoc };
  const { step, socs } = trajectory;
  if (group.shareOf("storages", index) === 0) return { pMw: step.setpoints.storages[index].pMw, soc: socs[index] };
  return {
    pMw: (group.powerIn(step.setpoints).pMw * capacityMwh) / group.battery.capacityMwh,
    soc: group.byCapacity((member) => socs[member]),
  };
}
