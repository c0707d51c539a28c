// How far the level of all voltages moves in one cycle.
import { clamp } from "../../base/numbers.ts";
import { VOLTAGE, WEATHER } from "../tuning.ts";

export interface LevelInputs {
  /** How far the level must rise to bring the lowest bus inside its margin, and fall for the highest. Negative is room. */
  readonly underPu: number;
  readonly overPu: number;
  readonly marginPu: number;
  /** From the present level to the base point's, and to an operator's pin, if there is one. */
  readonly toBasePu?: number;
  readonly toPinPu?: number;
  readonly networkRoom: number;
  /** The vars that all sources could still supply, as a share of the balancing group's rating. */
  readonly spareVarShare: number;
  /** The load cannot give way, since generators that cannot be held back set it. */
  readonly isForced: boolean;
  readonly cycleSeconds: number;
}

export function levelChangePu(now: LevelInputs): number {
  const { underPu, overPu, toPinPu, isForced, spareVarShare } = now;
  if (toPinPu !== undefined) return VOLTAGE.gain * toPinPu;

  // Where load cannot give way to a want of vars, the voltage must: a sag trips nothing, and an overload does. It
  // lasts until some vars are spare.
  const isStrained = isForced && spareVarShare < (underPu > 0 ? WEATHER.notableShare : 0);
  if (isStrained) return -clamp(-VOLTAGE.sagPu * spareVarShare, 0, Math.max(0, VOLTAGE.mostSagPu - underPu));

  // The limits come before any choice, and the lower before the upper.
  const pacePu = VOLTAGE.pacePuPerSecond * Math.sqrt(now.cycleSeconds);
  const creepPu = pacePu / 4;
  const leastPu = Math.min(VOLTAGE.gain * underPu, isForced ? creepPu : Infinity);
  const mostPu = -VOLTAGE.gain * overPu;

  // A higher level makes the rectifiers draw more vars, so it rises only as the network has room, and else creeps down.
  const fastestRisePu = spareVarShare < 0 ? -creepPu : clamp(VOLTAGE.puPerRoom * now.networkRoom, 0, pacePu);
  const chosenPu = clamp(VOLTAGE.gain * wantedPu(now), -pacePu, fastestRisePu);
  return clamp(chosenPu, leastPu, mostPu);
}

/** The base point's level, kept inside margins that are up to twice as wide where there is room. Without one, the middle. */
function wantedPu({ underPu, overPu, marginPu, toBasePu, networkRoom }: LevelInputs): number {
  if (toBasePu === undefined) return (underPu - overPu) / 2;
  const easePu = clamp(VOLTAGE.puPerRoom * networkRoom, 0, marginPu);
  return clamp(toBasePu, underPu + easePu, -overPu - easePu);
}
