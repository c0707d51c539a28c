import type { Plant } from "../../plant/plant.ts";
import type { Commands, Readings } from "../../plant/readings.ts";
import type { Restriction } from "../../plant/scenario.ts";
import { setValue, valueOf } from "../../plant/signals.ts";
import { Balancer } from "../balancer/balancer.ts";
import { heldPlan } from "../balancer/held-plan.ts";
import { courseOf } from "../balancer/inputs.ts";
import { applyOrders, type DevicesById, withOrders } from "../operators/overrides.ts";
import type { Dwell } from "../sensing/dwell.ts";
import { restrictionsOf, type Troubles } from "../sensing/troubles.ts";
import type { ControlSettings } from "../settings.ts";
import type { AdoptedPlan, Mode, Override } from "../view.ts";
import { commandsAsMeasured, guard } from "./guard.ts";

export interface Situation {
  readonly nowMs: number;
  readonly mode: Mode;
  readonly readings: Readings;
  readonly dwell: Dwell;
  readonly troubles: Troubles;
  /** The operators' orders that are in force now. */
  readonly orders: readonly Override[];
  readonly adopted?: AdoptedPlan;
  readonly windingDown: boolean;
  /** The battery's or the voltage's readings are lost. */
  readonly blind: boolean;
}

export interface Decision {
  readonly commands: Commands;
  /** What troubled devices impose on the next plan. */
  readonly restrictions: readonly Restriction[];
  /** Why the balancer would like a new plan. */
  readonly drift?: string;
}

/** From a plan to setpoints: the balancer, then operators' orders, then the guard. */
export class SetpointChain {
  private readonly balancer: Balancer;
  /** The last commands, while they are in force. */
  private inForce?: Commands;

  constructor(
    private readonly plant: Plant,
    private readonly settings: ControlSettings,
    private readonly devices: DevicesById,
  ) {
    this.balancer = new Balancer(plant);
  }

  decide({ nowMs, mode, readings, dwell, troubles, orders, adopted, windingDown, blind }: Situation): Decision {
    const { plant, devices } = this;
    const last = this.startingPoint(readings, troubles);
    const context = { nowMs, cycleSeconds: this.settings.cycleSeconds, readings, dwell, last };

    // A device on trial is commanded as usual, to see whether it listens again. Plans do not count on it yet.
    const unusable = new Map([...troubles].filter(([, trouble]) => trouble.cause !== "ignoring" || !trouble.onTrial));
    const restrictions = withOrders(restrictionsOf(plant, unusable, last), orders, devices);
    const input = { ...context, adopted, restrictions, standDown: windingDown || blind };
    const held = mode === "manual" && !windingDown;
    const course = this.settings.balancer ? undefined : courseOf(input);
    const balanced = held || course ? undefined : this.balancer.step(input);
    if (!balanced || mode === "shadow") this.balancer.disregardLast();

    let request = balanced?.commands ?? (course && !held ? heldPlan(plant, course, nowMs) : last);
    if (orders.length > 0 && !windingDown && (held || !blind))
      applyOrders((request = structuredClone(request)), orders, devices);
    const commands = guard(plant, request, context);
    this.inForce = mode === "shadow" ? undefined : commands;
    return { commands, restrictions: restrictionsOf(plant, troubles, last), drift: balanced?.replan };
  }

  /** Another control may move the devices now. */
  letGo(): void {
    this.inForce = undefined;
    this.balancer.disregardLast();
  }

  /** Whatever has not been under our control is taken up from where it is, so that nothing takes a bump. */
  private startingPoint(readings: Readings, troubles: Troubles): Commands {
    if (this.inForce && troubles.size === 0) return this.inForce;
    const measured = commandsAsMeasured(this.plant, readings, this.inForce);
    if (!this.inForce) return measured;
    const last = structuredClone(this.inForce);
    for (const [{ setpoints }, trouble] of troubles) {
      if (trouble.cause === "ignoring" && trouble.onTrial) continue;
      for (const signal of setpoints) setValue(last, signal, valueOf(measured, signal));
    }
    return last;
  }
}
