import { MINUTE_MS } from "../../base/numbers.ts";
import { totalAvailableMw } from "../../plant/scenario.ts";
import type { Estimator } from "../sensing/estimator.ts";
import type { Sizes } from "../sizes.ts";
import type { Course } from "./course.ts";

/** The dispatch covers smaller errors than these as well as a new plan would. */
const FAR = { weatherShare: 0.3, soc: 0.3 };
const LASTING_MS = 5 * MINUTE_MS;

/** Notices when the plan no longer describes the day. */
export class Drift {
  private sinceMs = Infinity;

  constructor(
    private readonly sizes: Sizes,
    private readonly estimate: Estimator,
  ) {}

  reasonToReplan(course: Course | undefined, monotonicMs: number): string | undefined {
    const reason = course && this.deviation(course);
    this.sinceMs = reason === undefined ? Infinity : Math.min(this.sinceMs, monotonicMs);
    return monotonicMs - this.sinceMs >= LASTING_MS ? reason : undefined;
  }

  private deviation(course: Course): string | undefined {
    const { plantMw, former } = this.sizes;
    const { likelyMw, socs, generators } = this.estimate;
    // Weather beyond what the units can take changes nothing, and a hope is no reason.
    const errorMw = Math.min(plantMw, likelyMw) - Math.min(plantMw, totalAvailableMw(course.expected));
    if (Math.abs(errorMw) > FAR.weatherShare * plantMw && generators.every(({ knownMw }) => knownMw >= 0))
      return `there is far ${errorMw > 0 ? "more" : "less"} wind and sun than forecast`;
    return Math.abs(socs[former] - course.socs[former]) > FAR.soc
      ? "the battery is far off its planned course"
      : undefined;
  }
}
