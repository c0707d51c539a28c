import { MINUTE_MS, SECOND_MS, sumOf } from "../../base/numbers.ts";
import { withFutures } from "../../devices/offtake/control/outlook.ts";
import { hasOfftakes } from "../../devices/offtake/physics.ts";
import type { Forecaster } from "../../forecast/forecaster.ts";
import type { Plant } from "../../plant/plant.ts";
import { copyOfTable } from "../../plant/signals.ts";
import type { Calibration } from "../estimating/calibration.ts";
import { inForceDuring, projectedOnto, withOrders } from "../estimating/restrictions.ts";
import type { StateEstimate } from "../estimating/state-estimate.ts";
import { TROUBLE_TEXT, type Troubles } from "../estimating/troubles.ts";
import type { DevicesById, WiredDevice } from "../estimating/wired-devices.ts";
import type { ControlSettings } from "../settings.ts";
import { MEMORY_SECONDS, WEATHER } from "../tuning.ts";
import type { Override } from "../view.ts";
import { Drift } from "./drift.ts";
import type { PlanKeeper } from "./plan-keeper.ts";
import { PlanTimer } from "./plan-timer.ts";
import { Reserves } from "./reserves.ts";
import type { Trajectory } from "./trajectory.ts";

/** The slow loop: watches the weather and the plant, and orders a plan from the measured state when one is due. */
export class PlanningLoop {
  readonly timer: PlanTimer;

  private readonly reserves: Reserves;
  private readonly drift = new Drift();
  private observedMs = -Infinity;
  /** The troubles that the last plan was made round. */
  plannedRound: Troubles = new Map();

  constructor(
    private readonly plant: Plant,
    private readonly settings: ControlSettings,
    private readonly calibration: Calibration,
    private readonly devices: DevicesById,
    private readonly forecaster: Forecaster,
    private readonly keeper: PlanKeeper,
  ) {
    this.timer = new PlanTimer(plant, settings.replanGapMinutes * MINUTE_MS);
    this.reserves = new Reserves(plant, settings.shortTimeShare);
  }

  /** The forecaster and the reserves learn over minutes and hours, so they need not see every cycle. */
  observe({ nowMs, readings, weather, sizes }: StateEstimate): void {
    if (Math.abs(nowMs - this.observedMs) <= MEMORY_SECONDS.noise * SECOND_MS) return;
    this.observedMs = nowMs;
    const corrected = copyOfTable(readings);
    sizes.sources.forEach(({ kind, index }, source) => (corrected[kind][index].availableMw = weather[source].knownMw));
    this.forecaster.observe(nowMs, corrected);
    this.reserves.observe(
      nowMs,
      sumOf(weather, ({ knownMw }) => knownMw),
    );
  }

  /** `overrides` are all of the operators' orders, those that lie ahead too. */
  planIfDue(estimate: StateEstimate, trajectory: Trajectory | undefined, overrides: readonly Override[]): void {
    const { monotonicMs, nowMs: timeMs, dwell, troubles, imposed } = estimate;
    const { plant, settings, keeper } = this;
    const drift = settings.balancer ? this.drift.reasonToReplan(estimate, trajectory) : undefined;
    if (keeper.solves.busy$.value || !settings.planner) return;
    const change = this.changeIn(troubles);
    if (change !== undefined) this.timer.want(change, "event");
    const reason = this.timer.due(monotonicMs, timeMs, drift);
    if (reason === undefined) return;
    this.timer.started(monotonicMs, timeMs);
    this.plannedRound = troubles;

    const outlook = this.forecaster.outlook(timeMs);
    const { source, flags, missingMw } = outlook;
    const isDoubted = missingMw > WEATHER.farShare * estimate.sizes.plantMw;
    const steps = outlook.steps.map((step) => ({
      ...step,
      restrictions: withOrders(projectedOnto(step, timeMs, imposed), inForceDuring(overrides, step), this.devices),
    }));
    const measured = {
      plant: this.calibration.withSharedModels(),
      state: estimate.state,
      steps,
      realStacks: true,
      stopsSoFar: dwell.electrolyzers.map(({ stops }) => stops),
      leastCurrentsKa: [...estimate.leastCurrentsKa],
    };
    const scenario = settings.futures && hasOfftakes(plant) ? withFutures(measured, outlook) : measured;
    keeper.solves.ask({
      reason,
      forecast: { source, flags, isDoubted },
      request: {
        scenario: settings.reserves ? this.reserves.apply(scenario, estimate) : scenario,
        method: settings.method,
        previous: keeper.current?.plan.steps.map(({ startMs, hours, setpoints, bases }) => ({
          startMs,
          hours,
          setpoints,
          bases,
        })),
        timeLimitSeconds: settings.solveSeconds,
      },
    });
  }

  private changeIn(troubles: Troubles): string | undefined {
    const was = (device: WiredDevice): string | undefined => this.plannedRound.get(device)?.cause;
    for (const [device, { cause }] of troubles) if (was(device) !== cause) return `${device.id} ${TROUBLE_TEXT[cause]}`;
    for (const device of this.plannedRound.keys()) if (!troubles.has(device)) return `${device.id} is back`;
    return undefined;
  }
}
