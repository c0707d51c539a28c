// Carries out the dispatch's states and steps one gentle change at a time, and stops units when it cannot wait for it.
import { SECOND_MS, sumOf } from "../../base/numbers.ts";
import { hydrogenKgPerH } from "../../devices/electrolyzer/equations.ts";
import { CHARGE_WORTH } from "../../planning/present.ts";
import type { BasePoint } from "../../plant/base-point.ts";
import { modelOf, type Plant } from "../../plant/plant.ts";
import { StatusCode, UnitCode } from "../../plant/readings.ts";
import { highestState, mayAddStep } from "../commanding/guard.ts";
import type { Moment } from "../moment.ts";
import type { Standing } from "../regulating/regulator.ts";
import type { Estimator } from "../sensing/estimator.ts";
import type { Sizes } from "../sizes.ts";
import { Starts } from "./starts.ts";
import { stopCost } from "./stop-cost.ts";

/** A unit may join once there has been power for it, and this share more, for this long. */
const JOIN = { spareShare: 0.1, seconds: 20 };
/** Changes come no closer than this, and bring no more load at once than this share of the converter. */
const CHANGE = { gapMs: 8 * SECOND_MS, bankGapMs: 4 * SECOND_MS, converterShare: 0.5 };
/** A shortfall that the batteries cannot cover is borne for this many converter-seconds. */
const UNCOVERED_SECONDS = 0.5;
/** With no solver to ask, a unit joins if the network has this much room, and a capacitor step if it has less. */
const AMPLE_ROOM = 0.12;

export class Commitment {
  /** By unit: the state to command, and whether it is on its way down to be stopped. */
  states: number[] = [];
  leaving: boolean[] = [];
  bankSteps: number[] = [];
  /** Standby units that there has been power for, the best first. */
  joinable: number[] = [];
  /** What the dispatch asked for, while it still stands: by unit, whether to produce; and by bank, the steps. */
  wished: (boolean | undefined)[] = [];
  wishedSteps: (number | undefined)[] = [];

  private readonly starts: Starts;
  private readonly units: readonly number[];
  private shortMwSeconds = 0;
  private uncoveredMwSeconds = 0;
  private spareSeconds = 0;
  private readonly changedMs = { unit: -Infinity, bank: -Infinity };

  constructor(
    private readonly plant: Plant,
    private readonly sizes: Sizes,
    private readonly estimate: Estimator,
  ) {
    this.starts = new Starts(plant, sizes, estimate);
    this.units = plant.electrolyzers.map((_, unit) => unit);
  }

  adopt({ setpoints, starved }: BasePoint): void {
    this.wished = setpoints.electrolyzers.map(({ state }, unit) => state === "production" && unit !== starved[0]);
    this.wishedSteps = setpoints.capacitorBanks.map(({ steps }) => steps);
  }

  /** `standing` is the last cycle's. `isAlone` says that no solver answers. */
  decide(moment: Moment, standing: Standing, isAlone: boolean): void {
    const { plant, wished } = this;
    this.states = moment.last.electrolyzers.map(({ state }) => state);
    this.leaving = this.states.map(() => false);
    const { states } = this;
    const pins = states.map((_, unit) => this.pinnedState(moment, unit));
    const free = this.units.filter((unit) => pins[unit] === undefined);
    const running = free.filter((unit) => states[unit] === UnitCode.production);
    const ready = free.filter(
      (unit) =>
        states[unit] === UnitCode.standby &&
        moment.dwell.electrolyzers[unit].state === UnitCode.standby &&
        highestState(plant, unit, moment) === UnitCode.production,
    );

    const mustStop = moment.standDown === "stopping" || this.isTankFull();
    const isBarred = mustStop || moment.standDown === "blind";
    this.stopForWant(moment, standing, running);
    const spareMw = this.likelySpareMw(moment, standing);
    this.findJoinable(moment, spareMw, isBarred ? [] : ready);
    if (isAlone && this.joinable.length > 0 && standing.networkRoom > AMPLE_ROOM) wished[this.joinable[0]] = true;
    if (!isBarred)
      this.join(
        moment,
        ready.filter((unit) => wished[unit]),
      );
    for (const unit of running)
      if (mustStop || ((isBarred || wished[unit] === false) && this.isSpare(unit, standing)))
        this.leave(moment, unit, UnitCode.standby);
    this.starts.decide(moment, { spareMw, networkRoom: standing.networkRoom, isBarred }, states, free);

    pins.forEach((pin, unit) => {
      if (pin !== undefined) {
        const state = Math.min(pin, moment.standDown ? UnitCode.standby : pin);
        wished[unit] = undefined;
        if (state < UnitCode.production && states[unit] === UnitCode.production) this.leave(moment, unit, state);
        else states[unit] = state;
      }
      states[unit] = Math.min(states[unit], highestState(plant, unit, moment));
    });
    this.switchBanks(moment, standing, isAlone);
  }

