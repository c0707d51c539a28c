// What a tank's compressor and an offtake share: both draw power in proportion to a flow of hydrogen.
import { share } from "../base/schema.ts";
import type { Quantities } from "./kind.ts";
import { metered, POWER } from "./quantity.ts";

/** The scale of the meters of a device that draws little or nothing. */
const LEAST_RATING_MVA = 0.1;

export const powerFactor = share("Power factor of what it draws, lagging.").positive().default(1);

export function motorMeters(ratedMw: number, factor: number): Quantities<"pMw" | "qMvar"> {
  const ratedMva = Math.max(LEAST_RATING_MVA, ratedMw / factor);
  return { pMw: metered(POWER, "MW", ratedMva, -0.1, 2), qMvar: metered("Vars drawn", "Mvar", ratedMva, -2, 2) };
}
