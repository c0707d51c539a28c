import { MINUTE_MS, SECOND_MS, sumOf } from "../../base/numbers.ts";
import { formerIndex, type Plant } from "../../plant/plant.ts";
import { totalAvailableMw } from "../../plant/scenario.ts";
import type { Course } from "./inputs.ts";
import type { Layout } from "./layout.ts";
import type { Picture } from "./picture.ts";

/** The balancer covers smaller errors than these as well as a new plan would. */
const FAR = { weatherShare: 0.3, soc: 0.3 };
const LASTING_MS = 5 * MINUTE_MS;

/** Notices when the plan no longer describes the day. */
export class Drift {
  private offMs = 0;

  constructor(
    private readonly plant: Plant,
    private readonly layout: Layout,
  ) {}

  reasonToReplan(picture: Picture, course: Course | undefined, cycleSeconds: number): string | undefined {
    const reason = course && this.deviation(picture, course);
    this.offMs = reason === undefined ? 0 : this.offMs + cycleSeconds * SECOND_MS;
    return this.offMs >= LASTING_MS ? reason : undefined;
  }

  private deviation(picture: Picture, course: Course): string | undefined {
    // Weather beyond what the units can take changes nothing.
    const { scaleMw } = this.layout;
    const errorMw =
      Math.min(
        scaleMw,
        sumOf(picture.availableMw, (mw) => mw),
      ) - Math.min(scaleMw, totalAvailableMw(course.expected));
    if (Math.abs(errorMw) > FAR.weatherShare * scaleMw)
      return `there is far ${errorMw > 0 ? "more" : "less"} wind and sun than forecast`;
    const former = formerIndex(this.plant);
    return Math.abs(picture.socs[former] - course.socs[former]) > FAR.soc
      ? "the battery is far off its planned course"
      : undefined;
  }
}
