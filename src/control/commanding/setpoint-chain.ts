import { pinsIn } from "../../physics/restrictions.ts";
import { modelOf, type Plant } from "../../plant/plant.ts";
import { type Commands, type Readings, UnitCode } from "../../plant/readings.ts";
import type { Restriction } from "../../plant/scenario.ts";
import { isWhole, setValue, type Signal, signalsOf, valueOf } from "../../plant/signals.ts";
import type { Commitment } from "../dispatching/commitment.ts";
import type { DispatchLoop } from "../dispatching/dispatch-loop.ts";
import { offtakeFlowsKgPerH } from "../dispatching/offtakes.ts";
import { storageCourses } from "../dispatching/storage-course.ts";
import type { Moment } from "../moment.ts";
import { applyOrders, type DevicesById, withOrders } from "../operators/overrides.ts";
import type { Brief } from "../regulating/brief.ts";
import { Regulator, type Standing, UNDISTURBED } from "../regulating/regulator.ts";
import { type Course, weatherErrorMw } from "../scheduling/course.ts";
import type { Dwell } from "../sensing/dwell.ts";
import type { Estimator } from "../sensing/estimator.ts";
import { trialStep } from "../sensing/following.ts";
import { restrictionsOf, type Troubles } from "../sensing/troubles.ts";
import type { ControlSettings } from "../settings.ts";
import type { Sizes } from "../sizes.ts";
import type { Mode, Override } from "../view.ts";
import { commandsAsMeasured, guard } from "./guard.ts";
import { heldPlan } from "./held-plan.ts";

/** A setpoint stays as it is until it is out by this share of its rating, so that noise does not move the plant. */
const STEADY: Partial<Record<string, number>> = { "p.u.": 0.0003, "°C": 0.005, "kg/h": 0 };
const STEADY_SHARE = 0.002;
/** With this share of the plant less wind than planned, the vars that cooling would save are not short. */
const CALMER_SHARE = 0.15;

export interface Situation {
  readonly nowMs: number;
  readonly monotonicMs: number;
  readonly mode: Mode;
  readonly readings: Readings;
  readonly dwell: Dwell;
  readonly troubles: Troubles;
  /** The operators' orders that are in force now. */
  readonly orders: readonly Override[];
  readonly course?: Course;
  readonly standDown: Moment["standDown"];
}

export interface Decision {
  readonly commands: Commands;
  /** What troubled devices impose on the next plan. */
  readonly restrictions: readonly Restriction[];
  /** Absent while the regulator does not make the commands. */
  readonly regulated?: { readonly brief: Brief; readonly standing: Standing };
}

export interface ChainParts {
  readonly plant: Plant;
  readonly sizes: Sizes;
  readonly settings: ControlSettings;
  readonly devices: DevicesById;
  readonly estimate: Estimator;
  readonly commitment: Commitment;
  readonly dispatch: DispatchLoop;
}

/** From readings to setpoints: estimate, dispatch, regulate, and guard. */
export class SetpointChain {
  private regulator?: Regulator;
  private standing = UNDISTURBED;
  /** The last commands, while they are in force. */
  private inForce?: Commands;
  private lastTroubles: Troubles = new Map();
  private readonly steadyBands: { signal: Signal; band: number }[];

  constructor(private readonly parts: ChainParts) {
    this.steadyBands = signalsOf(parts.plant)
      .setpoints.filter((signal) => !isWhole(signal))
      .map((signal) => ({ signal, band: (STEADY[signal.unit] ?? STEADY_SHARE) * signal.rating }));
  }

  decide(situation: Situation): Decision {
    const { plant, settings, devices, estimate } = this.parts;
    const { nowMs, monotonicMs, mode, readings, dwell, troubles, orders, course, standDown } = situation;
    const { last, held } = this.startingPoint(readings, troubles);
    const troubled = troubles.size > 0 ? [...troubles] : [];
    estimate.observe(
      readings,
      last,
      this.inForce !== undefined && !troubled.some(([{ kind }]) => kind === "electrolyzers"),
    );

    const imposed = restrictionsOf(plant, troubled, held);
    const restrictions = withOrders(imposed, orders, devices);
    const moment: Moment = {
      nowMs,
      monotonicMs,
      readings,
      dwell,
      course,
      standDown,
      last,
      cycleSeconds: settings.cycleSeconds,
      leastCurrentsKa: estimate.leastCurrentsKa,
      restrictions,
      pins: (kind, index) => pinsIn(restrictions, kind, index),
    };

    const isManual = mode === "manual" && standDown !== "stopping";
    let request: Commands;
    let regulated: Decision["regulated"];
    if (isManual || (course && !settings.balancer)) {
      request = course && !isManual ? heldPlan(plant, course, nowMs) : structuredClone(last);
      if (isManual || !standDown) applyOrders(request, orders, devices);
    } else {
      if (!this.regulator) estimate.takeUp(readings, troubles);
      [request, regulated] = this.regulate(moment);
      // The regulator has worked round every other order, and brings it about at a pace that the battery can bear.
      applyOrders(
        request,
        orders.filter(({ pin }) => pin?.setpoint === "temperatureC"),
        devices,
      );
    }
    if (!regulated || mode === "shadow") this.letGo();
    this.standing = regulated?.standing ?? UNDISTURBED;

    const commands = guard(plant, request, moment);
    this.inForce = mode === "shadow" ? undefined : commands;
    return { commands, restrictions: imposed, regulated };
  }

