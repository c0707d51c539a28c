import { allOf, type ByKind, byKind, CONDITION_KINDS, KINDS, type Plant } from "./plant.ts";

export { LONG_AGO_MINUTES } from "../devices/electrolyzer/kind.ts";

/** Where a plan starts from. Any value may be outside its limits. */
export type PlantState = ByKind<"condition">;
export type UnitCondition = PlantState["electrolyzers"][number];

/** Each device in its kind's initial condition: units long idle and cold, whatever stores something at its target. */
export function defaultState(plant: Plant): PlantState {
  return byKind(CONDITION_KINDS, (kind) =>
    allOf(plant, kind).map((device) => KINDS[kind].condition!.initial(device, plant)),
  ) as PlantState;
}
