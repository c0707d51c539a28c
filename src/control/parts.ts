import type { Observable } from "rxjs";
import type { Clock } from "../base/clock.ts";
import type { ForecastOffer } from "../forecast/forecaster.ts";
import type { Dispatcher } from "../plant/base-point.ts";
import type { Field } from "../plant/field.ts";
import type { Planner } from "../plant/plan.ts";
import type { Plant } from "../plant/plant.ts";
import type { Memory } from "./memory.ts";
import type { Partnership } from "./partnership.ts";
import type { ControlSettings } from "./settings.ts";
import type { AdoptedPlan } from "./view.ts";

/** All that a controller is given. It knows no sockets and no files. */
export interface ControllerParts {
  readonly plant: Plant;
  readonly settings: ControlSettings;
  readonly clock: Clock;
  readonly field: Field;
  readonly planner: Planner;
  readonly dispatcher: Dispatcher;
  readonly forecasts$: Observable<readonly ForecastOffer[]>;
  readonly location?: { latitude: number; longitude: number };
  /** What was saved before a restart. */
  readonly memory?: Memory;
  readonly plan?: AdoptedPlan;
  /** Puts the memory and the journal on disk. An operator's action is not acknowledged before it resolves. */
  readonly commit?: () => Promise<void>;
  readonly partnership?: Partnership;
  /** A cycle that throws sends no heartbeat and does not count as finished. Without this, the error is thrown on. */
  readonly onCycleError?: (error: unknown) => void;
}
