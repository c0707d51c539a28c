// One cycle, from readings to setpoints. Each stage is a folder, and imports only from those before it.
import type { Plant } from "../plant/plant.ts";
import type { Commands } from "../plant/readings.ts";
import { copyOfTable } from "../plant/signals.ts";
import type { DispatchLoop } from "./dispatching/dispatch-loop.ts";
import type { Present } from "./dispatching/targets.ts";
import type { Estimator } from "./estimating/estimator.ts";
import type { CycleInputs, StateEstimate } from "./estimating/state-estimate.ts";
import type { DevicesById } from "./estimating/wired-devices.ts";
import { guard, steady } from "./guarding/guard.ts";
import { applyOrders } from "./guarding/orders.ts";
import { Regulator } from "./regulating/regulator.ts";
import { type Trajectory, trajectoryOf } from "./scheduling/trajectory.ts";
import { heldPlan } from "./sequencing/held-plan.ts";
import { Sequencer } from "./sequencing/sequencer.ts";
import type { ControlSettings } from "./settings.ts";
import type { AdoptedPlan, Mode } from "./view.ts";

export interface Decision {
  readonly estimate: StateEstimate;
  readonly trajectory?: Trajectory;
  /** Past the guard. */
  readonly commands: Commands;
  /** Absent while the regulator does not make the commands. */
  readonly regulated?: Present;
}

export class ControlCycle {
  private readonly sequencer: Sequencer;
  private regulator?: Regulator;

  constructor(
    plant: Plant,
    private readonly settings: ControlSettings,
    private readonly devices: DevicesById,
    private readonly estimator: Estimator,
    private readonly dispatch: DispatchLoop,
  ) {
    this.sequencer = new Sequencer(plant);
  }

  run(inputs: CycleInputs, mode: Mode, plan: AdoptedPlan | undefined): Decision {
    const estimate = this.estimator.estimate(inputs);
    const trajectory = plan && trajectoryOf(plan, inputs.nowMs);
    const bypass = this.unregulated(estimate, trajectory, mode);
    const { request, regulated } = bypass
      ? { request: bypass, regulated: undefined }
      : this.regulate(estimate, trajectory);
    const commands = guard(request, estimate);

    const isAdvice = mode === "shadow";
    if (!regulated || isAdvice) this.regulator = undefined;
    this.estimator.conclude(isAdvice ? undefined : commands, regulated?.expectation);
    return { estimate, trajectory, commands, regulated };
  }

  /** Another control may move the devices now. */
  letGo(): void {
    this.regulator = undefined;
    this.estimator.conclude(undefined, undefined);
  }

  private regulate(
    estimate: StateEstimate,
    trajectory: Trajectory | undefined,
  ): { request: Commands; regulated: Present } {
    const targets = this.dispatch.targets(estimate, trajectory);
    const lineup = this.sequencer.decide(estimate, trajectory, targets);
    const { commands, expectation } = this.regulatorFor(estimate).step({ estimate, targets, lineup });
    const regulated = { estimate, trajectory, targets, lineup, expectation };
    if (!estimate.standDown) this.dispatch.askIfDue(regulated);

    steady(commands, estimate);
    // The regulator has worked round every other order, and brings it about at a pace that the batteries can bear.
    const temperaturePins = estimate.orders.filter(({ pin }) => pin?.setpoint === "temperatureC");
    applyOrders(commands, temperaturePins, this.devices);
    return { request: commands, regulated };
  }

  private regulatorFor(estimate: StateEstimate): Regulator {
    if (!this.regulator) this.estimator.takeUp(estimate);
    if (this.regulator?.group !== estimate.group) this.regulator = new Regulator(estimate);
    return this.regulator;
  }

  /** In manual mode only orders move the setpoints. With the balancer off, they are the plan's. */
  private unregulated(estimate: StateEstimate, trajectory: Trajectory | undefined, mode: Mode): Commands | undefined {
    const isManual = mode === "manual" && estimate.standDown !== "stopping";
    const isHeld = trajectory !== undefined && !this.settings.balancer;
    if (!isManual && !isHeld) return undefined;
    const request = isHeld && !isManual ? heldPlan(estimate, trajectory) : copyOfTable(estimate.last);
    if (isManual || !estimate.standDown) applyOrders(request, estimate.orders, this.devices);
    return request;
  }
}
