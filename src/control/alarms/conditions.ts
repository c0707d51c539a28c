// Everything that is abnormal in one cycle, from all the rooms that can tell.
import { offtakeConditions } from "../../devices/offtake/control/flows.ts";
import type { Authority } from "../authority.ts";
import type { DispatchLoop } from "../dispatching/dispatch-loop.ts";
import type { Estimator } from "../estimating/estimator.ts";
import type { Telemetry } from "../estimating/telemetry.ts";
import type { Troubles } from "../estimating/troubles.ts";
import type { Sender } from "../guarding/sender.ts";
import { modeConditions } from "../modes.ts";
import type { ControllerParts } from "../parts.ts";
import type { PlanKeeper } from "../scheduling/plan-keeper.ts";
import type { LoopStatus, SecurityStatus, Snapshot } from "../view.ts";
import type { Condition } from "./alarms.ts";
import { loopConditions, purityConditions } from "./control-conditions.ts";
import { balanceConditions, deviceConditions, telemetryConditions } from "./field-conditions.ts";
import {
  branchConditions,
  frequencyConditions,
  powerLimitConditions,
  securityConditions,
} from "./island-conditions.ts";
import { enduranceConditions, limitConditions, planConditions } from "./plant-conditions.ts";

interface Witnesses {
  readonly telemetry: Telemetry;
  readonly estimator: Estimator;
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

  now(
    snapshot: Snapshot,
    troubles: Troubles,
    loop: LoopStatus,
    security: SecurityStatus,
    { mode, reason, conduct }: Authority,
  ): Condition[] {
    const { plant, field, settings, partnership } = this.parts;
    const { telemetry, estimator, keeper, dispatch, sender } = this.witnesses;
    const { readings } = snapshot;
    const isCalm = (estimator.latest?.likelyMw ?? 0) < estimator.sizes.minMw[0];
    const isCommanded = conduct === "commanding" && sender.isDispatching;
    return [
      ...telemetryConditions(plant, snapshot, field),
      ...balanceConditions(telemetry.balance),
      ...deviceConditions(troubles, sender.refusals, readings),
      ...limitConditions(plant, readings),
      ...powerLimitConditions(plant, readings),
      ...branchConditions(plant, telemetry.balance.loadingOf),
      ...frequencyConditions(plant, readings),
      ...securityConditions(plant, readings, security, isCommanded),
      ...enduranceConditions(plant, readings, keeper.current),
      ...offtakeConditions(plant, readings, loop.holdHours, isCalm),
      ...purityConditions(plant, estimator.stacks),
      ...loopConditions(loop.delaySeconds, settings.cycleSeconds, dispatch.solves.failure),
      ...planConditions(keeper.current, keeper.solves.failure),
      ...modeConditions(mode, reason),
      ...(partnership?.conditions() ?? []),
      ...this.reported.values(),
    ];
  }
}
