import { HOUR_MS, sumOf } from "../../base/numbers.ts";
import type { PlanStep } from "../../plant/plan.ts";
import type { DeviceKind } from "../../plant/plant.ts";
import { type HorizonStep, type Restriction, totalAvailableMw } from "../../plant/scenario.ts";
import type { GuardContext } from "../commanding/guard.ts";
import type { AdoptedPlan } from "../view.ts";

export interface BalancerInput extends GuardContext {
  /** One that covers the present. Without it the balancer follows rules of its own. */
  readonly adopted?: Pick<AdoptedPlan, "plan" | "request">;
  /** Those in force now. */
  readonly restrictions: readonly Restriction[];
  /** No unit may produce: the controller is stopping, or cannot see the battery. */
  readonly standDown: boolean;
}

/** Where the plan stands at this moment. */
export interface Course {
  readonly step: PlanStep;
  /** What the plan expected of the weather in this step, and kept in reserve. */
  readonly expected: HorizonStep;
  readonly later: readonly PlanStep[];
  /** By storage: the charge that the plan has reached by now. */
  readonly socs: readonly number[];
  /** Whether the plan leaves wind or sun unused in this step. */
  readonly curtails: boolean;
}

export function courseOf({ adopted, nowMs }: BalancerInput): Course | undefined {
  if (!adopted) return undefined;
  const { steps } = adopted.plan;
  const { state, steps: expected } = adopted.request.scenario;
  const index = Math.max(
    0,
    steps.findLastIndex(({ startMs }) => startMs <= nowMs),
  );
  const step = steps[index];
  const before = index > 0 ? steps[index - 1].outcome : undefined;
  const done = Math.min(1, (nowMs - step.startMs) / (step.hours * HOUR_MS));
  const between = (from: number, to: number): number => from + done * (to - from);
  const generatedMw = sumOf([...step.setpoints.windTurbines, ...step.setpoints.pvPlants], ({ pMw }) => pMw);
  return {
    step,
    expected: expected[index],
    later: steps.slice(index + 1),
    socs: step.outcome.socs.map((soc, i) => between(before?.socs[i] ?? state.storages[i].soc, soc)),
    curtails: generatedMw < 0.98 * totalAvailableMw(expected[index]),
  };
}

export function restrictionOn(
  { restrictions }: BalancerInput,
  kind: DeviceKind,
  index: number,
): Restriction | undefined {
  return restrictions.find((each) => each.kind === kind && each.index === index);
}

/** The value that a restriction fixes: zero for a device that is out of service. */
export function fixedValue(
  restriction: Restriction | undefined,
  name: "currentKa" | "pMw" | "qMvar" | "steps",
): number | undefined {
  return restriction?.outOfService ? 0 : restriction?.pinned?.[name];
}
