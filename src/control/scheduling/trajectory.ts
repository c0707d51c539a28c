import { HOUR_MS } from "../../base/numbers.ts";
import type { PlanStep } from "../../plant/plan.ts";
import { type HorizonStep, totalAvailableMw } from "../../plant/scenario.ts";
import { generatedMw } from "../../plant/setpoints.ts";
import { WEATHER } from "../tuning.ts";
import type { AdoptedPlan } from "../view.ts";

/** Where the plan stands at this moment. */
export interface Trajectory {
  readonly step: PlanStep;
  /** What the plan expected of the weather in this step, and kept in reserve. */
  readonly expected: HorizonStep;
  /** From this step on. */
  readonly ahead: readonly PlanStep[];
  /** By storage, and by unit: the charge and the temperature that the plan has reached by now. */
  readonly socs: readonly number[];
  readonly temperaturesC: readonly number[];
  /** The plan has too little energy for the fixed loads or for the battery. */
  readonly isStarving: boolean;
  /** Its forecast was far above what the meters showed. */
  readonly isDoubted: boolean;
}

export function trajectoryOf({ plan: { steps, relaxed }, request, forecast }: AdoptedPlan, nowMs: number): Trajectory {
  const { state, steps: expected } = request.scenario;
  let index = 0;
  while (index + 1 < steps.length && steps[index + 1].startMs <= nowMs) index++;
  const step = steps[index];
  const before = index > 0 ? steps[index - 1].outcome : undefined;
  const done = Math.min(1, (nowMs - step.startMs) / (step.hours * HOUR_MS));
  const between = (from: number, to: number): number => from + done * (to - from);
  return {
    step,
    expected: expected[index],
    isStarving: relaxed.some(({ kind }) => kind === "load" || kind === "finalCharge"),
    isDoubted: forecast.isDoubted === true,
    ahead: index === 0 ? steps : steps.slice(index),
    socs: step.outcome.socs.map((soc, i) => between(before?.socs[i] ?? state.storages[i].soc, soc)),
    temperaturesC: step.outcome.temperaturesC.map((endC, i) =>
      between(before?.temperaturesC[i] ?? state.electrolyzers[i].temperatureC, endC),
    ),
  };
}

/** How much more wind and sun there is than the step counts on. More than a plan that curtails had is no more at all. */
export function weatherErrorMw({ step, expected }: Trajectory, availableMw: number): number {
  const usedMw = generatedMw(step.setpoints);
  const expectedMw = totalAvailableMw(expected);
  const isFull = usedMw < (1 - WEATHER.notableShare) * expectedMw && step.outcome.hydrogenKg > 0;
  return isFull ? Math.min(0, availableMw - usedMw) : availableMw - expectedMw;
}
