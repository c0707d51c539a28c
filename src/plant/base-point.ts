// The contract between the controller and whatever solves the present for it. All plain data: it crosses threads.
import type { Scenario } from "./scenario.ts";
import type { Setpoints } from "./setpoints.ts";

/** A set of states to solve for, with a first guess at the rest. */
export interface Choice {
  readonly setpoints: Setpoints;
  /** What it must earn in an hour, over the others, to be worth the change. */
  readonly costPerHour: number;
}

/** What the plan says that the present leaves behind is worth. */
export interface MarginalValues {
  /** Of hydrogen. */
  readonly perKg: number;
  /** By unit: of its being one kelvin warmer. */
  readonly perKelvin: readonly number[];
  /** Of the last MWh that the units take. */
  readonly perMwhLoaded: number;
  /** At the batteries' terminals: of a MWh that is taken beyond their trajectory, and of one that is given short of it. */
  readonly perMwhGained: number;
  readonly perMwhSpent: number;
}

export interface DispatchRequest {
  /** One short step, from the measured state. */
  readonly scenario: Scenario;
  readonly values: MarginalValues;
  /** By storage: the discharge that keeps it on the plan's trajectory. */
  readonly targetsMw: readonly number[];
  /** The first keeps the states as they are. */
  readonly choices: readonly Choice[];
}

/** The best setpoints for the present, and which of them the network will not let grow. */
export interface BasePoint {
  readonly setpoints: Setpoints;
  readonly voltagesPu: readonly number[];
  /** More wind or sun would go unused. */
  readonly isFull: boolean;
  /** More vars at the units would make more hydrogen. */
  readonly isShortOfVars: boolean;
  /** By source, and by unit: its own feeder is full. */
  readonly heldSources: readonly boolean[];
  readonly heldUnits: readonly boolean[];
  /** Producing units that cannot be given their least load, the neediest first. */
  readonly starved: readonly number[];
}

export type Dispatcher = (request: DispatchRequest) => Promise<BasePoint>;
