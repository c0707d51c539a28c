// What is wrong with the loop itself, or with what it has learnt of the plant.
import { modelOf, type Plant } from "../../plant/plant.ts";
import { type Readings, StatusCode } from "../../plant/readings.ts";
import type { Stacks } from "../sensing/stacks.ts";
import type { Condition } from "./alarms.ts";

/** The longest loop that the controller is tested with. */
const BEARABLE_DELAY_SECONDS = 5;
/** A least current this far above the model's is a diaphragm that is ageing, not the spread between new ones. */
const AGED_SHARE = 1.1;
/** Less than this left for an offtake, while wind and sun make less than it takes, needs action. */
const SHORT_HOLD_HOURS = 6;

export function loopConditions(
  delaySeconds: number | undefined,
  cycleSeconds: number,
  dispatchFailure: string | undefined,
): Condition[] {
  const conditions: Condition[] = [];
  if (delaySeconds !== undefined && delaySeconds > Math.max(BEARABLE_DELAY_SECONDS + 1, cycleSeconds)) {
    conditions.push({
      id: "loop-delay",
      priority: "medium",
      message: `Commands take ${Math.round(delaySeconds)} s to show in the readings, so the controller keeps wider margins and uses less of each gust`,
      action:
        "Shorten the links' sampling intervals and the PLC's scan. `rep2h check --connect` shows each link's round trip.",
      delaySeconds: 30,
    });
  }
  if (dispatchFailure !== undefined) {
    conditions.push({
      id: "dispatch-failed",
      priority: "medium",
      message: `The dispatch gives no answer: ${dispatchFailure}`,
      action:
        "The regulator keeps the plant safe, with less output. If it lasts, check the machine's load and the log.",
      delaySeconds: 120,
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
      delaySeconds: 120,
    });
  });
  return conditions;
}

export function offtakeConditions(
  plant: Plant,
  readings: Readings,
  holdHours: number | undefined,
  isCalm: boolean,
): Condition[] {
  const isRunning = readings.offtakes.some(({ status }) => status !== StatusCode.tripped);
  if (!isCalm || !isRunning || holdHours === undefined || holdHours > SHORT_HOLD_HOURS) return [];
  const names = plant.offtakes.map(({ id }) => id).join(", ");
  return [
    {
      id: "offtake-endurance",
      priority: "high",
      message: `Without wind or sun, stock and charge hold ${names} at the least flow for about ${Math.round(holdHours)} h more`,
      action: "Warn the downstream plant. Its flow is brought down in time, within its ramp.",
      delaySeconds: 300,
    },
  ];
}
