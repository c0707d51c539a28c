// Why a plan is as it is, in plain words. Every claim is read off the exact replay, not off the solver's model.
import { replay } from "../physics/replay.ts";
import type { Plan } from "../plant/plan.ts";
import type { Scenario } from "../plant/scenario.ts";
import { hydrogenReasons } from "./why/hydrogen.ts";
import { networkReasons } from "./why/network.ts";
import type { Reason } from "./why/reason.ts";
import { storageReasons } from "./why/storage.ts";
import { supplyReasons } from "./why/supply.ts";
import { unitReasons } from "./why/units.ts";

export type { Reason };

/** For each step, whole sentences, the most telling first. `scenario` is the one that the plan was made from. */
export function explain(scenario: Scenario, plan: Plan): Reason[][] {
  const { flows } = replay(
    scenario,
    plan.steps.map(({ setpoints }) => setpoints),
  );
  return plan.steps.map((step, t) => {
    const at = { ...step, scenario, plant: scenario.plant, plan, t, flow: flows[t] };
    return [
      ...supplyReasons(at),
      ...unitReasons(at),
      ...hydrogenReasons(at),
      ...storageReasons(at),
      ...networkReasons(at),
    ];
  });
}
