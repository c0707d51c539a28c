// What the controller says of its own work: how the loop stands, why the setpoints leave the plan, and each stack's ledger.
import { sumOf } from "../base/numbers.ts";
import { allOf, modelOf, type Plant } from "../plant/plant.ts";
import { type Readings, UnitCode } from "../plant/readings.ts";
import { totalAvailableMw } from "../plant/scenario.ts";
import type { Decision } from "./commanding/setpoint-chain.ts";
import { weatherErrorMw } from "./scheduling/course.ts";
import type { Dwell } from "./sensing/dwell.ts";
import type { Stacks } from "./sensing/stacks.ts";
import type { Sizes } from "./sizes.ts";
import type { Departure, StackLedger } from "./view.ts";

/** Less than this share of the plant, or of a battery's converter, is not worth a word. */
const NOTABLE_SHARE = { weather: 0.02, battery: 0.1 };

/** Whether the grid-forming converter would stay within `shortTimeMva` if any one unit tripped now. */
export function coversLargestUnit(readings: Readings, former: number, shortTimeMva: number): boolean | undefined {
  const { pMw, qMvar } = readings.storages[former];
  let worstSquared = 0;
  for (const unit of readings.electrolyzers)
    worstSquared = Math.max(worstSquared, (pMw - unit.pMw) ** 2 + (qMvar - unit.qMvar) ** 2);
  return Number.isNaN(worstSquared) ? undefined : worstSquared <= shortTimeMva ** 2;
}

/** Why the regulator's setpoints are not the plan's, the weightiest first. Empty if they are, but for trimming. */
export function departuresOf(sizes: Sizes, { brief, standing }: NonNullable<Decision["regulated"]>): Departure[] {
  const { plant, moment, estimate, base, storages, states, flowsKgPerH } = brief;
  const { course, standDown, restrictions, dwell } = moment;
  if (standDown)
    return [
      { reason: standDown === "blind" ? "The battery or the voltage cannot be seen" : "The controller is stopping" },
    ];
  const found: Departure[] = restrictions.map(({ kind, index, outOfService }) => ({
    device: allOf(plant, kind)[index].id,
    reason: outOfService ? "It is out of service" : "It is pinned, or cannot be commanded",
  }));
  if (!base) found.push({ reason: "No dispatch is in force, so the regulator shares load and vars evenly" });
  if (!course) return found;

  const { setpoints } = course.step;
  const errorMw = weatherErrorMw(course, estimate.likelyMw);
  if (Math.abs(errorMw) > NOTABLE_SHARE.weather * sizes.plantMw) {
    const [now, forecast] = [estimate.likelyMw, totalAvailableMw(course.expected)].map((mw) => mw.toFixed(1));
    found.push({ reason: `Wind and sun give ${now} MW, where ${forecast} MW were forecast` });
  }
  plant.electrolyzers.forEach(({ id: device }, unit) => {
    const [isPlanned, runs] = [
      setpoints.electrolyzers[unit].state === "production",
      states[unit] === UnitCode.production,
    ];
    const { state } = dwell.electrolyzers[unit];
    if (runs ? state !== UnitCode.production : isPlanned && state === UnitCode.starting)
      found.push({ device, reason: "It is still starting" });
    else if (states[unit] === UnitCode.standby && setpoints.electrolyzers[unit].state === "idle")
      found.push({ device, reason: "It is kept warm, or started early, in case there is power for it" });
    else if (runs !== isPlanned)
      found.push({ device, reason: runs ? "There is power for it now" : "There is no power or no room for it now" });
  });
  plant.storages.forEach(({ id: device, converterMva }, index) => {
    const steeredMw = storages[index].courseMw - setpoints.storages[index].pMw;
    if (Math.abs(steeredMw) > NOTABLE_SHARE.battery * converterMva)
      found.push({
        device,
        reason: `It holds ${steeredMw > 0 ? "more" : "less"} charge than planned, and is steered back`,
      });
  });
  plant.offtakes.forEach(({ id: device, maxKgPerH }, index) => {
    if (Math.abs(flowsKgPerH[index] - setpoints.offtakes[index].kgPerH) > NOTABLE_SHARE.weather * maxKgPerH)
      found.push({ device, reason: "It is ramping, or held to what stock and charge could ramp down" });
  });
  const plannedMw = sumOf([...setpoints.windTurbines, ...setpoints.pvPlants], ({ pMw }) => pMw);
  const shortMw = Math.min(plannedMw, estimate.likelyMw) - (estimate.likelyMw - standing.curtailedMw);
  if (standing.networkRoom < 0.05 && shortMw > NOTABLE_SHARE.weather * sizes.plantMw)
    found.push({
      reason: `The network takes ${shortMw.toFixed(1)} MW less than planned, with the room that gusts now need`,
    });
  return found;
}

export function ledgersOf(plant: Plant, dwell: Dwell, stacks: Stacks): StackLedger[] {
  return dwell.electrolyzers.map(({ id, runHours, starts, stops }, unit) => {
    const { purity } = modelOf(plant, unit);
    const crossover = stacks.purities[unit]?.crossover;
    return {
      id,
      runHours,
      starts,
      stops,
      voltageDriftPercent: 100 * (stacks.voltageShares[unit] - 1),
      leastCurrentKa: stacks.leastCurrentsKa[unit],
      htoPercentAtMinCurrent: purity && crossover !== undefined ? crossover * purity.htoPercentAtMinCurrent : undefined,
    };
  });
}
