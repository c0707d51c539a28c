import { roundTo } from "../../base/numbers.ts";
import type { StepFlow } from "../../physics/replay.ts";
import type { Plan, PlanStep } from "../../plant/plan.ts";
import type { Plant } from "../../plant/plant.ts";
import type { Scenario } from "../../plant/scenario.ts";

export type Cause =
  | "weather"
  | "fullLoad"
  | "firingAngle"
  | "converter"
  | "cooling"
  | "voltage"
  | "line"
  | "vars"
  | "restriction"
  | "rest"
  | "minimumLoad"
  | "startCost"
  | "evenShare"
  | "storage"
  | "reserve"
  | "tank"
  | "offtake"
  | "ramp"
  | "wear"
  | "value"
  | "none";

export interface Reason {
  /** The limits or costs that the sentence names. */
  readonly causes: readonly Cause[];
  readonly text: string;
}

/** A limit that binds, worded to follow "because". */
export interface Limit {
  readonly cause: Cause;
  readonly clause: string;
}

export interface PlannedStep extends PlanStep {
  readonly scenario: Scenario;
  readonly plant: Plant;
  readonly plan: Plan;
  readonly t: number;
  readonly flow: StepFlow;
}

/** A quantity within this share of its rating from a limit is at that limit. */
export const NEAR = 0.005;

const MOST_NAMED = 4;

export function listOf(items: readonly string[]): string {
  return items.length < 2 ? items.join("") : `${items.slice(0, -1).join(", ")} and ${items.at(-1)}`;
}

/** "a is", "a and b are", "a, b, c and 9 others are". */
export function named(names: readonly string[], singular = "is", plural = "are"): string {
  const shown = names.length > MOST_NAMED ? [...names.slice(0, 3), `${names.length - 3} others`] : names;
  return `${listOf(shown)} ${names.length === 1 ? singular : plural}`;
}

/** To one decimal, or two where one would hide it. */
export function amount(value: number, unit: string): string {
  return `${roundTo(value, Math.abs(value) < 1 ? 2 : Math.abs(value) < 100 ? 1 : 0)}${unit === "%" ? "" : " "}${unit}`;
}

/** The ids of the devices that share each key, in the plant's order. */
export function grouped<K>(
  devices: readonly { id: string }[],
  keyOf: (index: number) => K | undefined,
): [K, string[]][] {
  const groups = new Map<K, string[]>();
  devices.forEach(({ id }, index) => {
    const key = keyOf(index);
    if (key !== undefined) groups.set(key, [...(groups.get(key) ?? []), id]);
  });
  return [...groups];
}

/** With a full stop, unless it ends in one, as after "p.u.". */
export function sentence(text: string): string {
  return text.endsWith(".") ? text : `${text}.`;
}
