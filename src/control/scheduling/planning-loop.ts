import { MINUTE_MS } from "../../base/numbers.ts";
import type { Forecaster } from "../../forecast/forecaster.ts";
import type { Plant } from "../../plant/plant.ts";
import type { Readings } from "../../plant/readings.ts";
import type { Decision } from "../commanding/setpoint-chain.ts";
import { type DevicesById, inForceDuring, withOrders } from "../operators/overrides.ts";
import type { WiredDevice } from "../sensing/devices.ts";
import { type Dwell, measuredState } from "../sensing/dwell.ts";
import { projectedOnto, TROUBLE_TEXT, type Troubles } from "../sensing/troubles.ts";
import type { ControlSettings } from "../settings.ts";
import type { Override } from "../view.ts";
import type { PlanKeeper } from "./plan-keeper.ts";
import { PlanTimer } from "./plan-timer.ts";
import { Reserves } from "./reserves.ts";

export interface PlanningInputs {
  readonly monotonicMs: number;
  readonly timeMs: number;
  readonly readings: Readings;
  readonly dwell: Dwell;
  readonly troubles: Troubles;
  readonly overrides: readonly Override[];
  readonly decision: Decision;
}

/** The slow loop: watches the weather and the plant, and orders a plan from the measured state when one is due. */
export class PlanningLoop {
  readonly timer: PlanTimer;

  private readonly reserves: Reserves;
  /** The troubles that the last plan was made round. */
  private plannedRound: Troubles = new Map();

  constructor(
    private readonly plant: Plant,
    private readonly settings: ControlSettings,
    private readonly devices: DevicesById,
    private readonly forecaster: Forecaster,
    private readonly keeper: PlanKeeper,
  ) {
    this.timer = new PlanTimer(plant, settings.replanGapMinutes * MINUTE_MS);
    this.reserves = new Reserves(plant);
  }

  observe(timeMs: number, readings: Readings): void {
    this.forecaster.observe(timeMs, readings);
    this.reserves.observe(timeMs, readings);
  }

  planIfDue({ monotonicMs, timeMs, readings, dwell, troubles, overrides, decision }: PlanningInputs): void {
    const { plant, settings, keeper } = this;
    if (keeper.solving$.value) return;
    const change = this.changeIn(troubles);
    if (change !== undefined) this.timer.want(change, "event");
    const reason = this.timer.due(monotonicMs, timeMs, decision.drift);
    if (reason === undefined) return;
    this.timer.started(monotonicMs, timeMs);
    this.plannedRound = troubles;

    const { steps: expected, source, flags } = this.forecaster.outlook(timeMs);
    const steps = expected.map((step) => ({
      ...step,
      restrictions: withOrders(
        projectedOnto(step, timeMs, decision.restrictions),
        inForceDuring(overrides, step),
        this.devices,
      ),
    }));
    const scenario = { plant, state: measuredState(plant, readings, dwell, timeMs), steps };
    keeper.order({
      reason,
      forecast: { source, flags },
      request: {
        scenario: settings.reserves ? this.reserves.apply(scenario) : scenario,
        method: settings.method,
        previous: keeper.current?.plan.steps.map(({ startMs, hours, setpoints }) => ({ startMs, hours, setpoints })),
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
