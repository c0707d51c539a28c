import { HOUR_SECONDS } from "../../base/numbers.ts";
import type { MarginalValues } from "../../plant/base-point.ts";
import { inStoppingOrder, stopCost } from "../dispatching/stops.ts";
import { leastLoadMw } from "../estimating/sizes.ts";
import type { StateEstimate } from "../estimating/state-estimate.ts";
import { METER, SEQUENCE, WEATHER } from "../tuning.ts";

/** The batteries carry a shortfall until that has cost as much as a stop would, so a short lull stops nothing. */
export class Shortfall {
  /** What the batteries have given beyond their targets, and what they were asked for beyond their limits. */
  private carriedMwSeconds = 0;
  private uncoveredMwSeconds = 0;

  /** `sinceSeconds` is the time since a unit last came or went. */
  unitsToStop(
    estimate: StateEstimate,
    values: MarginalValues,
    running: readonly number[],
    sinceSeconds: number,
  ): number[] {
    const { balance, cycleSeconds, group } = estimate;
    const hasRunning = running.length > 0;
    const isUncovered = hasRunning && balance.uncoveredMw > 0;
    this.carriedMwSeconds = hasRunning ? Math.max(0, this.carriedMwSeconds - balance.spareMw * cycleSeconds) : 0;
    this.uncoveredMwSeconds = isUncovered ? this.uncoveredMwSeconds + balance.uncoveredMw * cycleSeconds : 0;
    const isOverdrawn = isNetworkOverdrawn(estimate) && sinceSeconds > 2 * SEQUENCE.gapSeconds;
    if (balance.spareMw >= 0 && !isOverdrawn) return [];

    // What the batteries cannot cover is borne for as long as one change of load would be.
    let lackingMw = this.uncoveredMwSeconds > SEQUENCE.changeShare * group.ratingMva ? balance.uncoveredMw : 0;
    // The charge spent so far, at its worth less what it earns as the units' last MWh.
    const ridingCost = ((values.perMwhSpent - values.perMwhLoaded) * this.carriedMwSeconds) / HOUR_SECONDS;
    let shortMw = -balance.spareMw;
    const stopped: number[] = [];
    for (const unit of inStoppingOrder(estimate, running)) {
      const leastMw = leastLoadMw(estimate, unit);
      const isDue = ridingCost > stopCost(estimate.plant, unit, values);
      const isCalledFor = stopped.length === 0 ? isDue || isOverdrawn : isDue && shortMw > leastMw;
      if (lackingMw <= 0 && !isCalledFor) break;
      stopped.push(unit);
      lackingMw -= leastMw;
      shortMw -= leastMw;
    }
    if (stopped.length > 0) this.carriedMwSeconds = this.uncoveredMwSeconds = 0;
    return stopped;
  }
}

/** The network cannot carry the units even at their least load. */
function isNetworkOverdrawn({ balance, sizes }: StateEstimate): boolean {
  const isAtLeast = balance.aboveLeastMw < METER.noiseShare * sizes.plantMw;
  return balance.networkRoom < -WEATHER.notableShare && !balance.isForced && isAtLeast;
}
