import { of } from "rxjs";
import { DirectField } from "../../simulators/direct-field.ts";
import type { PlantSummary } from "../../simulators/score.ts";
import { Simulation, type SimulationParts } from "../../simulators/simulation.ts";
import { SteppedClock } from "../base/clock.ts";
import { SECOND_MS } from "../base/numbers.ts";
import { Controller } from "../control/controller.ts";
import type { ControllerParts } from "../control/parts.ts";
import type { ControlSettings } from "../control/settings.ts";
import type { Cycle } from "../control/view.ts";
import { dispatch } from "../planning/present.ts";
import type { Planner } from "../plant/plan.ts";
import type { Series } from "../plant/series.ts";
import { LateAnswers } from "./late-answers.ts";

export interface RunSummary extends PlantSummary {
  plans: number;
  failedPlans: number;
  /** Time in which the controller could not say that the island would survive any one loss. */
  insecureSeconds: number;
}

export interface ClosedLoopParts extends SimulationParts {
  readonly control: ControlSettings;
  readonly planner: Planner;
  readonly forecast?: Series;
  /** Replaces any of the controller's parts, as tests do. */
  readonly controllerParts?: Partial<ControllerParts>;
  /** Changes the field before the controller meets it, likewise. */
  readonly wire?: (field: DirectField) => void;
}

/**
 * The real controller and the real simulators in virtual time, without sockets. The controller is handed the plant
 * file, the forecast and the meters' readings, and nothing else of the simulation.
 * Time stands still during a solve, and the conditions say how late its answer comes.
 */
export class ClosedLoop {
  readonly clock: SteppedClock;
  readonly simulation: Simulation;
  readonly field: DirectField;
  readonly controller: Controller;
  /** The last finished cycle. */
  cycle?: Cycle;

  private readonly counts = { plans: 0, failedPlans: 0, insecureSeconds: 0 };
  private readonly cycleMs: number;
  private readonly late?: LateAnswers;

  constructor({ control, planner, forecast, controllerParts, wire, ...simulationParts }: ClosedLoopParts) {
    this.clock = new SteppedClock(simulationParts.startMs);
    this.simulation = new Simulation(simulationParts);
    this.field = new DirectField(this.simulation);
    wire?.(this.field);
    this.cycleMs = control.cycleSeconds * SECOND_MS;
    const solvers = { planner, dispatcher: dispatch, ...controllerParts };
    const { planDelaySeconds, dispatchDelaySeconds } = this.simulation.conditions;
    if (planDelaySeconds + dispatchDelaySeconds > 0) {
      this.late = new LateAnswers();
      solvers.planner = this.late.delayed(solvers.planner, planDelaySeconds);
      solvers.dispatcher = this.late.delayed(solvers.dispatcher, dispatchDelaySeconds);
    }
    this.controller = new Controller({
      plant: simulationParts.plant,
      settings: control,
      clock: this.clock,
      field: this.field,
      forecasts$: of(forecast ? [{ source: "the forecast file", series: forecast }] : []),
      ...solvers,
    });
    this.controller.cycles$.subscribe((cycle) => {
      this.cycle = cycle;
      if (!cycle.security.secure) this.counts.insecureSeconds += control.cycleSeconds;
    });
    this.controller.plans$.subscribe(() => this.counts.plans++);
    this.controller.failedPlans$.subscribe(() => this.counts.failedPlans++);
    this.controller.start();
  }

  /** One second, without waiting for a solve that it starts. */
  tick(): void {
    this.simulation.tick();
    const nowMs = this.clock.scheduler.now();
    if (Math.floor((nowMs + SECOND_MS) / this.cycleMs) > Math.floor(nowMs / this.cycleMs)) this.field.publish();
    this.clock.advance(SECOND_MS);
  }

  async run(seconds: number, eachSecond?: () => void): Promise<void> {
    for (let second = 0; second < seconds; second++) {
      this.tick();
      if (this.controller.solving) await (this.late?.tick() ?? this.controller.solved());
      eachSecond?.();
    }
  }

  /** Runs the last seconds of a run. A plan ordered in the very last would be for an hour that is not run. */
  async finish(seconds: number): Promise<void> {
    await this.run(seconds - 1);
    this.controller.stop();
    await this.run(1);
  }

  summary(): RunSummary {
    return { ...this.simulation.summary(), ...this.counts };
  }
}