  /** Those to stop first come first: the one stopped least, so that equal units share the wear, then the coolest. */
  inStoppingOrder(moment: Moment, units: readonly number[]): number[] {
    const { temperaturesC } = this.estimate;
    const costOf = (unit: number): number => modelOf(this.plant, unit).wear?.costPerStop ?? 0;
    const stopsOf = (unit: number): number => moment.dwell.electrolyzers[unit].stops;
    return units.toSorted(
      (a, b) => costOf(a) - costOf(b) || stopsOf(a) - stopsOf(b) || temperaturesC[a] - temperaturesC[b],
    );
  }

  /** A tripped unit is left as its protection left it: idling it would cost a rest and a cold start. */
  private pinnedState({ pins, readings, last }: Moment, unit: number): number | undefined {
    if (readings.electrolyzers[unit].status === StatusCode.tripped)
      return Math.min(last.electrolyzers[unit].state, UnitCode.standby);
    const { state } = pins("electrolyzers", unit);
    return state && UnitCode[state];
  }

  private leastMw(unit: number): number {
    return (this.sizes.minMw[unit] * this.estimate.leastCurrentsKa[unit]) / modelOf(this.plant, unit).minCurrentKa;
  }

  /** Power that cannot be held back must go somewhere, and the battery cannot take a unit's share of it. */
  private isSpare(unit: number, { isForced, aboveLeastMw }: Standing): boolean {
    if (!isForced) return true;
    const othersMw = sumOf(this.states, (state, other) =>
      state === UnitCode.production && other !== unit && !this.leaving[other]
        ? this.sizes.maxMw[other] - this.leastMw(other)
        : 0,
    );
    return othersMw >= aboveLeastMw + this.leastMw(unit);
  }

  private isTankFull(): boolean {
    return this.plant.tanks.some(({ maxLevel }, tank) => this.estimate.levels[tank] > Math.min(0.99, maxLevel + 0.01));
  }

  /** The battery carries a shortfall until that has cost as much as a stop would, so a short lull stops nothing. */
  private stopForWant(
    moment: Moment,
    { spareMw, uncoveredMw, networkRoom, aboveLeastMw, isForced }: Standing,
    running: number[],
  ): void {
    const { plant, sizes } = this;
    const { cycleSeconds, monotonicMs } = moment;
    const hasRunning = running.length > 0;
    this.shortMwSeconds = hasRunning ? Math.max(0, this.shortMwSeconds - spareMw * cycleSeconds) : 0;
    this.uncoveredMwSeconds = hasRunning && uncoveredMw > 0 ? this.uncoveredMwSeconds + uncoveredMw * cycleSeconds : 0;
    const isOverdrawn =
      networkRoom < -0.02 &&
      !isForced &&
      aboveLeastMw < 0.01 * sizes.plantMw &&
      monotonicMs - this.changedMs.unit > 2 * CHANGE.gapMs;
    if (spareMw >= 0 && !isOverdrawn) return;

    let [lackMw, shortMw] = [
      this.uncoveredMwSeconds > UNCOVERED_SECONDS * sizes.converterMva ? uncoveredMw : 0,
      -spareMw,
    ];
    for (const [rank, unit] of this.inStoppingOrder(moment, running).entries()) {
      const model = modelOf(plant, unit);
      const perMwh = (plant.prices.hydrogenPerKg * hydrogenKgPerH(model, model.minCurrentKa)) / sizes.minMw[unit];
      const isDue = ((CHARGE_WORTH.spent - 1) * perMwh * this.shortMwSeconds) / 3600 > stopCost(plant, model);
      const leastMw = this.leastMw(unit);
      if (lackMw <= 0 && !(rank === 0 ? isDue || isOverdrawn : isDue && shortMw > leastMw)) break;
      [this.states[unit], this.wished[unit], this.changedMs.unit] = [UnitCode.standby, false, monotonicMs];
      [lackMw, shortMw] = [lackMw - leastMw, shortMw - leastMw];
    }
    if (this.changedMs.unit === monotonicMs) this.shortMwSeconds = this.uncoveredMwSeconds = 0;
  }

  /** What a further unit could count on: in a lull between gusts, and once those on their way have come in. */
  private likelySpareMw({ dwell }: Moment, { spareMw }: Standing): number {
    const { generators, likelyMw, swingMw } = this.estimate;
    const comingMw = sumOf(this.states, (state, unit) =>
      state === UnitCode.production && dwell.electrolyzers[unit].state !== state ? this.leastMw(unit) : 0,
    );
    return spareMw - sumOf(generators, ({ sureMw }) => sureMw) + likelyMw - swingMw - comingMw;
  }

