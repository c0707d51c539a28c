import type { BasePoint } from "../../plant/base-point.ts";
import type { Plant } from "../../plant/plant.ts";
import type { StorageCourse } from "../dispatching/storage-course.ts";
import type { Moment } from "../moment.ts";
import type { Estimator } from "../sensing/estimator.ts";

/** What the regulator is to hold in one cycle, and from where. */
export interface Brief {
  /** As calibrated. */
  readonly plant: Plant;
  readonly moment: Moment;
  readonly estimate: Estimator;
  /** Absent while no solver answers: loads and vars are then shared evenly. */
  readonly base?: BasePoint;
  readonly storages: readonly StorageCourse[];
  readonly flowsKgPerH: readonly number[];
  /** By unit: the state to command, and whether it is on its way down to be stopped. */
  readonly states: readonly number[];
  readonly leaving: readonly boolean[];
  readonly bankSteps: readonly number[];
}
