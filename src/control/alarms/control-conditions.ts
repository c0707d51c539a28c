// What is wrong with the loop itself, or with what it has learnt of the plant.
import { modelOf, type Plant } from "../../plant/plant.ts";
import type { Stacks } from "../estimating/stacks.ts";
import { ALARM_SECONDS, BEARABLE_DELAY_SECONDS, PATIENCE_SECONDS } from "../tuning.ts";
import type { Condition } from "./alarms.ts";

/** A least current this far above the model's is a diaphragm that is ageing, not the spread between new ones. */
const AGED_SHARE = 1.1;

export function loopConditions(
  delaySeconds: number | undefined,
  cycleSeconds: number,
  dispatchFailure: string | undefined,
): Condition[] {
  const conditions: Condition[] = [];
  if (delaySeconds !== undefined && delaySeconds > Math.max(BEARABLE_DELAY_SECONDS, cycleSeconds)) {
    conditions.push({
      id: "loop-delay",
      priority: "medium",
      message: `Commands take ${Math.round(delaySeconds)} s to show in the readings, so the controller keeps wider margins and uses less of each gust`,
      action:
        "Shorten the links' sampling intervals and the PLC's scan. `rep2h check --connect` shows each link's round trip.",
      delaySeconds: PATIENCE_SECONDS,
    });
  }
  if (dispatchFailure !== undefined) {
    conditions.push({
      id: "dispatch-failed",
      priority: "medium",
      message: `The dispatch gives no answer: ${dispatchFailure}`,
      action:
        "The regulator keeps the plant safe, with less output. If it lasts, check the machine's load and the log.",
      delaySeconds: 2 * ALARM_SECONDS.slow,
    });
  }
  return conditions;
}

export function purityConditions(plant: Plant, { purities, leastCurrentsKa }: Stacks): Condition[] {
  const conditions: Condition[] = [];
  plant.electrolyzers.forEach(({ id }, unit) => {
    const gas = purities[unit];
    if (!gas || (!gas.isLost && leastCurrentsKa[unit] < AGED_SHARE * modelOf(plant, unit).minCurrentKa)) return;
    const cause = gas.isLost
      ? `The gas analyser of ${id} gives no reading`
      : `${id} lets more hydrogen into its oxygen than it should`;
    conditions.push({
      id: `purity:${id}`,
      priority: "medium",
      message: `${cause}, so it is run at ${leastCurrentsKa[unit].toFixed(1)} kA or more`,
      action: gas.isLost ? "Check the analyser and its tag." : "Check the analyser, then have the diaphragm inspected.",
      delaySeconds: 2 * ALARM_SECONDS.slow,
    });
  });
  return conditions;
}
