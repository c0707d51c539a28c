import type { Pins } from "../physics/restrictions.ts";
import type { DeviceKind } from "../plant/plant.ts";
import type { Restriction } from "../plant/scenario.ts";
import type { GuardContext } from "./commanding/guard.ts";
import type { Course } from "./scheduling/course.ts";

/** What one cycle's dispatch and regulator work from, beside the estimator. */
export interface Moment extends GuardContext {
  readonly monotonicMs: number;
  /** Absent without a plan that covers the present. */
  readonly course?: Course;
  /** What is not the controller's to choose now, by trouble or by order. */
  readonly restrictions: readonly Restriction[];
  readonly pins: (kind: DeviceKind, index: number) => Pins;
  /** No unit may produce, as the battery cannot be seen; or, at once, as the controller is stopping. */
  readonly standDown?: "blind" | "stopping";
}
