// Which units run. Standby is cheap and quick, so it follows the weather; a cold start is neither, so it follows the plan.
import { HOUR_MS, MINUTE_MS, sumOf } from "../../base/numbers.ts";
import { hydrogenKgPerH } from "../../physics/electrolyzer.ts";
import { formerIndex, modelOf, type Plant } from "../../plant/plant.ts";
import { UnitCode } from "../../plant/readings.ts";
import { highestState } from "../commanding/guard.ts";
import { type BalancerInput, type Course, restrictionOn } from "./inputs.ts";
import type { Layout } from "./layout.ts";
import type { OperatingPoint } from "./operating-point.ts";

/** A unit joins once there has been power for it, and this share more, for this long. */
const JOIN = { spareShare: 0.1, seconds: 20, networkRoom: 0.12 };
/** A shortfall is left to the battery until it has cost as much as this many seconds of one unit's least load. */
const SHORTFALL_SECONDS = 90;
/** A network this cramped puts units in standby, the whole fleet's worth in no less than this gap; none is tried again for a while. */
const CONCENTRATE = { cramped: 0.7, gapSeconds: 480, retrySeconds: 1800 };
/** A surplus that has lasted this long starts a cold unit, if it would pay for the start within so many hours. */
const SURPLUS = { seconds: 120, paybackHours: 1.5 };
/** Once the warm units are this busy, a start that the plan has within so many hours is brought forward. */
const EARLY = { loadShare: 0.7, hours: 3 };
/** How long a unit waits in standby before it is idled: when the plan says so, and when there is no plan. */
const PATIENCE_HOURS = { planned: 1, unplanned: 8 };
/** A battery that goes on discharging under its floor for this long ends all standby. */
const DRAINED_SECONDS = 30;

export class Commitment {
  private shortfallMwSeconds = 0;
  private sinceConcentratedSeconds = Infinity;
  private spareSeconds = 0;
  private surplusSeconds = 0;
  private drainedSeconds = 0;

  constructor(
    private readonly plant: Plant,
    private readonly layout: Layout,
  ) {}

  /** The state to command for each unit. `point` is the last cycle's. */
  decide(input: BalancerInput, course: Course | undefined, point: OperatingPoint, formerSoc: number): number[] {
    const { plant } = this;
    const free: number[] = [];
    const states = input.last.electrolyzers.map(({ state }, unit) => {
      const restriction = restrictionOn(input, "electrolyzers", unit);
      const pinned = restriction?.outOfService ? "idle" : restriction?.pinned?.state;
      if (pinned === undefined) free.push(unit);
      const highest = Math.min(highestState(plant, unit, input), input.standDown ? UnitCode.standby : Infinity);
      return Math.min(pinned === undefined ? state : UnitCode[pinned], highest);
    });
    const inState = (state: number): number[] => free.filter((unit) => states[unit] === state);

    this.shed(input, course, point, states, inState(UnitCode.production));
    this.retire(input, course, point, formerSoc, states, inState(UnitCode.standby));
    if (input.standDown) return states;
    const allowed = (state: number) => (unit: number) => highestState(plant, unit, input) >= state;
    const warm = inState(UnitCode.standby).filter((unit) => input.dwell.electrolyzers[unit].state === UnitCode.standby);
    this.join(input, course, point, states, warm.filter(allowed(UnitCode.production)));
    const cold = inState(UnitCode.idle).filter((unit) => input.last.electrolyzers[unit].state === UnitCode.idle);
    if (this.drainedSeconds === 0) this.start(input, course, point, states, cold.filter(allowed(UnitCode.standby)));
    return states;
  }

  private leastLoadMw(states: readonly number[], point: OperatingPoint): number {
    return sumOf(states, (state, unit) =>
      state === UnitCode.production ? Math.max(this.layout.minMw[unit], point.units[unit].leastMw) : 0,
    );
  }

  /** The plan's choice first, then the hottest, which is the most efficient. */
  private ranked(units: readonly number[], input: BalancerInput, course: Course | undefined): number[] {
    const merit = (unit: number): number =>
      (course?.step.setpoints.electrolyzers[unit].state === "production" ? 1000 : 0) +
      (input.readings.electrolyzers[unit].temperatureC || 0);
    return units.toSorted((a, b) => merit(b) - merit(a));
  }

  private shed(
    input: BalancerInput,
    course: Course | undefined,
    point: OperatingPoint,
    states: number[],
    running: number[],
  ): void {
    this.sinceConcentratedSeconds += input.cycleSeconds;
    if (running.length === 0) return;
    const { minMw, maxMw } = this.layout;
    let shortMw = this.leastLoadMw(states, point) - point.budgetMw;
    const coverMw = sumOf(point.storagePower, ({ high, base }) => high - base);
    this.shortfallMwSeconds = Math.max(0, this.shortfallMwSeconds + shortMw * input.cycleSeconds);
    const overdrawn = point.networkRoom < -0.01 && point.loadMw < 1.01 * this.leastLoadMw(states, point);
    if (shortMw <= 0 && point.cramped < CONCENTRATE.cramped && !overdrawn) return;

    const worstFirst = this.ranked(running, input, course).reverse();
    // Fewer thyristors at a higher current draw fewer vars. That pays where vars are short and the rest can carry the load.
    const carriedMw = sumOf(states, (state, unit) =>
      state === UnitCode.production && unit !== worstFirst[0] ? maxMw[unit] : 0,
    );
    const concentrate =
      point.cramped >= CONCENTRATE.cramped &&
      carriedMw > point.loadMw &&
      modelOf(this.plant, worstFirst[0]).rectifier.type === "thyristor";
    const settled = this.sinceConcentratedSeconds > CONCENTRATE.gapSeconds / states.length;
    let due = this.shortfallMwSeconds > SHORTFALL_SECONDS * minMw[worstFirst[0]];
    if ((concentrate || overdrawn) && settled) [due, this.sinceConcentratedSeconds] = [true, 0];
    for (const unit of worstFirst) {
      if (!due && shortMw <= coverMw) break;
      states[unit] = UnitCode.standby;
      shortMw -= minMw[unit];
      this.shortfallMwSeconds = 0;
      due &&= shortMw > minMw[unit];
    }
  }