  private findJoinable({ course, cycleSeconds, last }: Moment, spareMw: number, ready: number[]): void {
    const { plant, estimate, states } = this;
    if (ready.length === 0 || spareMw <= 0) {
      this.spareSeconds = 0;
      this.joinable = [];
      return;
    }
    const leastKgPerH = (unit: number): number => hydrogenKgPerH(modelOf(plant, unit), estimate.leastCurrentsKa[unit]);
    // A unit that would fill the tank within the hour would only be stopped again.
    let spareKgPerH =
      Math.min(
        ...plant.tanks.map(({ maxLevel, capacityKg }, tank) => (maxLevel - estimate.levels[tank]) * capacityKg),
      ) + sumOf(last.offtakes, ({ kgPerH }) => kgPerH);
    if (plant.tanks.length > 0)
      spareKgPerH -= sumOf(states, (state, unit) => (state === UnitCode.production ? leastKgPerH(unit) : 0));
    const merit = (unit: number): number =>
      (course?.step.setpoints.electrolyzers[unit].state === "production" ? 1000 : 0) + estimate.temperaturesC[unit];
    const affordable = ready
      .toSorted((a, b) => merit(b) - merit(a))
      .filter((unit) => {
        const needMw = (1 + JOIN.spareShare) * this.leastMw(unit);
        if (needMw > spareMw || leastKgPerH(unit) > spareKgPerH) return false;
        [spareMw, spareKgPerH] = [spareMw - needMw, spareKgPerH - leastKgPerH(unit)];
        return true;
      });
    this.spareSeconds = affordable.length > 0 ? this.spareSeconds + cycleSeconds : 0;
    this.joinable = this.spareSeconds >= JOIN.seconds ? affordable : [];
  }

  /** A unit arrives at its least current within seconds, so only as many come at once as the battery can bear. */
  private join({ monotonicMs }: Moment, units: readonly number[]): void {
    if (monotonicMs - this.changedMs.unit < CHANGE.gapMs) return;
    let bearableMw = CHANGE.converterShare * this.sizes.converterMva;
    for (const unit of units.filter((each) => this.joinable.includes(each))) {
      [this.states[unit], this.changedMs.unit] = [UnitCode.production, monotonicMs];
      if ((bearableMw -= this.leastMw(unit)) < this.leastMw(unit)) break;
    }
  }

  /** It is brought down to its least current first, so that the other units or the generators can follow. */
  private leave({ last, standDown, monotonicMs }: Moment, unit: number, state: number): void {
    if (this.states[unit] !== UnitCode.production) return;
    const isDown = last.electrolyzers[unit].currentKa < 1.02 * this.estimate.leastCurrentsKa[unit];
    const isItsTurn =
      monotonicMs - this.changedMs.unit >= (CHANGE.gapMs * this.leastMw(unit)) / (2 * this.sizes.converterMva);
    if (standDown === "stopping") this.states[unit] = state;
    else if (isDown && (isItsTurn || this.leastMw(unit) < 0.05 * this.sizes.converterMva))
      [this.states[unit], this.changedMs.unit] = [state, monotonicMs];
    else this.leaving[unit] = true;
  }

  /** One step of each bank at a time. Vars that nothing can absorb take a step out, whatever the dispatch said. */
  private switchBanks(moment: Moment, { absorbableMvar, networkRoom, curtailedMw }: Standing, isAlone: boolean): void {
    const { last, readings, monotonicMs } = moment;
    const isFree = monotonicMs - this.changedMs.bank >= CHANGE.bankGapMs + this.estimate.delay.seconds * SECOND_MS;
    let bearableMvar = (CHANGE.converterShare * this.sizes.converterMva) / 2;
    this.bankSteps = last.capacitorBanks.map(({ steps }, bank) => {
      const isWanted =
        isAlone && networkRoom < AMPLE_ROOM && curtailedMw > 0 && this.states.includes(UnitCode.production);
      if (isWanted) this.wishedSteps[bank] = Math.min(this.plant.capacitorBanks[bank].steps, steps + 1);
      if (absorbableMvar < 0 && isFree) this.wishedSteps[bank] = Math.max(0, steps - 1);
      const change = Math.sign((moment.pins("capacitorBanks", bank).steps ?? this.wishedSteps[bank] ?? steps) - steps);
      const mayAdd = mayAddStep(this.plant, bank, moment) && readings.capacitorBanks[bank].steps === steps;
      if (change === 0 || !isFree || bearableMvar < 0 || (change > 0 && !mayAdd)) return steps;
      bearableMvar -= this.plant.capacitorBanks[bank].mvarPerStep;
      this.changedMs.bank = monotonicMs;
      return steps + change;
    });
  }
}
