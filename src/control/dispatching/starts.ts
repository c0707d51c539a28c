// In and out of idle. A cold start is slow and dear, so it follows the plan, unless the weather has left the plan behind.
import { HOUR_MS, MINUTE_MS, sumOf } from "../../base/numbers.ts";
import { hydrogenKgPerH } from "../../devices/electrolyzer/equations.ts";
import { modelOf, type Plant } from "../../plant/plant.ts";
import { UnitCode } from "../../plant/readings.ts";
import { highestState } from "../commanding/guard.ts";
import type { Moment } from "../moment.ts";
import type { Course } from "../scheduling/course.ts";
import type { Estimator } from "../sensing/estimator.ts";
import type { Sizes } from "../sizes.ts";

/** A surplus that has lasted this long, with this much room in the network, starts a unit that it pays for in so many hours. */
const SURPLUS = { seconds: 120, networkRoom: 0.12, paybackHours: 1.5 };
/** Once the warm units are this busy, a start that the plan has within so many hours is brought forward. */
const EARLY = { loadShare: 0.7, hours: 3 };
/** How long a unit waits in standby before it is idled: when the plan says so, and when there is no plan. */
const PATIENCE_HOURS = { planned: 1, unplanned: 8 };
/** A battery that goes on discharging under its floor for this long ends all standby. */
const DRAINED_SECONDS = 30;

interface Room {
  /** Beyond the least load of the units that produce. */
  readonly spareMw: number;
  readonly networkRoom: number;
  readonly isBarred: boolean;
}

/** How long until the plan has a unit produce. */
function waitMs(course: Course | undefined, unit: number, nowMs: number): number {
  const steps = course?.ahead ?? [];
  return (
    (steps.find(({ setpoints }) => setpoints.electrolyzers[unit].state === "production")?.startMs ?? Infinity) - nowMs
  );
}

/** A plan takes a start to be instant, so whoever carries it out must begin one early. */
export function isStartDue(plant: Plant, course: Course | undefined, unit: number, nowMs: number): boolean {
  return waitMs(course, unit, nowMs) < (modelOf(plant, unit).coldStartMinutes + 1) * MINUTE_MS;
}

export class Starts {
  private surplusSeconds = 0;
  private drainedSeconds = 0;

  constructor(
    private readonly plant: Plant,
    private readonly sizes: Sizes,
    private readonly estimate: Estimator,
  ) {}

  /** Changes `states` for the `free` units. */
  decide(moment: Moment, room: Room, states: number[], free: readonly number[]): void {
    const cold = free.filter(
      (unit) => states[unit] === UnitCode.idle && highestState(this.plant, unit, moment) > UnitCode.idle,
    );
    this.retire(
      moment,
      room,
      states,
      free.filter((unit) => states[unit] === UnitCode.standby),
    );
    if (cold.length > 0 && !room.isBarred && this.drainedSeconds === 0) this.start(moment, room, states, cold);
  }

  private start({ course, nowMs, cycleSeconds }: Moment, room: Room, states: number[], cold: number[]): void {
    const { plant, estimate } = this;
    const { minMw, maxMw } = this.sizes;
    const warmMw = sumOf(states, (state, unit) => (state === UnitCode.idle ? 0 : maxMw[unit]));
    const budgetMw =
      room.spareMw +
      estimate.swingMw +
      sumOf(states, (state, unit) => (state === UnitCode.production ? minMw[unit] : 0));
    const isBusy =
      budgetMw > Math.max(EARLY.loadShare * warmMw, minMw[cold[0]]) && room.networkRoom > SURPLUS.networkRoom;
    this.surplusSeconds = isBusy ? this.surplusSeconds + cycleSeconds : 0;
    const tankRoomKg = Math.min(
      ...plant.tanks.map(({ maxLevel, capacityKg }, tank) => (maxLevel - estimate.levels[tank]) * capacityKg),
    );

    let surplusMw = budgetMw - warmMw;
    const byNeed = cold.map((unit) => ({ unit, untilMs: waitMs(course, unit, nowMs) }));
    for (const { unit, untilMs } of byNeed.sort((a, b) => a.untilMs - b.untilMs || 0)) {
      const model = modelOf(plant, unit);
      const madeKg =
        Math.min(1, surplusMw / maxMw[unit]) * hydrogenKgPerH(model, model.maxCurrentKa) * SURPLUS.paybackHours;
      const pays =
        plant.prices.hydrogenPerKg * Math.min(madeKg, tankRoomKg) >
        plant.prices.startup + (model.wear?.costPerStop ?? 0);
      const isEarly = untilMs < EARLY.hours * HOUR_MS && surplusMw > (EARLY.loadShare - 1) * warmMw;
      if (!isStartDue(plant, course, unit, nowMs) && !(this.surplusSeconds >= SURPLUS.seconds && (pays || isEarly)))
        continue;
      states[unit] = UnitCode.standby;
      surplusMw -= maxMw[unit];
    }
  }

  private retire(moment: Moment, { spareMw }: Room, states: number[], waiting: number[]): void {
    const { plant, sizes, estimate } = this;
    const { course, readings, dwell, nowMs } = moment;
    const soc = estimate.socs[sizes.former];
    const isDrained = soc < plant.storages[sizes.former].minSoc && !(readings.storages[sizes.former].pMw < 0);
    for (const unit of waiting) {
      const { state, sinceMs } = dwell.electrolyzers[unit];
      const isUnwanted =
        course !== undefined &&
        course.ahead.slice(0, 2).every(({ setpoints }) => setpoints.electrolyzers[unit].state === "idle");
      const plannedHours = course?.isStarving ? 0 : PATIENCE_HOURS.planned;
      const patienceHours = isUnwanted ? plannedHours : course ? Infinity : PATIENCE_HOURS.unplanned;
      const isForgotten =
        state === UnitCode.standby && nowMs - sinceMs > patienceHours * HOUR_MS && spareMw < sizes.minMw[unit];
      if (isForgotten || (isDrained && this.drainedSeconds > DRAINED_SECONDS)) states[unit] = UnitCode.idle;
    }
    this.drainedSeconds = isDrained ? this.drainedSeconds + moment.cycleSeconds : 0;
  }
}
