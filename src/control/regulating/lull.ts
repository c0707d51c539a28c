// A power limit caps a gust. Nothing caps a lull, and the balancing group carries it until the loads have been told.
import { clamp } from "../../base/numbers.ts";
import type { BalancingGroup } from "../../physics/balancing-group.ts";
import { spareMvar } from "../../physics/converter.ts";
import type { StateEstimate } from "../estimating/state-estimate.ts";
import { LULL, REGULATOR } from "../tuning.ts";

/**
 * How far generation must stay under what the weather offers, so that a lull first uses up what was left unused:
 *   reserve = sigmas × change − room,  for the group's own limits and for its trip, whichever asks for more.
 */
function lullReserveMw(estimate: StateEstimate, offeredMw: number): number {
  const { group, readings, responseGain, balance, likelyMw } = estimate;
  // Changes are in proportion to the power, so at the bottom of a lull there is less left to fall.
  const changeMw = estimate.changeMw * Math.min(1, offeredMw / likelyMw || 0);
  const { ratingMva, overload, battery } = group;
  const qMvar = group.powerIn(readings).qMvar || 0;
  const withLoads = (roomMw: number): number =>
    roomMw + Math.min(Math.min(responseGain, LULL.mostResponseGain) * roomMw, Math.max(0, balance.aboveLeastMw));

  const limitRoomMw = Math.min(battery.maxDischargeMw, spareMvar(overload.lasting * ratingMva, qMvar));
  const tripRoomMw = spareMvar(overload.brief * ratingMva, qMvar);
  return Math.max(
    0,
    LULL.limitSigmas * changeMw - withLoads(limitRoomMw),
    LULL.tripSigmas * changeMw - withLoads(tripRoomMw),
  );
}

/** The power that paces are shares of: the group's rating, or its MW limits where those are lower. */
export function bearableMw({ ratingMva, battery }: BalancingGroup): number {
  const limitMw = Math.min(battery.maxChargeMw, battery.maxDischargeMw);
  return clamp(limitMw, REGULATOR.lightLoadShare * ratingMva, ratingMva);
}

/**
 * The most that the sources are asked for together. Curtailed generators follow seconds behind the loads, so it moves
 * slowly; and more slowly up than down, so that it keeps near the bottom of the lulls and chases no gust.
 */
export class LullCeiling {
  private ceilingMw = Infinity;

  /** `offeredMw` is what the weather offers now, and `givenMw` what the sources give. */
  step(estimate: StateEstimate, offeredMw: number, givenMw: number): number {
    const reserveMw = lullReserveMw(estimate, offeredMw);
    const paceMw = bearableMw(estimate.group) * estimate.cycleSeconds;
    // Whatever the weather or the load has already taken away needs no pace.
    const fromMw = Math.min(this.ceilingMw, offeredMw, Math.max(givenMw, offeredMw - reserveMw));
    const lowestMw = fromMw - LULL.fallPerSecond * paceMw;
    const highestMw = this.ceilingMw + LULL.risePerSecond * paceMw * (1 + bearableMw(estimate.group) / reserveMw);
    this.ceilingMw = Math.max(0, clamp(offeredMw - reserveMw, lowestMw, highestMw));
    return this.ceilingMw;
  }
}
