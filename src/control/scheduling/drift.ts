import { SECOND_MS } from "../../base/numbers.ts";
import { totalAvailableMw } from "../../plant/scenario.ts";
import type { StateEstimate } from "../estimating/state-estimate.ts";
import { MEMORY_SECONDS, WEATHER } from "../tuning.ts";
import type { Trajectory } from "./trajectory.ts";

/** Notices when the plan no longer describes the day. */
export class Drift {
  private sinceMs = Infinity;

  reasonToReplan(estimate: StateEstimate, trajectory: Trajectory | undefined): string | undefined {
    const { monotonicMs } = estimate;
    const reason = trajectory && deviation(estimate, trajectory);
    this.sinceMs = reason === undefined ? Infinity : Math.min(this.sinceMs, monotonicMs);
    return monotonicMs - this.sinceMs >= MEMORY_SECONDS.gustiness * SECOND_MS ? reason : undefined;
  }
}

function deviation(
  { sizes, likelyMw, weather, group, state }: StateEstimate,
  trajectory: Trajectory,
): string | undefined {
  // Weather beyond what the units can take changes nothing, and a hope is no reason.
  const { plantMw } = sizes;
  const errorMw = Math.min(plantMw, likelyMw) - Math.min(plantMw, totalAvailableMw(trajectory.expected));
  if (Math.abs(errorMw) > WEATHER.farShare * plantMw && weather.every(({ knownMw }) => knownMw >= 0))
    return `there is far ${errorMw > 0 ? "more" : "less"} wind and sun than forecast`;
  const offSoc = group.socIn(state) - group.byCapacity((index) => trajectory.socs[index]);
  return Math.abs(offSoc) > WEATHER.farShare ? "the battery is far off its planned course" : undefined;
}
