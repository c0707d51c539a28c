// An offtake changes its flow over hours and must not be dropped, so it follows the plan, within what could be undone.
import { clamp, HOUR_SECONDS, sumOf } from "../../../base/numbers.ts";
import type { Condition } from "../../../control/alarms/alarms.ts";
import { type DeviceControl, type GuardContext, knownOr } from "../../../control/device-control.ts";
import type { StateEstimate } from "../../../control/estimating/state-estimate.ts";
import type { Trajectory } from "../../../control/scheduling/trajectory.ts";
import { ENDURANCE_HOURS, MEMORY_SECONDS, STOCK, WEATHER } from "../../../control/tuning.ts";
import { balancingGroupOf } from "../../../physics/balancing-group.ts";
import { motorPower } from "../../../physics/hydrogen.ts";
import type { Plant } from "../../../plant/plant.ts";
import { protectionOf } from "../../../plant/protection.ts";
import { type Readings, StatusCode } from "../../../plant/readings.ts";
import type { Scenario } from "../../../plant/scenario.ts";
import type { Setpoints } from "../../../plant/setpoints.ts";
import { levelIn, tankOf } from "../../tank/physics.ts";
import { hasOfftakes } from "../physics.ts";
import { affordableShares, rampDownNeeds } from "../ramp-down.ts";
import { flowsByRuleKgPerH } from "../rule.ts";

export const offtakeControl: DeviceControl = {
  condition: ({ readings, before }, index) => ({
    kgPerH: Math.max(0, knownOr(readings.offtakes[index].kgPerH, before?.offtakes[index].kgPerH ?? 0)),
  }),
  guard(context, index, { offtakes }) {
    const { plant, readings } = context;
    const isDry = levelIn(readings) < tankOf(plant)!.minLevel / 2;
    offtakes[index].kgPerH = ramped(context, index, isDry ? 0 : offtakes[index].kgPerH);
  },
};

function ramped({ plant, last, cycleSeconds }: GuardContext, index: number, aimKgPerH: number): number {
  const stepKgPerH = (plant.offtakes[index].rampKgPerHPerHour * cycleSeconds) / HOUR_SECONDS;
  const { kgPerH } = last.offtakes[index];
  return clamp(aimKgPerH, kgPerH - stepKgPerH, kgPerH + stepKgPerH);
}

/** How low a ramp down may take a store, between its lower limit and its relay's setting. */
function floorOf(limit: number, relay: number): number {
  return limit - STOCK.intoFloorShare * Math.max(0, limit - relay);
}

/** What must be left in the tank, and in the balancing group, after a ramp down from above the least flows. */
export function rampDownFloors(plant: Plant): NonNullable<Scenario["rampDown"]> {
  const { minLevel, capacityKg } = tankOf(plant)!;
  const { capacityMwh } = balancingGroupOf(plant).battery;
  return {
    leastKg: floorOf(minLevel, protectionOf(plant).emptyLevel) * capacityKg,
    leastMwh: (rampDownSoc(plant, []) + STOCK.ridingShare) * capacityMwh,
  };
}

/** The charge below which the balancing group could not ramp these flows down. One that is left out counts as none. */
function rampDownSoc(plant: Plant, flowsKgPerH: readonly number[]): number {
  const { minSoc, capacityMwh, dischargeEfficiency } = balancingGroupOf(plant).battery;
  const { mwh } = rampDownNeeds(
    plant,
    plant.offtakes.map((_, index) => flowsKgPerH[index] ?? 0),
  );
  return floorOf(minSoc, protectionOf(plant).minSoc) + mwh / dischargeEfficiency / capacityMwh;
}

/** The charge that the flows in force need for their ramp down, and that units may therefore not spend. */
export function chargeKeptSoc({ plant, last }: StateEstimate): number {
  return hasOfftakes(plant)
    ? rampDownSoc(
        plant,
        last.offtakes.map(({ kgPerH }) => kgPerH),
      )
    : 0;
}

/** The energy above the batteries' floor that lets the least flows run, with as much again to ride on. */
export function leastFlowsMwh(plant: Plant): number {
  const { minSoc, capacityMwh } = balancingGroupOf(plant).battery;
  const neededSoc = rampDownSoc(
    plant,
    plant.offtakes.map(({ minKgPerH }) => minKgPerH),
  );
  return (neededSoc + 2 * STOCK.ridingShare - minSoc) * capacityMwh;
}

