import { roundTo, sumOf } from "../base/numbers.ts";
import { heatMw, maxCoolingMw, operatingPoint } from "../physics/electrolyzer.ts";
import { rectifierShortfall } from "../physics/load-plant.ts";
import type { ElectrolyzerModel } from "../plant/electrolyzer-model.ts";
import { formerIndex, modelOf, type Plant } from "../plant/plant.ts";
import { topologyOf } from "../plant/topology.ts";
import { formatTable } from "./table.ts";

export interface PlantReport {
  name: string;
  timezone: string;
  buses: number;
  windMw: number;
  pvMw: number;
  storageMwh: number;
  electrolyzerMw: number;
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
    warnings: [...modelWarnings(plant), ...lineWarnings(plant), ...sizeWarnings(plant)],
  };
}

export function formatPlantReport(report: PlantReport): string {
  const summary =
    `${report.name} (${report.timezone}): ${report.buses} buses, ${report.windMw} MW of wind, ${report.pvMw} MW of PV, ` +
    `${report.storageMwh} MWh of storage, ${report.electrolyzerMw} MW of electrolyzers`;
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
    if (model.standbyMw > 0.2 * acMw) {
      yield `${key}.standbyMw: ${model.standbyMw} MW is over a fifth of full load; is it in kW?`;
    }
  }
}

function* lineWarnings(plant: Plant): Generator<string> {
  const { buses, parent, busOf, maxCurrentPu } = topologyOf(plant);
  const [supplyMw, demandMw] = [buses.map(() => 0), buses.map(() => 0)];
  for (const kind of ["windTurbines", "pvPlants"] as const) {
    plant[kind].forEach(({ ratedMw }, index) => (supplyMw[busOf[kind][index]] += ratedMw));
  }
  busOf.electrolyzers.forEach((bus, unit) => (demandMw[bus] += atFullLoad(modelOf(plant, unit)).acMw));
  const [allSupplyMw, allDemandMw] = [sumOf(supplyMw, (mw) => mw), sumOf(demandMw, (mw) => mw)];
  for (let bus = buses.length - 1; bus > 0; bus--) {
    const outwardMw = Math.min(demandMw[bus], allSupplyMw - supplyMw[bus]);
    const neededMw = Math.max(outwardMw, Math.min(supplyMw[bus], allDemandMw - demandMw[bus]));
    if (maxCurrentPu[bus] < neededMw / 2) {
      yield (
        `network.lines: ${buses[parent[bus]]} to ${buses[bus]} carries ${maxCurrentPu[bus].toPrecision(2)} MVA at ` +
        `most, of the ${neededMw.toFixed(1)} MW that could pass; maxA is in amperes at baseKv`
      );
    }
    supplyMw[parent[bus]] += supplyMw[bus];
    demandMw[parent[bus]] += demandMw[bus];
  }
}

function* sizeWarnings(plant: Plant): Generator<string> {
  const former = plant.storages[formerIndex(plant)];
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
