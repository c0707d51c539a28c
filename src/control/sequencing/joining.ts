// Which waiting units there is power for, and room in the tank.
import { sumOf } from "../../base/numbers.ts";
import { hydrogenKgPerH } from "../../devices/electrolyzer/equations.ts";
import { drawnKgPerH } from "../../devices/offtake/physics.ts";
import { tankRoomKg } from "../../devices/tank/physics.ts";
import { modelOf } from "../../plant/plant.ts";
import { UnitCode } from "../../plant/readings.ts";
import { leastLoadMw } from "../estimating/sizes.ts";
import type { StateEstimate } from "../estimating/state-estimate.ts";
import type { Trajectory } from "../scheduling/trajectory.ts";
import { SEQUENCE } from "../tuning.ts";

/** What a further unit could count on: in a lull between gusts, and once those on their way have come in. */
export function likelySpareMw(estimate: StateEstimate, states: readonly number[]): number {
  const { balance, weather, likelyMw, swingMw, dwell } = estimate;
  const comingMw = sumOf(states, (state, unit) =>
    state === UnitCode.production && dwell.electrolyzers[unit].state !== state ? leastLoadMw(estimate, unit) : 0,
  );
  return balance.spareMw - sumOf(weather, ({ sureMw }) => sureMw) + likelyMw - swingMw - comingMw;
}

export class Joining {
  private spareSeconds = 0;

  /** Of the `ready` units, those that the plan wants first, and then the warmest. */
  joinable(
    estimate: StateEstimate,
    trajectory: Trajectory | undefined,
    states: readonly number[],
    ready: readonly number[],
    spareMw: number,
  ): number[] {
    const { temperaturesC } = estimate;
    const isPlanned = (unit: number): number =>
      Number(trajectory?.step.setpoints.electrolyzers[unit].state === "production");
    const ranked = ready.toSorted((a, b) => isPlanned(b) - isPlanned(a) || temperaturesC[b] - temperaturesC[a]);
    const units = ranked.length > 0 && spareMw > 0 ? affordable(estimate, states, ranked, spareMw) : [];
    this.spareSeconds = units.length > 0 ? this.spareSeconds + estimate.cycleSeconds : 0;
    return this.spareSeconds >= SEQUENCE.spareSeconds ? units : [];
  }
}

function affordable(
  estimate: StateEstimate,
  states: readonly number[],
  ranked: readonly number[],
  spareMw: number,
): number[] {
  const { plant, state, last, leastCurrentsKa } = estimate;
  const leastKgPerH = (unit: number): number => hydrogenKgPerH(modelOf(plant, unit), leastCurrentsKa[unit]);
  // A unit that would fill the tank within the hour would only be stopped again.
  const runningKgPerH = sumOf(states, (each, unit) => (each === UnitCode.production ? leastKgPerH(unit) : 0));
  let spareKgPerH = tankRoomKg(plant, state) + drawnKgPerH(last) - runningKgPerH;
  return ranked.filter((unit) => {
    const neededMw = (1 + SEQUENCE.spareShare) * leastLoadMw(estimate, unit);
    if (neededMw > spareMw || leastKgPerH(unit) > spareKgPerH) return false;
    spareMw -= neededMw;
    spareKgPerH -= leastKgPerH(unit);
    return true;
  });
}
