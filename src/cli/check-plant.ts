// What `check` says of a plant: its sizes, each model's figures, the voltages, and what cannot be meant.
import { roundTo, sumOf } from "../base/numbers.ts";
import { type ElectrolyzerModel, rectifierTaps } from "../devices/electrolyzer/model.ts";
import { fullLoad, leastLoad, type LoadPoint } from "../plant-file/review/load-points.ts";
import { modelWarnings } from "../plant-file/review/model-warnings.ts";
import { networkWarnings } from "../plant-file/review/network-warnings.ts";
import { hydrogenWarnings, sizeWarnings } from "../plant-file/review/size-warnings.ts";
import { studyVoltages, voltageWarnings } from "../plant-file/review/voltage-study.ts";
import { modelOf, type Plant } from "../plant/plant.ts";
import { topologyOf } from "../plant/topology.ts";
import { formatSecurityReport, securityReport, type SecurityReport, securityWarnings } from "./check-security.ts";
import { formatVoltageReport, type VoltageReport, voltageReport } from "./check-voltages.ts";
import { formatTable } from "./table.ts";

/** A hot stack with its bus at 1 p.u., to hold against the data sheet. */
interface LoadReport {
  currentKa: number;
  cellV: number;
  acMw: number;
  acMvar: number;
  powerFactor: number;
  kgPerH: number;
  kwhPerKg: number;
  /** For a rectifier with taps: the one that draws the fewest vars. */
  tap?: number;
}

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
  /** A model's own figures are those of full load. */
  models: ({ name: string; units: number; leastLoad: LoadReport } & LoadReport)[];
  voltages: VoltageReport;
  /** At full load. Absent if that could not be studied. */
  security?: SecurityReport;
  warnings: string[];
}

function loadReport(model: ElectrolyzerModel, point: LoadPoint): LoadReport {
  return {
    currentKa: roundTo(point.currentKa, 3),
    cellV: roundTo(point.stackV / model.stack.cells, 3),
    acMw: roundTo(point.acMw, 2),
    acMvar: roundTo(point.acMvar, 2),
    powerFactor: roundTo(point.powerFactor, 3),
    kgPerH: roundTo(point.hydrogenKgPerH, 1),
    kwhPerKg: roundTo(point.kwhPerKg, 1),
    ...(rectifierTaps(model) && { tap: point.tap }),
  };
}

export function plantReport(plant: Plant): PlantReport {
  const total = <T>(items: readonly T[], of: (item: T, index: number) => number): number =>
    roundTo(sumOf(items, of), 2);
  const study = studyVoltages(plant);
  const security = securityReport(plant);
  return {
    name: plant.name,
    timezone: plant.timezone,
    buses: topologyOf(plant).buses.length,
    windMw: total(plant.windTurbines, ({ ratedMw }) => ratedMw),
    pvMw: total(plant.pvPlants, ({ ratedMw }) => ratedMw),
    storageMwh: total(plant.storages, ({ capacityMwh }) => capacityMwh),
    electrolyzerMw: total(plant.electrolyzers, (_, unit) => fullLoad(modelOf(plant, unit)).acMw),
    ...(plant.tanks.length > 0 && {
      tankKg: plant.tanks[0].capacityKg,
      offtakeKgPerH: total(plant.offtakes, ({ maxKgPerH }) => maxKgPerH),
    }),
    models: Object.entries(plant.electrolyzerModels).map(([name, model]) => ({
      name,
      units: plant.electrolyzers.filter((unit) => unit.model === name).length,
      ...loadReport(model, fullLoad(model)),
      leastLoad: loadReport(model, leastLoad(model)),
    })),
    voltages: voltageReport(plant, study),
    security,
    warnings: [
      ...modelWarnings(plant),
      ...networkWarnings(plant),
      ...voltageWarnings(plant, study),
      ...sizeWarnings(plant),
      ...hydrogenWarnings(plant),
      ...securityWarnings(plant, security),
    ],
  };
}

function formatModels({ models }: PlantReport): string {
  const hasTaps = models.some(({ tap }) => tap !== undefined);
  const cells = ({ currentKa, cellV, acMw, acMvar, powerFactor, kgPerH, kwhPerKg, tap }: LoadReport): string[] => [
    currentKa.toFixed(2),
    cellV.toFixed(3),
    acMw.toFixed(2),
    acMvar.toFixed(2),
    powerFactor.toFixed(2),
    kgPerH.toFixed(1),
    kwhPerKg.toFixed(1),
    ...(hasTaps ? [String(tap ?? "")] : []),
  ];
  const headings = ["kA", "V per cell", "MW", "Mvar", "Power factor", "kg/h", "kWh/kg", ...(hasTaps ? ["Tap"] : [])];
  return formatTable([
    ["Model, hot at 1 p.u.", "Units", "Load", ...headings],
    ...models.flatMap((model) => [
      [model.name, String(model.units), "least", ...cells(model.leastLoad)],
      ["", "", "full", ...cells(model)],
    ]),
  ]);
}

export function formatPlantReport(report: PlantReport): string {
  const summary =
    `${report.name} (${report.timezone}): ${report.buses} buses, ${report.windMw} MW of wind, ${report.pvMw} MW of PV, ` +
    `${report.storageMwh} MWh of storage, ${report.electrolyzerMw} MW of electrolyzers` +
    (report.tankKg === undefined
      ? ""
      : `, a tank of ${report.tankKg} kg, offtakes of up to ${report.offtakeKgPerH} kg/h`);
  return [
    formatTable([["Plant   ", summary]]),
    formatModels(report),
    formatVoltageReport(report.voltages),
    formatSecurityReport(report.security),
  ].join("\n\n");
}