  private join(
    input: BalancerInput,
    course: Course | undefined,
    point: OperatingPoint,
    states: number[],
    ready: number[],
  ): void {
    const { minMw } = this.layout;
    const needMw = (unit: number): number => (1 + JOIN.spareShare) * minMw[unit];
    let spareMw = point.budgetMw - (1 + JOIN.spareShare) * this.leastLoadMw(states, point);
    this.spareSeconds = ready.some((unit) => spareMw > needMw(unit)) ? this.spareSeconds + input.cycleSeconds : 0;
    if (this.spareSeconds < JOIN.seconds) return;

    // A unit arrives at its least current within seconds, so only as many come at once as the battery can bear.
    let bearableMw = 0.5 * this.plant.storages[formerIndex(this.plant)].converterMva;
    for (const unit of this.ranked(ready, input, course)) {
      // One more thyristor draws more vars for the same load, so it needs room; less of it, if the others are full.
      const roomy = point.networkRoom > Math.min(JOIN.networkRoom, (2 * minMw[unit]) / point.loadMw);
      const worthTrying =
        point.cramped < 0.1 &&
        point.budgetMw > point.loadMw + minMw[unit] &&
        this.sinceConcentratedSeconds > CONCENTRATE.retrySeconds;
      if (spareMw < needMw(unit) || !(roomy || worthTrying)) continue;
      states[unit] = UnitCode.production;
      spareMw -= needMw(unit);
      this.spareSeconds = 0;
      if ((bearableMw -= minMw[unit]) < minMw[unit]) break;
    }
  }

  private start(
    input: BalancerInput,
    course: Course | undefined,
    point: OperatingPoint,
    states: number[],
    cold: number[],
  ): void {
    if (cold.length === 0) return;
    const { plant, layout } = this;
    const warmMw = sumOf(states, (state, unit) => (state === UnitCode.idle ? 0 : layout.maxMw[unit]));
    const busy =
      point.budgetMw > Math.max(EARLY.loadShare * warmMw, layout.minMw[cold[0]]) &&
      point.networkRoom > JOIN.networkRoom;
    this.surplusSeconds = busy ? this.surplusSeconds + input.cycleSeconds : 0;
    const lasting = this.surplusSeconds >= SURPLUS.seconds;

    const wantedMs = (unit: number): number =>
      [course?.step, ...(course?.later ?? [])].find(
        (step) => step?.setpoints.electrolyzers[unit].state === "production",
      )?.startMs ?? Infinity;
    let spareMw = point.budgetMw - warmMw;
    const byNeed = cold.map((unit) => ({ unit, waitMs: wantedMs(unit) - input.nowMs }));
    for (const { unit, waitMs } of byNeed.sort((a, b) => a.waitMs - b.waitMs || 0)) {
      const model = modelOf(plant, unit);
      const moneyPerMwh = (plant.prices.hydrogenPerKg * hydrogenKgPerH(model, model.maxCurrentKa)) / layout.maxMw[unit];
      const pays = Math.min(spareMw, layout.maxMw[unit]) * moneyPerMwh * SURPLUS.paybackHours > plant.prices.startup;
      const early = waitMs < EARLY.hours * HOUR_MS && spareMw > (EARLY.loadShare - 1) * warmMw;
      if (waitMs > (model.coldStartMinutes + 1) * MINUTE_MS && !(lasting && (pays || early))) continue;
      states[unit] = UnitCode.standby;
      spareMw -= layout.maxMw[unit];
    }
  }

  private retire(
    input: BalancerInput,
    course: Course | undefined,
    point: OperatingPoint,
    formerSoc: number,
    states: number[],
    waiting: number[],
  ): void {
    const { plant } = this;
    const { pMw } = input.readings.storages[formerIndex(plant)];
    const drained = formerSoc < plant.storages[formerIndex(plant)].minSoc && !(pMw < 0);
    const starving = input.adopted?.plan.relaxed.some(({ kind }) => kind === "load" || kind === "finalCharge");
    for (const unit of waiting) {
      const { state, sinceMs } = input.dwell.electrolyzers[unit];
      const unwanted =
        course !== undefined &&
        [course.step, ...course.later.slice(0, 1)].every((step) => step.setpoints.electrolyzers[unit].state === "idle");
      const plannedHours = starving ? 0 : PATIENCE_HOURS.planned;
      const patienceHours = unwanted ? plannedHours : course ? Infinity : PATIENCE_HOURS.unplanned;
      const usable = point.budgetMw > this.leastLoadMw(states, point) + this.layout.minMw[unit];
      const forgotten = state === UnitCode.standby && input.nowMs - sinceMs > patienceHours * HOUR_MS && !usable;
      if (forgotten || (drained && this.drainedSeconds > DRAINED_SECONDS)) states[unit] = UnitCode.idle;
    }
    this.drainedSeconds = drained ? this.drainedSeconds + input.cycleSeconds : 0;
  }
}
