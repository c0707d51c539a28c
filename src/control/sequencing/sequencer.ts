// Carries out the dispatch's states one gentle change at a time, and stops units when it cannot wait for the dispatch.
import { SECOND_MS, sumOf } from "../../base/numbers.ts";
import { highestState } from "../../devices/electrolyzer/control/unit.ts";
import { isTankFull } from "../../devices/tank/control.ts";
import type { BasePoint } from "../../plant/base-point.ts";
import type { Plant } from "../../plant/plant.ts";
import { StatusCode, UnitCode } from "../../plant/readings.ts";
import type { Lineup, Targets } from "../dispatching/targets.ts";
import { leastLoadMw } from "../estimating/sizes.ts";
import type { StateEstimate } from "../estimating/state-estimate.ts";
import type { Trajectory } from "../scheduling/trajectory.ts";
import { AMPLE_NETWORK_ROOM, MARGIN, SEQUENCE, WEATHER } from "../tuning.ts";
import { Joining, likelySpareMw } from "./joining.ts";
import { Shortfall } from "./shortfall.ts";
import { Starts } from "./starts.ts";
import { Steps } from "./steps.ts";

export class Sequencer {
  private readonly units: readonly number[];
  private readonly joining = new Joining();
  private readonly shortfall = new Shortfall();
  private readonly starts = new Starts();
  private readonly steps = new Steps();
  private adopted?: BasePoint;
  /** By unit. What the dispatch wished stands until the unit has had to be stopped. */
  private wished: (boolean | undefined)[] = [];
  private states: number[] = [];
  private leaving: boolean[] = [];
  private changedMs = -Infinity;

  constructor(plant: Plant) {
    this.units = plant.electrolyzers.map((_, unit) => unit);
  }

  decide(estimate: StateEstimate, trajectory: Trajectory | undefined, targets: Targets): Lineup {
    this.adopt(targets.base);
    const states = estimate.last.electrolyzers.map(({ state }) => state);
    this.states = states;
    this.leaving = states.map(() => false);
    const pins = states.map((_, unit) => pinnedState(estimate, unit));
    const free = this.units.filter((unit) => pins[unit] === undefined);
    const running = free.filter((unit) => states[unit] === UnitCode.production);
    const mustStop = estimate.standDown === "stopping" || isTankFull(estimate.plant, estimate.state);
    const isBarred = mustStop || estimate.standDown === "blind";
    const ready = isBarred ? [] : free.filter((unit) => isReady(estimate, unit));

    const sinceSeconds = (estimate.monotonicMs - this.changedMs) / SECOND_MS;
    for (const unit of this.shortfall.unitsToStop(estimate, targets.values, running, sinceSeconds)) {
      this.change(estimate, unit, UnitCode.standby);
      this.wished[unit] = false;
    }
    const spareMw = likelySpareMw(estimate, states);
    const joinable = this.joining.joinable(estimate, trajectory, states, ready, spareMw);
    this.join(estimate, joinable, targets.isAlone);
    for (const unit of running) {
      const isUnwanted = isBarred || this.wished[unit] === false;
      if (mustStop || (isUnwanted && this.isSpare(estimate, unit))) this.leave(estimate, unit, UnitCode.standby);
    }
    this.starts.decide({ estimate, trajectory, values: targets.values, spareMw, isBarred }, states, free);

    pins.forEach((pin, unit) => {
      if (pin !== undefined) this.obey(estimate, unit, pin);
      states[unit] = Math.min(states[unit], highestState(estimate, unit));
    });
    const { positions, goals, mayRise } = this.steps.decide(estimate, targets.isAlone, states);
    return { states, leaving: this.leaving, joinable, wished: this.wished, positions, goals, mayRise };
  }

  private adopt(base: BasePoint | undefined): void {
    if (!base || base === this.adopted) return;
    this.adopted = base;
    this.wished = base.setpoints.electrolyzers.map(
      ({ state }, unit) => state === "production" && unit !== base.starved[0],
    );
    this.steps.adopt(base.setpoints);
  }

  private change({ monotonicMs }: StateEstimate, unit: number, state: number): void {
    this.states[unit] = state;
    this.changedMs = monotonicMs;
  }

  private obey(estimate: StateEstimate, unit: number, pin: number): void {
    const state = estimate.standDown ? Math.min(pin, UnitCode.standby) : pin;
    this.wished[unit] = undefined;
    if (state < UnitCode.production && this.states[unit] === UnitCode.production) this.leave(estimate, unit, state);
    else this.states[unit] = state;
  }

  /** A unit arrives at its least current within seconds, so only as many come at once as the batteries can bear. */
  private join(estimate: StateEstimate, joinable: readonly number[], isAlone: boolean): void {
    if (joinable.length === 0) return;
    if (isAlone && estimate.balance.networkRoom > AMPLE_NETWORK_ROOM) this.wished[joinable[0]] = true;
    if (estimate.monotonicMs - this.changedMs < SEQUENCE.gapSeconds * SECOND_MS) return;
    let bearableMw = SEQUENCE.changeShare * estimate.group.ratingMva;
    for (const unit of joinable.filter((each) => this.wished[each])) {
      this.change(estimate, unit, UnitCode.production);
      bearableMw -= leastLoadMw(estimate, unit);
      if (bearableMw < leastLoadMw(estimate, unit)) break;
    }
  }

  /** It is brought down to its least current first, so that the other units or the generators can follow. */
  private leave(estimate: StateEstimate, unit: number, state: number): void {
    const { last, leastCurrentsKa, monotonicMs, group } = estimate;
    if (this.states[unit] !== UnitCode.production) return;
    if (estimate.standDown === "stopping") {
      this.states[unit] = state;
      return;
    }
    const isDown = last.electrolyzers[unit].currentKa < (1 + WEATHER.notableShare) * leastCurrentsKa[unit];
    // The smaller it is beside the batteries, the sooner it may follow the last change.
    const groupShare = leastLoadMw(estimate, unit) / group.ratingMva;
    const waitMs = groupShare < MARGIN.leastPowerShare ? 0 : (groupShare * SEQUENCE.gapSeconds * SECOND_MS) / 2;
    if (isDown && monotonicMs - this.changedMs >= waitMs) this.change(estimate, unit, state);
    else this.leaving[unit] = true;
  }

  /** Power that cannot be held back must go somewhere, and the batteries cannot take a unit's share of it. */
  private isSpare(estimate: StateEstimate, unit: number): boolean {
    const { balance, sizes } = estimate;
    if (!balance.isForced) return true;
    const othersMw = sumOf(this.states, (state, other) => {
      const staysOn = state === UnitCode.production && other !== unit && !this.leaving[other];
      return staysOn ? sizes.maxMw[other] - leastLoadMw(estimate, other) : 0;
    });
    return othersMw >= balance.aboveLeastMw + leastLoadMw(estimate, unit);
  }
}

/** A tripped unit is left as its protection left it: idling it would cost a rest and a cold start. */
function pinnedState({ pins, readings, last }: StateEstimate, unit: number): number | undefined {
  if (readings.electrolyzers[unit].status === StatusCode.tripped)
    return Math.min(last.electrolyzers[unit].state, UnitCode.standby);
  const { state } = pins("electrolyzers", unit);
  return state && UnitCode[state];
}

function isReady(estimate: StateEstimate, unit: number): boolean {
  const { last, dwell } = estimate;
  const isWaiting =
    last.electrolyzers[unit].state === UnitCode.standby && dwell.electrolyzers[unit].state === UnitCode.standby;
  return isWaiting && highestState(estimate, unit) === UnitCode.production;
}
