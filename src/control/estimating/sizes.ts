import { sumOf } from "../../base/numbers.ts";
import { hotMw } from "../../devices/electrolyzer/equations.ts";
import { type Roles, rolesOf } from "../../physics/devices.ts";
import { modelOf, type Plant } from "../../plant/plant.ts";
import { topologyOf } from "../../plant/topology.ts";
import type { StateEstimate } from "./state-estimate.ts";

/** The measures of a plant that the controller's parts scale themselves by. */
export interface Sizes extends Roles {
  /** By unit, when hot. */
  readonly minMw: readonly number[];
  readonly maxMw: readonly number[];
  /** All units at full load. */
  readonly plantMw: number;
  /** The bus whose voltage is held while the rest follow. It is a unit's, since a thyristor's vars swing with it. */
  readonly pivot: number;
}

export function sizesOf(plant: Plant): Sizes {
  const models = plant.electrolyzers.map((_, unit) => modelOf(plant, unit));
  const maxMw = models.map((model) => hotMw(model, model.maxCurrentKa));
  return {
    ...rolesOf(plant),
    minMw: models.map((model) => hotMw(model, model.minCurrentKa)),
    maxMw,
    plantMw: sumOf(maxMw, (mw) => mw),
    pivot: topologyOf(plant).busOf.electrolyzers[0],
  };
}

/** What a unit draws at the least current that keeps its oxygen pure. */
export function leastLoadMw({ plant, sizes, leastCurrentsKa }: StateEstimate, unit: number): number {
  return (sizes.minMw[unit] * leastCurrentsKa[unit]) / modelOf(plant, unit).minCurrentKa;
}
