import { roundTo, sumOf } from "../base/numbers.ts";
import { heatMw, maxCoolingMw, operatingPoint } from "../devices/electrolyzer/equations.ts";
import type { ElectrolyzerModel } from "../devices/electrolyzer/model.ts";
import { balancingGroupOf } from "../physics/balancing-group.ts";
import { mostKgPerH, motorPower } from "../physics/hydrogen.ts";
import { rectifierShortfall } from "../plant-file/load-plant.ts";
import { modelOf, type Plant } from "../plant/plant.ts";
import { topologyOf, treeFrom } from "../plant/topology.ts";
import { formatTable } from "./table.ts";

export interface PlantReport {
  name: string;
  timezone: string;
  buses: number;
  windMw: number;
  pvMw: number;
  storageMwh: number;
  electrolyzerMw: number;
  /** For a plant with a tank: its capacity, and the most that the offtakes draw together. */
  tankKg?: number;
  offtakeKgPerH?: number;
  /** Each model at full current and its highest temperature, to hold against the data sheet. */
  models: { name: string; units: number; cellV: number; acMw: number; acMvar: number; kgPerH: number }[];
  warnings: string[];
}

function atFullLoad(model: ElectrolyzerModel): ReturnType<typeof operatingPoint> {
  return operatingPoint(model, model.maxCurrentKa, model.maxTemperatureC, 1);
}

export function plantReport(plant: Plant): PlantReport {
  const total = <T>(items: readonly T[], of: (item: T, index: number) => number): number =>
    roundTo(sumOf(items, of), 2);
  return {
    name: plant.name,
    timezone: plant.timezone,
    buses: topologyOf(plant).buses.length,
    windMw: total(plant.windTurbines, ({ ratedMw }) => ratedMw),
    pvMw: total(plant.pvPlants, ({ ratedMw }) => ratedMw),
    storageMwh: total(plant.storages, ({ capacityMwh }) => capacityMwh),
    electrolyzerMw: total(plant.electrolyzers, (_, unit) => atFullLoad(modelOf(plant, unit)).acMw),
    ...(plant.tanks.length > 0 && {
      tankKg: plant.tanks[0].capacityKg,
      offtakeKgPerH: total(plant.offtakes, ({ maxKgPerH }) => maxKgPerH),
    }),
    models: Object.entries(plant.electrolyzerModels).map(([name, model]) => {
      const { stackV, acMw, acMvar, hydrogenKgPerH } = atFullLoad(model);
      return {
        name,
        units: plant.electrolyzers.filter((unit) => unit.model === name).length,
        cellV: roundTo(stackV / model.stack.cells, 3),
        acMw: roundTo(acMw, 2),
        acMvar: roundTo(acMvar, 2),
        kgPerH: roundTo(hydrogenKgPerH, 1),
      };
    }),
    warnings: [...modelWarnings(plant), ...lineWarnings(plant), ...sizeWarnings(plant), ...hydrogenWarnings(plant)],
  };
}

export function formatPlantReport(report: PlantReport): string {
  const summary =
    `${report.name} (${report.timezone}): ${report.buses} buses, ${report.windMw} MW of wind, ${report.pvMw} MW of PV, ` +
    `${report.storageMwh} MWh of storage, ${report.electrolyzerMw} MW of electrolyzers` +
    (report.tankKg === undefined
      ? ""
      : `, a tank of ${report.tankKg} kg, offtakes of up to ${report.offtakeKgPerH} kg/h`);
  const models = formatTable([
    ["Model, hot at full current", "Units", "V per cell", "MW", "Mvar", "kg/h"],
    ...report.models.map((model) => Object.values(model).map(String)),
  ]);
  return `${formatTable([["Plant   ", summary]])}\n\n${models}`;
}

// What follows is legal and can be planned for, but is more often a slip of unit or digit than meant.

function* modelWarnings(plant: Plant): Generator<string> {
  for (const [name, model] of Object.entries(plant.electrolyzerModels)) {
    const key = `electrolyzerModels.${name}`;
    if (!plant.electrolyzers.some((unit) => unit.model === name)) yield `${key}: no electrolyzer uses it`;
    const shortfall = rectifierShortfall(model, model.maxCurrentKa, plant.network.maxVoltagePu);
    if (shortfall !== undefined) yield `${key}.rectifier: ${shortfall}`;

    const { stackV, acMw } = atFullLoad(model);
    const releasedMw = heatMw(model, model.maxCurrentKa, stackV);
    const lostMw = (model.maxTemperatureC - plant.ambientC) / model.thermal.resistanceKPerKw / 1e3;
    const removedMw = maxCoolingMw(model, model.maxTemperatureC) + lostMw;
    if (releasedMw > removedMw) {
      yield (
        `${key}.thermal: full current releases ${releasedMw.toFixed(2)} MW of heat, and only ` +
        `${removedMw.toFixed(2)} MW can be removed, so it cannot be held`
      );
    }
    if (model.purity && model.purity.tripPercent < 0.1) {
      yield `${key}.purity: tripPercent is ${model.purity.tripPercent}; it is in per cent, so 2% is written 2`;
    }
    if (model.standbyMw > 0.2 * acMw) {
      yield `${key}.standbyMw: ${model.standbyMw} MW is over a fifth of full load; is it in kW?`;
    }
  }
}