  /** Another control may move the devices now. */
  letGo(): void {
    this.inForce = this.regulator = undefined;
    this.parts.estimate.expect(undefined);
  }

  private regulate(moment: Moment): [Commands, Decision["regulated"]] {
    const { plant, sizes, estimate, commitment, dispatch } = this.parts;
    const regulator = (this.regulator ??= new Regulator(plant, sizes, moment));
    commitment.decide(moment, this.standing, dispatch.isSilent);
    const brief: Brief = {
      plant: estimate.calibration.plant,
      moment,
      estimate,
      base: dispatch.base(moment.monotonicMs),
      storages: storageCourses(plant, estimate, moment),
      flowsKgPerH: offtakeFlowsKgPerH(plant, estimate, moment),
      states: commitment.states,
      leaving: commitment.leaving,
      bankSteps: commitment.bankSteps,
    };
    const step = regulator.step(brief);
    estimate.expect(step.expectation);
    if (moment.standDown === undefined) dispatch.askIfDue(brief, regulator.point, step.standing);

    step.commands.electrolyzers.forEach(
      (command, unit) => (command.temperatureC = this.targetC(moment, unit, command.state)),
    );
    return [this.steadied(step.commands, moment), { brief, standing: step.standing }];
  }

  /** A hot stack is the most efficient, and a waiting one is kept warm. Only a plan knows when a cooler one pays. */
  private targetC({ course }: Moment, unit: number, state: number): number {
    const { plant, sizes, estimate } = this.parts;
    const { maxTemperatureC } = modelOf(plant, unit);
    if (!course || state !== UnitCode.production) return maxTemperatureC;
    const isCooled =
      course.step.setpoints.electrolyzers[unit].coolingMw > 0 &&
      course.step.outcome.temperaturesC[unit] < maxTemperatureC - 1;
    return isCooled && weatherErrorMw(course, estimate.likelyMw) > -CALMER_SHARE * sizes.plantMw
      ? course.temperaturesC[unit]
      : maxTemperatureC;
  }

  private steadied(commands: Commands, { last, pins }: Moment): Commands {
    for (const { signal, band } of this.steadyBands) {
      const { kind, ownerIndex, name, max } = signal;
      const isAtEnd = valueOf(commands, signal) === 0 || valueOf(commands, signal) >= max - 1e-6;
      if (!(Math.abs(valueOf(commands, signal) - valueOf(last, signal)) < band) || isAtEnd || kind === "buses")
        continue;
      if (!(name in pins(kind, ownerIndex))) setValue(commands, signal, valueOf(last, signal));
    }
    return commands;
  }

  /**
   * Whatever has not been under our control is taken up from where it is, so that nothing takes a bump. Troubled devices
   * are `held` there. One on trial is asked only a step away, since the battery is left with what it fails to do.
   */
  private startingPoint(readings: Readings, troubles: Troubles): { last: Commands; held: Commands } {
    const { inForce, lastTroubles } = this;
    this.lastTroubles = troubles;
    if (inForce && troubles.size + lastTroubles.size === 0) return { last: inForce, held: inForce };
    const held = commandsAsMeasured(this.parts.plant, readings, inForce);
    const last = structuredClone(inForce ?? held);
    for (const device of new Set([...lastTroubles.keys(), ...troubles.keys()])) {
      const trouble = troubles.get(device);
      for (const signal of device.setpoints) {
        const measured = valueOf(held, signal);
        const trial = trouble?.cause === "ignoring" && trouble.setpoint === signal.name ? trouble.trial : undefined;
        if (trial === undefined) setValue(last, signal, measured);
        else setValue(held, signal, trialStep(signal, measured, trial));
      }
    }
    return { last, held };
  }
}
