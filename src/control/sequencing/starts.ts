// In and out of idle. A cold start is slow and dear, so it follows the plan, unless the weather has left the plan behind.
import { HOUR_MS, MINUTE_MS, sumOf } from "../../base/numbers.ts";
import { highestState } from "../../devices/electrolyzer/control/unit.ts";
import { hydrogenKgPerH } from "../../devices/electrolyzer/equations.ts";
import { tankRoomKg } from "../../devices/tank/physics.ts";
import type { MarginalValues } from "../../plant/base-point.ts";
import { modelOf, type Plant } from "../../plant/plant.ts";
import { UnitCode } from "../../plant/readings.ts";
import type { StateEstimate } from "../estimating/state-estimate.ts";
import type { Trajectory } from "../scheduling/trajectory.ts";
import { AMPLE_NETWORK_ROOM, DISPATCH, MEMORY_SECONDS, NEAR_HOURS, SEQUENCE } from "../tuning.ts";

interface Prospects {
  readonly estimate: StateEstimate;
  readonly trajectory?: Trajectory;
  readonly values: MarginalValues;
  /** Beyond the least load of the units that produce. */
  readonly spareMw: number;
  readonly isBarred: boolean;
}

/** How long until the plan has a unit produce. */
function waitMs(trajectory: Trajectory | undefined, unit: number, nowMs: number): number {
  const steps = trajectory?.ahead ?? [];
  return (
    (steps.find(({ setpoints }) => setpoints.electrolyzers[unit].state === "production")?.startMs ?? Infinity) - nowMs
  );
}

/** A plan takes a start to be instant, so whoever carries it out must begin one early. */
export function isStartDue(plant: Plant, trajectory: Trajectory | undefined, unit: number, nowMs: number): boolean {
  return waitMs(trajectory, unit, nowMs) < (modelOf(plant, unit).coldStartMinutes + 1) * MINUTE_MS;
}

export class Starts {
  private surplusSeconds = 0;
  private drainedSeconds = 0;

  /** Changes `states` for the `free` units. */
  decide(prospects: Prospects, states: number[], free: readonly number[]): void {
    const { estimate, isBarred } = prospects;
    const cold = free.filter((unit) => states[unit] === UnitCode.idle && highestState(estimate, unit) > UnitCode.idle);
    // A battery that goes on discharging under its floor ends all standby.
    const { group, state, readings, cycleSeconds } = estimate;
    const isDrained = group.socIn(state) < group.battery.minSoc && !(group.powerIn(readings).pMw < 0);
    this.drainedSeconds = isDrained ? this.drainedSeconds + cycleSeconds : 0;
    for (const unit of free) {
      if (states[unit] !== UnitCode.standby) continue;
      if (this.drainedSeconds > MEMORY_SECONDS.gust || hasWaitedInVain(prospects, unit)) states[unit] = UnitCode.idle;
    }
    if (cold.length > 0 && !isBarred && !isDrained) this.start(prospects, states, cold);
  }

  private start(prospects: Prospects, states: number[], cold: readonly number[]): void {
    const { estimate, trajectory, spareMw } = prospects;
    const { plant, sizes, nowMs, balance } = estimate;
    const warmMw = sumOf(states, (state, unit) => (state === UnitCode.idle ? 0 : sizes.maxMw[unit]));
    const leastMw = sumOf(states, (state, unit) => (state === UnitCode.production ? sizes.minMw[unit] : 0));
    const budgetMw = spareMw + estimate.swingMw + leastMw;
    const isBusy = budgetMw > Math.max(SEQUENCE.busyShare * warmMw, sizes.minMw[cold[0]]);
    this.surplusSeconds =
      isBusy && balance.networkRoom > AMPLE_NETWORK_ROOM ? this.surplusSeconds + estimate.cycleSeconds : 0;
    const hasSurplus = this.surplusSeconds >= SEQUENCE.surplusSeconds;

    let surplusMw = budgetMw - warmMw;
    const byNeed = cold.map((unit) => ({ unit, untilMs: waitMs(trajectory, unit, nowMs) }));
    for (const { unit, untilMs } of byNeed.sort((a, b) => a.untilMs - b.untilMs || 0)) {
      const isNeeded = surplusMw > (SEQUENCE.busyShare - 1) * warmMw;
      const isEarly = untilMs < NEAR_HOURS * HOUR_MS && isNeeded;
      const isCalledFor = hasSurplus && (isEarly || paysForStart(prospects, unit, surplusMw));
      // Power that a doubted forecast promises must show first.
      const isPlanned = isStartDue(plant, trajectory, unit, nowMs) && (!trajectory?.isDoubted || (isBusy && isNeeded));
      if (!isCalledFor && !isPlanned) continue;
      states[unit] = UnitCode.standby;
      surplusMw -= sizes.maxMw[unit];
    }
  }
}

function paysForStart(
  { estimate: { plant, sizes, state }, values }: Prospects,
  unit: number,
  surplusMw: number,
): boolean {
  const model = modelOf(plant, unit);
  const loadShare = Math.min(1, surplusMw / sizes.maxMw[unit]);
  const madeKg = loadShare * hydrogenKgPerH(model, model.maxCurrentKa) * SEQUENCE.startPaybackHours;
  return (
    values.perKg * Math.min(madeKg, tankRoomKg(plant, state)) > plant.prices.startup + (model.wear?.costPerStop ?? 0)
  );
}

/** A unit that the plan has idle waits until the next plan, unless energy is short. */
function hasWaitedInVain({ estimate: { dwell, nowMs, sizes }, trajectory, spareMw }: Prospects, unit: number): boolean {
  const { state, sinceMs } = dwell.electrolyzers[unit];
  if (state !== UnitCode.standby || spareMw >= sizes.minMw[unit]) return false;
  const waitedHours = (nowMs - sinceMs) / HOUR_MS;
  if (!trajectory) return waitedHours > SEQUENCE.unplannedWaitHours;
  const isUnwanted = trajectory.ahead
    .slice(0, 2)
    .every(({ setpoints }) => setpoints.electrolyzers[unit].state === "idle");
  return isUnwanted && waitedHours > (trajectory.isStarving ? 0 : DISPATCH.steerHours);
}