function* lineWarnings(plant: Plant): Generator<string> {
  const topology = topologyOf(plant);
  const { buses, branches, busOf } = topology;
  const { order, parent, feeder } = treeFrom(topology, balancingGroupOf(plant).lead.bus);
  const [supplyMw, demandMw] = [buses.map(() => 0), buses.map(() => 0)];
  for (const kind of ["windTurbines", "pvPlants"] as const) {
    plant[kind].forEach(({ ratedMw }, index) => (supplyMw[busOf[kind][index]] += ratedMw));
  }
  busOf.electrolyzers.forEach((bus, unit) => (demandMw[bus] += atFullLoad(modelOf(plant, unit)).acMw));
  const [allSupplyMw, allDemandMw] = [sumOf(supplyMw, (mw) => mw), sumOf(demandMw, (mw) => mw)];
  for (const bus of order.slice(1).reverse()) {
    const { maxCurrentPu } = branches[feeder[bus]];
    const outwardMw = Math.min(demandMw[bus], allSupplyMw - supplyMw[bus]);
    const neededMw = Math.max(outwardMw, Math.min(supplyMw[bus], allDemandMw - demandMw[bus]));
    if (maxCurrentPu < neededMw / 2) {
      yield (
        `network.lines: ${buses[parent[bus]]} to ${buses[bus]} carries ${maxCurrentPu.toPrecision(2)} MVA at ` +
        `most, of the ${neededMw.toFixed(1)} MW that could pass; maxA is in amperes at baseKv`
      );
    }
    supplyMw[parent[bus]] += supplyMw[bus];
    demandMw[parent[bus]] += demandMw[bus];
  }
}

function* sizeWarnings(plant: Plant): Generator<string> {
  const former = plant.storages[balancingGroupOf(plant).lead.index];
  if (plant.windTurbines.length + plant.pvPlants.length === 0) yield "the plant has no wind turbine and no PV plant";
  for (const { id, converterMva, maxChargeMw, maxDischargeMw } of plant.storages) {
    if (Math.max(maxChargeMw, maxDischargeMw) <= converterMva) continue;
    yield `storages: ${id} can never reach its most power, which is above its converterMva of ${converterMva}`;
  }
  const loadMw = sumOf(plant.loads, ({ pMw }) => pMw);
  if (loadMw > sumOf(plant.storages, ({ maxDischargeMw }) => maxDischargeMw)) {
    yield `loads: storage alone cannot carry their ${roundTo(loadMw, 3)} MW, so a calm night will shed them`;
  }
  const { powerMw = 0, energyMwh = 0, qMvar = 0 } = plant.reserve ?? {};
  const usableMwh = (former.maxSoc - former.minSoc) * former.capacityMwh;
  if (powerMw > former.maxDischargeMw || energyMwh > usableMwh || qMvar > former.converterMva) {
    yield `reserve: it is more than ${former.id} has`;
  }
}

function* hydrogenWarnings(plant: Plant): Generator<string> {
  const { tanks, offtakes } = plant;
  for (const { id, minLevel, maxLevel, capacityKg } of tanks) {
    if (offtakes.length === 0) yield `tanks: no offtake draws from ${id}, so production ends when it is full`;
    if (minLevel < 0.03 || maxLevel > 0.99)
      yield `tanks: the limits of ${id} leave no room before it is empty or full, where devices trip`;
    if (capacityKg < mostKgPerH(plant) / 4)
      yield `tanks: the units fill ${id} in under 15 minutes; is its capacityKg in tonnes?`;
  }
  const leastKgPerH = sumOf(offtakes, ({ minKgPerH }) => minKgPerH);
  if (leastKgPerH > mostKgPerH(plant)) {
    yield `offtakes: their least flows come to ${roundTo(leastKgPerH, 1)} kg/h, and the units make at most ${roundTo(mostKgPerH(plant), 1)}`;
  }
  const leastMw = sumOf(offtakes, (offtake) => motorPower(offtake, offtake.minKgPerH).pMw);
  if (leastMw > sumOf(plant.storages, ({ maxDischargeMw }) => maxDischargeMw)) {
    yield `offtakes: storage alone cannot carry the ${roundTo(leastMw, 3)} MW of their least flows, so a sudden calm will trip them`;
  }
}
