// Beyond the stacks: the tank, the offtakes, and what hydrogen earns.
import { clamp, sumOf } from "../base/numbers.ts";
import type { StepOutcome } from "../plant/outcome.ts";
import { modelOf, type Offtake, type Plant, type Tank } from "../plant/plant.ts";
import type { Scenario } from "../plant/scenario.ts";
import type { Power, Setpoints, UnitSetpoint } from "../plant/setpoints.ts";
import type { PlantState } from "../plant/state.ts";
import { hydrogenKgPerH, operatingPoint } from "../devices/electrolyzer/equations.ts";

/** About the share of wind and sun that lines and compressors leave. */
const USED_SHARE = 0.95;

export function madeKgPerH(plant: Plant, units: readonly UnitSetpoint[]): number {
  return sumOf(units, ({ state, currentKa }, unit) =>
    state === "production" ? hydrogenKgPerH(modelOf(plant, unit), currentKa) : 0,
  );
}

/** With every unit at its full current. */
export function mostKgPerH(plant: Plant): number {
  const models = plant.electrolyzers.map((_, unit) => modelOf(plant, unit));
  return sumOf(models, (model) => hydrogenKgPerH(model, model.maxCurrentKa));
}

/** The fixed loads, and the offtakes' motors at their least flows. */
export function servedMw({ loads, offtakes }: Plant): number {
  return sumOf(loads, ({ pMw }) => pMw) + sumOf(offtakes, (each) => motorPower(each, each.minKgPerH).pMw);
}

/** About what the plant makes of so much wind and sun, for weather that is not worth a plan of its own. */
export function roughKgPerH(plant: Plant): (availableMw: number) => number {
  const fullMw = sumOf(plant.electrolyzers, (_, unit) => {
    const model = modelOf(plant, unit);
    return operatingPoint(model, model.maxCurrentKa, model.maxTemperatureC, 1).acMw;
  });
  const [fullKgPerH, firstMw] = [mostKgPerH(plant), servedMw(plant)];
  return (availableMw) => fullKgPerH * clamp((USED_SHARE * availableMw - firstMw) / fullMw, 0, 1);
}

/** What a tank's compressor draws for the flow that is made, or an offtake for its own. */
export function motorPower(device: Tank | Offtake, kgPerH: number): Power {
  const pMw = (("kwhPerKg" in device ? device.kwhPerKg : device.compressorKwhPerKg) * kgPerH) / 1e3;
  return { pMw, qMvar: (pMw * Math.sqrt(1 - device.powerFactor ** 2)) / device.powerFactor };
}

export function levelAfter({ capacityKg }: Tank, level: number, netKgPerH: number, hours: number): number {
  return level + (netKgPerH * hours) / capacityKg;
}

export function levelsAfter(
  { tanks }: Plant,
  before: PlantState,
  { offtakes }: Setpoints,
  madeKgPerH: number,
  hours: number,
): number[] {
  const netKgPerH = madeKgPerH - sumOf(offtakes, ({ kgPerH }) => kgPerH);
  return tanks.map((tank, index) => levelAfter(tank, before.tanks[index].level, netKgPerH, hours));
}

export function hydrogenAfter(
  { offtakes }: Setpoints,
  { levels }: StepOutcome,
): Pick<PlantState, "tanks" | "offtakes"> {
  return { tanks: levels.map((level) => ({ level })), offtakes: offtakes.map(({ kgPerH }) => ({ kgPerH })) };
}

/** What an offtake takes on its way from a flow down to nothing. */
export function rampDownKg({ rampKgPerHPerHour }: Offtake, kgPerH: number): number {
  return (kgPerH * kgPerH) / (2 * rampKgPerHPerHour);
}

export function offtakePrice({ prices }: Plant, { pricePerKg }: Offtake): number {
  return pricePerKg ?? prices.hydrogenPerKg;
}

/** The hydrogen that has passed, by offtake, over some time. */
export interface Trade {
  readonly madeKg: number;
  readonly deliveredKg: readonly number[];
  readonly shortfallKg: readonly number[];
}

export function tradeOf({ plant, steps }: Scenario, schedule: readonly Setpoints[], madeKg: number): Trade {
  const byOfftake = (of: (kgPerH: number, leastKgPerH: number) => number): number[] =>
    plant.offtakes.map(({ minKgPerH }, index) =>
      sumOf(schedule, ({ offtakes }, t) => of(offtakes[index].kgPerH, minKgPerH) * steps[t].hours),
    );
  return {
    madeKg,
    deliveredKg: byOfftake((kgPerH) => kgPerH),
    shortfallKg: byOfftake((kgPerH, leastKgPerH) => Math.max(0, leastKgPerH - kgPerH)),
  };
}

/** Without a tank all that is made is sold. With one: what the offtakes pay, less shortfall, plus the change of stock. */
export function hydrogenRevenue(plant: Plant, { madeKg, deliveredKg, shortfallKg }: Trade): number {
  const tank = plant.tanks.at(0);
  if (!tank) return plant.prices.hydrogenPerKg * madeKg;
  const sales = sumOf(
    plant.offtakes,
    (offtake, index) => offtakePrice(plant, offtake) * deliveredKg[index] - offtake.shortfallPerKg * shortfallKg[index],
  );
  return sales + tank.valuePerKg * (madeKg - sumOf(deliveredKg, (kg) => kg));
}

/** Whether a plant's totals have delivery, shortfall and wear. */
export function hasDownstream(plant: Plant): boolean {
  return plant.tanks.length > 0 || plant.electrolyzers.some((_, unit) => modelOf(plant, unit).wear);
}
