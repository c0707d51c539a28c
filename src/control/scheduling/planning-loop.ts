import { MINUTE_MS, sumOf } from "../../base/numbers.ts";
import type { Forecaster } from "../../forecast/forecaster.ts";
import { byKind, type Plant } from "../../plant/plant.ts";
import type { Readings } from "../../plant/readings.ts";
import type { Restriction } from "../../plant/scenario.ts";
import { GENERATOR_KINDS } from "../../plant/series.ts";
import type { Situation } from "../commanding/setpoint-chain.ts";
import { type DevicesById, inForceDuring, withOrders } from "../operators/overrides.ts";
import type { WiredDevice } from "../sensing/devices.ts";
import { measuredState } from "../sensing/dwell.ts";
import type { Estimator } from "../sensing/estimator.ts";
import { projectedOnto, TROUBLE_TEXT, type Troubles } from "../sensing/troubles.ts";
import type { ControlSettings } from "../settings.ts";
import type { Sizes } from "../sizes.ts";
import type { Override } from "../view.ts";
import { Drift } from "./drift.ts";
import type { PlanKeeper } from "./plan-keeper.ts";
import { PlanTimer } from "./plan-timer.ts";
import { Reserves } from "./reserves.ts";
import { withFutures } from "./stock.ts";

const OBSERVE_MS = 5000;

/** The slow loop: watches the weather and the plant, and orders a plan from the measured state when one is due. */
export class PlanningLoop {
  readonly timer: PlanTimer;

  private readonly reserves: Reserves;
  private readonly drift: Drift;
  private observedMs = -Infinity;
  /** The troubles that the last plan was made round. */
  plannedRound: Troubles = new Map();

  constructor(
    private readonly plant: Plant,
    sizes: Sizes,
    private readonly settings: ControlSettings,
    private readonly estimate: Estimator,
    private readonly devices: DevicesById,
    private readonly forecaster: Forecaster,
    private readonly keeper: PlanKeeper,
  ) {
    this.timer = new PlanTimer(plant, settings.replanGapMinutes * MINUTE_MS);
    this.reserves = new Reserves(plant, settings.shortTimeShare * sizes.converterMva);
    this.drift = new Drift(sizes, estimate);
  }

  observe(timeMs: number, readings: Readings): void {
    // Both learn over minutes and hours.
    if (Math.abs(timeMs - this.observedMs) < OBSERVE_MS) return;
    this.observedMs = timeMs;
    const { generators } = this.estimate;
    let generator = 0;
    const corrected = byKind(GENERATOR_KINDS, (kind) =>
      readings[kind].map((reading) => ({ ...reading, availableMw: generators[generator++].knownMw })),
    );
    this.forecaster.observe(timeMs, { ...readings, ...corrected });
    this.reserves.observe(
      timeMs,
      sumOf(generators, ({ knownMw }) => knownMw),
    );
  }

  /** `restrictions` are what troubled devices impose. */
  planIfDue(situation: Situation, restrictions: readonly Restriction[], overrides: readonly Override[]): void {
    const { monotonicMs, nowMs: timeMs, readings, dwell, troubles, course } = situation;
    const { plant, settings, estimate, keeper } = this;
    const drift = settings.balancer ? this.drift.reasonToReplan(course, monotonicMs) : undefined;
    if (keeper.solves.busy$.value || !settings.planner) return;
    const change = this.changeIn(troubles);
    if (change !== undefined) this.timer.want(change, "event");
    const reason = this.timer.due(monotonicMs, timeMs, drift);
    if (reason === undefined) return;
    this.timer.started(monotonicMs, timeMs);
    this.plannedRound = troubles;

    const outlook = this.forecaster.outlook(timeMs);
    const { source, flags } = outlook;
    const steps = outlook.steps.map((step) => ({
      ...step,
      restrictions: withOrders(projectedOnto(step, timeMs, restrictions), inForceDuring(overrides, step), this.devices),
    }));
    const measured = {
      plant: estimate.calibration.withSharedModels(),
      state: measuredState(plant, readings, dwell, timeMs),
      steps,
      realStacks: true,
      stopsSoFar: dwell.electrolyzers.map(({ stops }) => stops),
      leastCurrentsKa: [...estimate.leastCurrentsKa],
    };
    const scenario = settings.futures && plant.offtakes.length > 0 ? withFutures(measured, outlook) : measured;
    keeper.solves.ask({
      reason,
      forecast: { source, flags },
      request: {
        scenario: settings.reserves ? this.reserves.apply(scenario, estimate.margins) : scenario,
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
