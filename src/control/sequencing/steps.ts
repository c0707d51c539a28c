// Moves capacitor banks and tap changers towards the dispatch's positions, one step at a time.
import { HOUR_SECONDS, SECOND_MS } from "../../base/numbers.ts";
import { mayAddStep } from "../../devices/capacitor-bank/control.ts";
import { rectifierTaps } from "../../devices/electrolyzer/model.ts";
import { OUT_OF_SERVICE } from "../../physics/restrictions.ts";
import { positionIn, type Stepped } from "../../physics/stepped.ts";
import { modelOf } from "../../plant/plant.ts";
import { UnitCode } from "../../plant/readings.ts";
import type { Setpoints } from "../../plant/setpoints.ts";
import { tapRatio } from "../../plant/taps.ts";
import type { Lineup } from "../dispatching/targets.ts";
import type { StateEstimate } from "../estimating/state-estimate.ts";
import { AMPLE_NETWORK_ROOM, SEQUENCE } from "../tuning.ts";

export class Steps {
  private adopted?: Setpoints;
  /** By stepped device: where it is heading, and when it was last sent down. */
  private goals: (number | undefined)[] = [];
  private readonly loweredMs: number[] = [];
  /** By stepped device: the moves up that its allowance has yet to make good. */
  private readonly recentRises: number[] = [];
  private switchedMs = -Infinity;

  adopt(setpoints: Setpoints): void {
    this.adopted = setpoints;
  }

  /** `isAlone` says that no solver answers. `states` are by unit. */
  decide(
    estimate: StateEstimate,
    isAlone: boolean,
    states: readonly number[],
  ): Pick<Lineup, "positions" | "goals" | "mayRise"> {
    const { sizes, last, state, monotonicMs, delaySeconds, group } = estimate;
    const { adopted } = this;
    if (adopted) this.goals = sizes.stepped.map((device) => positionIn(adopted, device));
    this.adopted = undefined;
    // Each move must show in the readings, and the vars settle, before the next.
    const isSettled = monotonicMs - this.switchedMs >= (SEQUENCE.gapSeconds / 2 + delaySeconds) * SECOND_MS;
    let bearableMvar = (SEQUENCE.changeShare * group.ratingMva) / 2;

    const lineup = { positions: [] as number[], goals: [] as number[], mayRise: [] as boolean[] };
    sizes.stepped.forEach((device, k) => {
      const position = positionIn(device.isCommanded ? last : state, device);
      this.goals[k] = byRule(estimate, device, position, { isAlone, isSettled, states }) ?? this.goals[k];
      const pinned = pinnedPosition(estimate, device, position);
      const goal = pinned ?? this.goals[k] ?? position;
      const madeGood = (SEQUENCE.tapRisesPerDay * estimate.cycleSeconds) / (24 * HOUR_SECONDS);
      this.recentRises[k] = Math.max(0, (this.recentRises[k] ?? 0) - madeGood);
      const mayRise = this.mayRise(estimate, device, k, pinned !== undefined);
      const hasArrived = device.moveSeconds === 0 || positionIn(state, device) === position;
      const change = goal > position && !mayRise ? 0 : Math.sign(goal - position);
      const moves = change !== 0 && hasArrived && isSettled && bearableMvar >= 0;
      if (moves) {
        bearableMvar -= mvarPerMove(estimate, device);
        this.switchedMs = monotonicMs;
        if (change < 0) this.loweredMs[k] = monotonicMs;
        else this.recentRises[k]++;
      }
      lineup.positions.push(moves ? position + change : position);
      lineup.goals.push(goal);
      lineup.mayRise.push(mayRise);
    });
    return lineup;
  }

  private mayRise(estimate: StateEstimate, { key, index, min, max }: Stepped, k: number, isPinned: boolean): boolean {
    if (key === "steps")
      return mayAddStep(estimate, index) && !Number.isNaN(estimate.readings.capacitorBanks[index].steps);
    const hasRested = estimate.monotonicMs - (this.loweredMs[k] ?? -Infinity) >= SEQUENCE.tapHoldSeconds * SECOND_MS;
    // It may save up its allowance for one run through its range.
    const isAllowed = this.recentRises[k] + 1 <= max - min;
    return isPinned || (hasRested && isAllowed);
  }
}

/** Out of service, a bank is switched off, and a tap stays. */
function pinnedPosition({ pins }: StateEstimate, device: Stepped, position: number): number | undefined {
  const own = pins(device.kind, device.index);
  return own[device.key] ?? (own === OUT_OF_SERVICE || !device.isCommanded ? position : undefined);
}

/** Vars that nothing can absorb take a step out, whatever the dispatch said. The other rules are for when it is silent. */
function byRule(
  { balance }: StateEstimate,
  device: Stepped,
  position: number,
  now: { isAlone: boolean; isSettled: boolean; states: readonly number[] },
): number | undefined {
  // At tap 0 a rectifier can drive its rated current.
  if (device.key === "tap") return now.isAlone && device.kind === "electrolyzers" ? 0 : undefined;
  if (balance.absorbableMvar < 0 && now.isSettled) return Math.max(device.min, position - 1);
  const isHeldBack = balance.networkRoom < AMPLE_NETWORK_ROOM && balance.curtailedMw > 0;
  return now.isAlone && isHeldBack && now.states.includes(UnitCode.production)
    ? Math.min(device.max, position + 1)
    : undefined;
}

/** About how many vars a move leaves to the balancing group. A transformer's moves a whole voltage level, and goes alone. */
function mvarPerMove({ plant, sizes }: StateEstimate, { kind, index }: Stepped): number {
  if (kind === "capacitorBanks") return plant.capacitorBanks[index].mvarPerStep;
  if (kind !== "electrolyzers") return Infinity;
  return 2 * sizes.maxMw[index] * (tapRatio(rectifierTaps(modelOf(plant, index)), 1) - 1);
}
