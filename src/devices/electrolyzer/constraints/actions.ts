// The few things that a unit may do in a step, from each of a few temperatures: what states are chosen by.
import { clamp } from "../../../base/numbers.ts";
import type { Plant } from "../../../plant/plant.ts";
import {
  auxiliaryMw,
  bestTap,
  maxCoolingMw,
  maxFiringCosine,
  type OperatingPoint,
  operatingPoint,
  stackVoltageV,
  temperatureAfterC,
} from "../equations.ts";
import type { ElectrolyzerModel } from "../model.ts";
import { meanTemperatureC } from "../step-temperature.ts";
import { spaced } from "./grid.ts";

const NO_PRODUCTION = { acMw: 0, acMvar: 0, heatMw: 0, hydrogenKgPerH: 0 };

export interface Action {
  /** The index of the temperature that it starts from. */
  readonly level: number;
  /** Zero in standby. */
  readonly currentKa: number;
  readonly busPu: number;
  readonly coolingMw: number;
  readonly endC: number;
  readonly acMw: number;
  readonly acMvar: number;
  readonly auxiliaryMw: number;
  readonly hydrogenKgPerH: number;
}

export interface ActionTerms {
  readonly rangeKa: readonly [number, number];
  readonly minPu: number;
  readonly maxPu: number;
  readonly hours: number;
  readonly ignoreVars: boolean;
  readonly cells: number;
  readonly mostDropK: number;
  readonly realStacks: boolean;
}

export function temperatureLevels(
  { minTemperatureC, maxTemperatureC }: ElectrolyzerModel,
  coldestC: number,
  cells: number,
): number[] {
  const levelsC = spaced(minTemperatureC, maxTemperatureC, cells);
  return coldestC < minTemperatureC - 2 ? [coldestC, ...levelsC] : levelsC;
}

export function actionsOf(plant: Plant, model: ElectrolyzerModel, levelsC: number[], given: ActionTerms): Action[] {
  const { rectifier } = model;
  const { minPu, maxPu } = given;
  const [lowKa, highKa] = given.rangeKa;
  const feelsVoltage = rectifier.type === "thyristor" && !given.ignoreVars;

  const pointAt = (currentKa: number, stackC: number, busPu: number): OperatingPoint => {
    const isTapped = feelsVoltage && rectifier.taps !== undefined;
    const tap = isTapped ? bestTap(rectifier, stackVoltageV(model, currentKa, stackC), busPu) : 0;
    return operatingPoint(model, currentKa, stackC, busPu, tap);
  };

  return levelsC.flatMap((startC, level) => {
    const endC = (netHeatMw: number): number =>
      temperatureAfterC(model, startC, netHeatMw, plant.ambientC, given.hours);
    const coolingTo = (celsius: number, heatMw: number): number => (endC(heatMw) - celsius) / (endC(1) - endC(0));
    const coldestC = Math.max(model.minTemperatureC, startC - given.mostDropK);
    const mostCoolingMw = maxCoolingMw(model, startC);
    const isPossible = (point: OperatingPoint): boolean =>
      coolingTo(Math.max(model.maxTemperatureC, plant.ambientC), point.heatMw) <= mostCoolingMw &&
      (rectifier.type === "igbt"
        ? point.acMw <= rectifier.converterMva
        : !feelsVoltage || point.firingCosine <= maxFiringCosine(rectifier));

    /** With the least cooling; and, since a colder stack draws fewer vars, with the most where vars may be short. */
    const variants = (currentKa: number, busPu: number): Action[] => {
      const mayCool = feelsVoltage && busPu === minPu && (currentKa > 0 || !given.realStacks);
      const step = { startC, ambientC: plant.ambientC, hours: given.hours, currentKa };
      const actions = [model.maxTemperatureC, ...(mayCool ? [coldestC] : [])].map((celsius): Action => {
        const coolingFor = (heatMw: number): number => clamp(coolingTo(celsius, heatMw), 0, mostCoolingMw);
        const stackC = given.realStacks && currentKa > 0 ? meanTemperatureC(model, step, coolingFor) : startC;
        const point = currentKa > 0 ? pointAt(currentKa, stackC, busPu) : NO_PRODUCTION;
        const { acMw, acMvar, hydrogenKgPerH, heatMw } = point;
        const coolingMw = coolingFor(heatMw);
        return {
          level,
          currentKa,
          busPu,
          coolingMw,
          endC: endC(heatMw - coolingMw),
          acMw,
          acMvar,
          auxiliaryMw: auxiliaryMw(model, coolingMw, currentKa === 0),
          hydrogenKgPerH,
        };
      });
      return actions.filter(({ coolingMw }, k) => k === 0 || coolingMw !== actions[0].coolingMw);
    };

    const producing = (feelsVoltage ? [minPu, maxPu] : [1]).flatMap((busPu) => {
      const mostKa = greatest(lowKa, highKa, (ka) => isPossible(pointAt(ka, startC, busPu)));
      if (mostKa === undefined) return [];
      const currentsKa = new Set(spaced(lowKa, highKa, given.cells).map((currentKa) => Math.min(mostKa, currentKa)));
      return [...currentsKa].flatMap((currentKa) => variants(currentKa, busPu));
    });
    return [...variants(0, minPu), ...producing];
  });
}

/** The greatest value in a range that passes a test which only small values pass. */
function greatest(low: number, high: number, passes: (value: number) => boolean): number | undefined {
  if (passes(high)) return high;
  if (!passes(low)) return undefined;
  for (let halving = 0; halving < 14; halving++) {
    const middle = (low + high) / 2;
    if (passes(middle)) low = middle;
    else high = middle;
  }
  return low;
}
