// What a cycle knows of the plant. Plan, dispatch, sequencer, regulator and guard all work from this one picture.
import type { BalancingGroup } from "../../physics/balancing-group.ts";
import type { Pins } from "../../physics/restrictions.ts";
import type { DeviceKind, Plant } from "../../plant/plant.ts";
import type { Commands, Readings } from "../../plant/readings.ts";
import type { Restriction } from "../../plant/scenario.ts";
import type { Power, Setpoints } from "../../plant/setpoints.ts";
import type { PlantState } from "../../plant/state.ts";
import type { Override } from "../view.ts";
import type { Availability } from "./availability.ts";
import type { Dwell } from "./dwell.ts";
import type { Margins } from "./residuals.ts";
import type { Sizes } from "./sizes.ts";
import type { Troubles } from "./troubles.ts";

/** What a cycle is given. */
export interface CycleInputs {
  /** The time of day, and a time that never jumps. */
  readonly nowMs: number;
  readonly monotonicMs: number;
  readonly readings: Readings;
  readonly dwell: Dwell;
  readonly troubles: Troubles;
  /** The operators' orders that are in force now. */
  readonly orders: readonly Override[];
  /** No unit may produce, as the batteries cannot be seen; or, at once, as the controller is stopping. */
  readonly standDown?: "blind" | "stopping";
}

export interface StateEstimate extends CycleInputs {
  readonly cycleSeconds: number;
  /** As its file has it, and with its lines and stacks as they have been measured. */
  readonly plant: Plant;
  readonly calibrated: Plant;
  readonly sizes: Sizes;
  /** Those of its members that are in service. */
  readonly group: BalancingGroup;
  readonly state: PlantState;
  /** By unit: its temperature in that state, and the least current that keeps its oxygen pure. */
  readonly temperaturesC: readonly number[];
  readonly leastCurrentsKa: readonly number[];

  /** By source; all together, as a mean over a gust; and one sigma about that mean. */
  readonly weather: readonly Availability[];
  readonly likelyMw: number;
  readonly swingMw: number;
  /** One sigma of its change before the controller can answer; and how far the sources' gusts cancel: 1 if not at all. */
  readonly changeMw: number;
  readonly diversity: number;
  /** What the loads take of a swing by answering to frequency, for each MW that the balancing group takes. */
  readonly responseGain: number;

  /** How much later than the next cycle a command shows in the readings. */
  readonly delaySeconds: number;
  readonly margins: Margins;
  /** Supply that the model lacks, at the pivot. Feeding it back is the controller's only integral action. */
  readonly unexplained: Readonly<Power>;
  /** How the regulator left the plant in the last cycle. */
  readonly balance: Balance;

  /** What the devices were last told or, failing that, are measured to do. */
  readonly last: Commands;
  /** What is not the controller's to choose now: by trouble alone, and by trouble or order. */
  readonly imposed: readonly Restriction[];
  readonly restrictions: readonly Restriction[];
  readonly pins: (kind: DeviceKind, index: number) => Pins;
}

/** How the active power stands. */
export interface PowerBalance {
  /** What is left, with the batteries on target, once the producing units have their least load. Negative if short. */
  readonly spareMw: number;
  /** How much of a shortfall the batteries cannot cover. */
  readonly uncoveredMw: number;
  readonly curtailedMw: number;
  /** What the producing units take beyond their least load. */
  readonly aboveLeastMw: number;
  /** The load is no more than generators that cannot be held back make it. */
  readonly isForced: boolean;
}

export interface Balance extends PowerBalance {
  /** The share by which the load could grow before voltages, vars or branches run out; negative if overdrawn. */
  readonly networkRoom: number;
  readonly absorbableMvar: number;
  readonly isBranchFull: boolean;
}

/** Before the first cycle: nothing calls for a change. */
export const UNDISTURBED: Balance = {
  spareMw: 0,
  uncoveredMw: 0,
  curtailedMw: 0,
  aboveLeastMw: 0,
  isForced: false,
  networkRoom: 0,
  absorbableMvar: 0,
  isBranchFull: false,
};

/** What the regulator expects its commands to bring about. A later estimate compares the readings with it. */
export interface Expectation {
  /** Its operating point, as a plan would state it. It changes in place with the next cycle. */
  readonly point: Setpoints;
  readonly balance: Balance;
  /** What the balancing group supplies. */
  readonly group: Power;
  readonly voltagesPu: readonly number[];
  /** By source. */
  readonly generatedMw: readonly number[];
  readonly limitsMw: readonly number[];
}
