// Everything that is abnormal in one cycle, from all the rooms that can tell.
import type { Sender } from "../commanding/sender.ts";
import type { DispatchLoop } from "../dispatching/dispatch-loop.ts";
import { modeConditions } from "../modes.ts";
import type { ControllerParts } from "../parts.ts";
import type { PlanKeeper } from "../scheduling/plan-keeper.ts";
import type { Estimator } from "../sensing/estimator.ts";
import type { Telemetry } from "../sensing/telemetry.ts";
import type { Troubles } from "../sensing/troubles.ts";
import type { Sizes } from "../sizes.ts";
import type { Stance } from "../stance.ts";
import type { LoopStatus, Snapshot } from "../view.ts";
import type { Condition } from "./alarms.ts";
import { loopConditions, offtakeConditions, purityConditions } from "./control-conditions.ts";
import { balanceConditions, deviceConditions, telemetryConditions } from "./field-conditions.ts";
import { enduranceConditions, limitConditions, planConditions } from "./plant-conditions.ts";

interface Witnesses {
  readonly sizes: Sizes;
  readonly telemetry: Telemetry;
  readonly estimate: Estimator;
  readonly keeper: PlanKeeper;
  readonly dispatch: DispatchLoop;
  readonly sender: Sender;
}

export class Conditions {
  /** By id: what parts outside the controller have reported. */
  readonly reported = new Map<string, Condition>();

  constructor(
    private readonly parts: ControllerParts,
    private readonly witnesses: Witnesses,
  ) {}

  now(snapshot: Snapshot, troubles: Troubles, loop: LoopStatus, { mode, reason }: Stance): Condition[] {
    const { plant, field, settings, partnership } = this.parts;
    const { sizes, telemetry, estimate, keeper, dispatch, sender } = this.witnesses;
    const { readings } = snapshot;
    return [
      ...telemetryConditions(plant, snapshot, field),
      ...balanceConditions(telemetry.balance),
      ...deviceConditions(troubles, sender.refusals),
      ...limitConditions(plant, readings),
      ...enduranceConditions(plant, readings, keeper.current),
      ...offtakeConditions(plant, readings, loop.holdHours, estimate.likelyMw < sizes.minMw[0]),
      ...purityConditions(plant, estimate.stacks),
      ...loopConditions(loop.delaySeconds, settings.cycleSeconds, dispatch.solves.failure),
      ...planConditions(keeper.current, keeper.solves.failure),
      ...modeConditions(mode, reason),
      ...(partnership?.conditions() ?? []),
      ...this.reported.values(),
    ];
  }
}