/** The flows to command in this cycle. The dispatch and the regulator take them as given. */
export function offtakeFlows(estimate: StateEstimate, trajectory?: Trajectory): Pick<Setpoints, "offtakes"> {
  const { plant, state, group, last } = estimate;
  if (!hasOfftakes(plant)) return { offtakes: [] };
  const wanted =
    trajectory?.step.setpoints.offtakes.map(({ kgPerH }) => kgPerH) ??
    flowsByRuleKgPerH(plant, levelIn(state), group.socIn(state), estimate.likelyMw, 0);

  // The least flows may also have the charge that the units would ride on.
  const leastsWanted = wanted.map((kgPerH, index) => Math.min(kgPerH, plant.offtakes[index].minKgPerH));
  const leasts = affordable(estimate, leastsWanted, STOCK.ridingShare * group.battery.capacityMwh);
  const mosts = affordable(estimate, wanted, 0);

  const offtakes = last.offtakes.map(({ kgPerH: nowKgPerH }, index) => {
    const isBlind = estimate.standDown === "blind";
    const safeKgPerH = isBlind ? Math.min(nowKgPerH, leasts[index]) : Math.max(leasts[index], mosts[index]);
    return { kgPerH: ramped(estimate, index, estimate.pins("offtakes", index).kgPerH ?? safeKgPerH) };
  });
  return { offtakes };
}

/** The flows, cut to what could be ramped down. The fixed loads drain the batteries meanwhile. */
function affordable({ plant, state, group }: StateEstimate, flowsKgPerH: readonly number[], lentMwh: number): number[] {
  const { leastKg, leastMwh } = rampDownFloors(plant);
  const { capacityMwh, dischargeEfficiency } = group.battery;
  const hours = Math.max(...flowsKgPerH.map((kgPerH, index) => kgPerH / plant.offtakes[index].rampKgPerHPerHour));
  const spare = {
    kg: levelIn(state) * tankOf(plant)!.capacityKg - leastKg,
    mwh: (group.socIn(state) * capacityMwh - leastMwh + lentMwh) * dischargeEfficiency,
  };
  const alongsideMwh = hours * sumOf(plant.loads, ({ pMw }) => pMw);
  const { byStock, byCharge } = affordableShares(plant, flowsKgPerH, spare, { alongsideMwh });
  return flowsKgPerH.map((kgPerH) => Math.min(byStock, byCharge) * kgPerH);
}

/** Those that are not at the flow that the plan has for them. */
export function offtakesOffPlan(plant: Plant, now: Pick<Setpoints, "offtakes">, planned: Setpoints): string[] {
  return plant.offtakes.flatMap(({ id, maxKgPerH }, index) => {
    const offKgPerH = now.offtakes[index].kgPerH - planned.offtakes[index].kgPerH;
    return Math.abs(offKgPerH) > WEATHER.notableShare * maxKgPerH ? id : [];
  });
}

/**
 * With no wind or sun: the hours until the offtakes fall under their least flows, if they come down to those at once
 * and the units idle. Undefined for a plant without an offtake, or while a reading is lost.
 */
export function holdHours(plant: Plant, readings: Readings): number | undefined {
  const { offtakes, loads } = plant;
  if (offtakes.length === 0) return undefined;
  const tank = tankOf(plant)!;
  const group = balancingGroupOf(plant);
  const { minSoc, capacityMwh, dischargeEfficiency } = group.battery;
  const flowsKgPerH = readings.offtakes.map(({ kgPerH }) => kgPerH);
  const leasts = offtakes.map(({ minKgPerH }, index) => (flowsKgPerH[index] > 0 ? minKgPerH : 0));
  const descent = rampDownNeeds(
    plant,
    leasts.map((least, index) => Math.max(0, flowsKgPerH[index] - least)),
  );
  const leastMw =
    sumOf(offtakes, (offtake, index) => motorPower(offtake, leasts[index]).pMw) + sumOf(loads, ({ pMw }) => pMw);
  const hours = Math.min(
    ((levelIn(readings) - tank.minLevel) * tank.capacityKg - descent.kg) / sumOf(leasts, (least) => least),
    ((group.socIn(readings) - minSoc) * capacityMwh * dischargeEfficiency - descent.mwh) / leastMw,
  );
  return Number.isFinite(hours) ? Math.max(0, hours) : undefined;
}

export function offtakeConditions(
  plant: Plant,
  readings: Readings,
  hours: number | undefined,
  isCalm: boolean,
): Condition[] {
  const isRunning = readings.offtakes.some(({ status }) => status !== StatusCode.tripped);
  if (!isCalm || !isRunning || hours === undefined || hours > ENDURANCE_HOURS.offtake) return [];
  const names = plant.offtakes.map(({ id }) => id).join(", ");
  return [
    {
      id: "offtake-endurance",
      priority: "high",
      message: `Without wind or sun, stock and charge hold ${names} at the least flow for about ${Math.round(hours)} h more`,
      action: "Warn the downstream plant. Its flow is brought down in time, within its ramp.",
      delaySeconds: MEMORY_SECONDS.gustiness,
    },
  ];
}
