import { sumOf } from "../base/numbers.ts";
import type { DeviceKind, Plant, Reserve } from "./plant.ts";
import type { GeneratorKind } from "./series.ts";
import type { UnitState } from "./setpoints.ts";
import type { PlantState } from "./state.ts";

/** A device that the planner must work round in one step. */
export interface Restriction {
  readonly kind: DeviceKind;
  readonly index: number;
  /** Tripped or taken out: a unit is idle, an offtake ramps to nothing, a tank takes no hydrogen, a tap stays, and anything else gives no power and no vars. */
  readonly outOfService?: boolean;
  /** Values that are not the planner's to choose. For wind and PV, `pMw` is a ceiling. */
  readonly pinned?: {
    readonly state?: UnitState;
    readonly currentKa?: number;
    readonly pMw?: number;
    readonly qMvar?: number;
    readonly voltagePu?: number;
    readonly steps?: number;
    readonly tap?: number;
    /** Its tap may come down, but not go up. */
    readonly isRiseBarred?: boolean;
    readonly kgPerH?: number;
  };
}

/** Room that a plant in service keeps beyond its limits. It has a price, and is given up without mention. */
export interface Headroom {
  /** The grid-forming converter keeps its vars through a surprise of this much active power. */
  readonly gustMw: number;
  /** Where it costs little: voltages stay this much further inside their margins. */
  readonly comfortPu: number;
  /** Where it costs little: losing the largest unit leaves the grid-forming converter within this. */
  readonly shortTimeMva: number;
}

export interface HorizonStep {
  readonly startMs: number;
  /** The first step of a re-plan is what is left of the present one. */
  readonly hours: number;
  readonly availableMw: Readonly<Record<GeneratorKind, readonly number[]>>;
  /** What to keep back in the grid-forming storage. Absent: the plant file's, or none. */
  readonly reserve?: Reserve;
  /** Keep every bus this far inside its voltage limits. It gives way like a reserve. */
  readonly voltageMarginPu?: number;
  readonly headroom?: Headroom;
  /** All the wind and sun there is in each of the scenario's other futures. */
  readonly futuresMw?: readonly number[];
  readonly restrictions?: readonly Restriction[];
}

/** Everything that a plan is made from, and judged against. Plain data: it crosses threads and is stored as JSON. */
export interface Scenario {
  readonly plant: Plant;
  readonly state: PlantState;
  readonly steps: readonly HorizonStep[];
  /** What each kg in the tank is worth at the horizon, in place of `valuePerKg`: falling prices, from empty up. */
  readonly stockWorth?: readonly { readonly upToKg: number; readonly perKg: number }[];
  /** The chance of each future other than the steps' own, which has the rest. The offtakes' first flows must suit them all. */
  readonly futureChances?: readonly number[];
  /** Keep the offtakes slow enough to ramp down, at any time, with this much left in the tank and in the grid-forming storage. */
  readonly rampDown?: { readonly leastKg: number; readonly leastMwh: number };
  /** By unit: a least current above its model's, such as one that keeps its oxygen pure. */
  readonly leastCurrentsKa?: readonly number[];
  /**
   * Judges a step at each stack's mean temperature, and cools none in standby. The paper holds a stack at its starting
   * temperature for a whole step, which rewards swinging it by tens of degrees each hour. A real one does not pay that.
   */
  readonly realStacks?: boolean;
  /** By unit: how often it has left production. Among equal units, the one stopped least is stopped next. */
  readonly stopsSoFar?: readonly number[];
  /** How fast the planner may cool a stack down. */
  readonly maxCoolDownKPerHour?: number;
}

export function totalAvailableMw({ availableMw }: HorizonStep): number {
  return sumOf([...availableMw.windTurbines, ...availableMw.pvPlants], (mw) => mw);
}
