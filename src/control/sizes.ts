import { sumOf } from "../base/numbers.ts";
import { operatingPoint } from "../devices/electrolyzer/equations.ts";
import { balancingGroupOf } from "../physics/balancing-group.ts";
import { modelOf, type Plant } from "../plant/plant.ts";
import { GENERATOR_KINDS, type GeneratorKind } from "../plant/series.ts";
import { topologyOf } from "../plant/topology.ts";

export interface Generator {
  readonly kind: GeneratorKind;
  readonly index: number;
  readonly ratedMw: number;
}

/** The measures of a plant that the controller's parts scale themselves by. */
export interface Sizes {
  /** Turbines, then PV plants: the order of whatever is held by generator. */
  readonly generators: readonly Generator[];
  /** By unit, when hot. */
  readonly minMw: readonly number[];
  readonly maxMw: readonly number[];
  /** All units at full load. */
  readonly plantMw: number;
  /** The grid-forming storage's index, and its converter. */
  readonly former: number;
  readonly converterMva: number;
}

/** The bus whose voltage is held while the rest follow. It is a unit's, since a thyristor's vars swing with it. */
export function pivotOf(plant: Plant): number {
  return topologyOf(plant).busOf.electrolyzers[0];
}

export function sizesOf(plant: Plant): Sizes {
  const unitsMw = (current: "minCurrentKa" | "maxCurrentKa"): number[] =>
    plant.electrolyzers.map((_, unit) => {
      const model = modelOf(plant, unit);
      return operatingPoint(model, model[current], model.maxTemperatureC, 1).acMw;
    });
  const [maxMw, former] = [unitsMw("maxCurrentKa"), balancingGroupOf(plant).lead.index];
  return {
    generators: GENERATOR_KINDS.flatMap((kind) => plant[kind].map(({ ratedMw }, index) => ({ kind, index, ratedMw }))),
    minMw: unitsMw("minCurrentKa"),
    maxMw,
    plantMw: sumOf(maxMw, (mw) => mw),
    former,
    converterMva: plant.storages[former].converterMva,
  };
}
