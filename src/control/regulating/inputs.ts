// What the regulator is given in a cycle, and what it asks of a load. It knows devices by their roles only.
import type { Commands } from "../../plant/readings.ts";
import type { Setpoints } from "../../plant/setpoints.ts";
import type { Lineup, Targets } from "../dispatching/targets.ts";
import type { StateEstimate } from "../estimating/state-estimate.ts";
import type { Offer } from "./share.ts";

export interface RegulatorInputs {
  readonly estimate: StateEstimate;
  readonly targets: Targets;
  readonly lineup: Lineup;
}

/** A load whose power can be moved from one cycle to the next. All its powers are drawn. */
export interface FlexibleLoad {
  /** Its power in the operating point. */
  mw: number;
  /** The power that it can reach by the next cycle, around the base point's. */
  readonly offer: Offer;
  /** The least and the most that it could reach in time. */
  readonly leastMw: number;
  readonly mostMw: number;
  /** It has been told to come in, and is not yet seen; and what it will then take beyond its offer. */
  readonly isArriving: boolean;
  readonly comingMw: number;

  mwIn(setpoints: Setpoints): number;
  /** It is heading for a fixed power, which it must do no faster than generation can follow. */
  isSlowing(inputs: RegulatorInputs): boolean;
  /** Sets all of the above for this cycle. If it is slowing, it falls by `gentleMw` at most. */
  prepare(inputs: RegulatorInputs, voltagesPu: readonly number[], gentleMw: number): void;
  /** Writes those of its commands that are not simply its values in the operating point. */
  command(commands: Commands, inputs: RegulatorInputs): void;
}
