// A model from its data sheet. A key that the file gives beside the sheet stands, and the rest are derived or assumed.
import * as z from "zod";
import { parsePart, type Path, type Problem } from "../../base/document.ts";
import { toDigits, sumOf } from "../../base/numbers.ts";
import { electrolyzerModelSchema } from "../../devices/electrolyzer/model.ts";
import { harmonicFactorOf } from "../pulses.ts";
import type { Keys } from "../raw.ts";
import {
  currentForKa,
  type Curves,
  describeMiss,
  type Figure,
  figuresOf,
  fitConsumption,
  MISS_PERCENT,
  powersAt,
  type Targets,
  valveVFor,
  worstOf,
} from "./consumption-fit.ts";
import { contradictionsOf, KAH_PER_KG } from "./contradictions.ts";
import { type DataSheet, dataSheetSchema, pointsOf, ratedKgPerHOf } from "./sheet.ts";
import { LOWER_FARADAY_EFFICIENCIES, TECHNOLOGIES, TYPICAL, WATER } from "./typical.ts";

/** A value that the file does not state. */
export interface Assumption {
  /** Its path within the model, with dots. */
  readonly key: string;
  readonly value: unknown;
  readonly reason: string;
}

export interface SheetReading {
  readonly model: string;
  readonly targets: Targets;
  /** The sheet's figures beside the model's. */
  readonly figures: readonly Figure[];
  readonly assumptions: readonly Assumption[];
}

const { stack, thermal, rectifier, minTemperatureC, maxTemperatureC, maxCurrentKa } = electrolyzerModelSchema.shape;

/** The keys that the derivation reads. The plant's schema judges all others, once they are written out. */
const givenSchema = z.object({
  dataSheet: dataSheetSchema,
  maxCurrentKa: maxCurrentKa.optional(),
  minTemperatureC: minTemperatureC.optional(),
  maxTemperatureC: maxTemperatureC.optional(),
  stack: stack.optional(),
  thermal: thermal.partial().optional(),
  rectifier: z.looseObject({ lossKw: rectifier.options[0].shape.lossKw.optional() }).optional(),
});
type Given = z.output<typeof givenSchema>;

class Assumptions {
  readonly list: Assumption[] = [];

  /** What the file gives, or else the value, which is then listed. */
  take<T>(given: T | undefined, key: string, value: T, reason: string): T {
    if (given !== undefined) return given;
    this.list.push({ key, value, reason });
    return value;
  }

  /** A section of the model, with each key that it lacks filled in. */
  fill(given: Keys, prefix: string, values: Record<string, [value: unknown, reason: string]>): Keys {
    const filled = Object.entries(values).map(([key, [value, reason]]): [string, unknown] => [
      key,
      this.take(given[key], prefix + key, value, reason),
    ]);
    return { ...given, ...Object.fromEntries(filled) };
  }
}

export function expandSheet(
  name: string,
  raw: Keys,
  at: Path,
): { model: Keys; reading: SheetReading } | { problems: Problem[] } {
  const { value: given, problems } = parsePart(givenSchema, raw, at);
  if (!given) return { problems };
  const sheet = given.dataSheet;
  const contradictions = contradictionsOf(sheet);
  if (contradictions.length > 0) {
    return { problems: contradictions.map(({ path, message }) => ({ path: [...at, "dataSheet", ...path], message })) };
  }

  const { targets, curves, worst, assumed } = nearestCurves(given);
  if (!(Math.abs(worst.missPercent) <= MISS_PERCENT.refused)) {
    const message =
      `no stack's curve meets all these figures within ${MISS_PERCENT.refused}%: ` +
      `the nearest gives ${describeMiss(worst)}. Check for a slip, or for figures from different conditions`;
    return { problems: [{ path: [...at, "dataSheet"], message }] };
  }
  const model = wholeModel(raw, given, curves, targets, assumed);
  // A stack that was fitted to measurements may well differ from its sheet. That is shown, and not refused.
  const figures = figuresOf({ ...curves, stack: given.stack ?? curves.stack }, targets);
  const assumptions = assumed.list.filter(({ key }) => !(given.stack && key.startsWith("stack")));
  return { model, reading: { model: name, targets, figures, assumptions } };
}

interface Derived {
  readonly targets: Targets;
  readonly curves: Curves;
  readonly worst: Figure;
  readonly assumed: Assumptions;
}

/** Takes the highest Faraday efficiency that lets the curves meet the sheet well, or else the one that comes nearest. */
function nearestCurves(given: Given): Derived {
  const missOf = ({ worst }: Derived): number => Math.abs(worst.missPercent);
  const { cell, ratedAPerM2 } = TECHNOLOGIES[given.dataSheet.technology];
  let nearest = deriveCurves(given, cell.f2 / (1 + cell.f1 / ratedAPerM2 ** 2));
  for (const efficiency of LOWER_FARADAY_EFFICIENCIES) {
    if (missOf(nearest) <= MISS_PERCENT.doubtful) break;
    const tried = deriveCurves(given, efficiency);
    if (missOf(tried) < missOf(nearest)) nearest = tried;
  }
  return nearest;
}

/** The rated current and the number of cells, of which Faraday's law fixes the product. */
function sizeOf(sheet: DataSheet, efficiency: number): { ratedKa: number; cells: number } {
  const cellsKa = (ratedKgPerHOf(sheet) * KAH_PER_KG) / efficiency;
  if (sheet.ratedA !== undefined) {
    const ratedKa = sheet.ratedA / 1e3;
    return { ratedKa, cells: sheet.cells ?? Math.ceil(cellsKa / ratedKa) };
  }
  const [{ kwhPerKg, side }] = pointsOf(sheet).filter(({ load }) => load === 1);
  const dcKwhPerKg = side === "dc" ? kwhPerKg : kwhPerKg / (1 + sumOf(TYPICAL.lossShares, (share) => share));
  const ratedKa = toDigits((dcKwhPerKg * ratedKgPerHOf(sheet)) / (sheet.ratedV ?? NaN), 4);
  return { ratedKa, cells: sheet.cells ?? Math.ceil(cellsKa / ratedKa) };
}

function deriveCurves(given: Given, faradayEfficiency: number): Derived {
  const assumed = new Assumptions();
  const sheet = given.dataSheet;
  const typical = TECHNOLOGIES[sheet.technology];
  const isTypical = `typical of ${typical.name} stacks`;
  const { ratedKa, cells } = sizeOf(sheet, faradayEfficiency);
  const statedC = sheet.temperatureC ?? given.maxTemperatureC;
  const temperatureC = assumed.take(statedC, "maxTemperatureC", typical.temperatureC, isTypical);
  const ratedKgPerH = ratedKgPerHOf(sheet);
  const points = pointsOf(sheet);
  const targets = { temperatureC, ratedKa, ratedKgPerH, ratedV: sheet.ratedV, points };

  const areaM2 = toDigits((1e3 * ratedKa) / typical.ratedAPerM2, 4);
  const stack = {
    cells: assumed.take(
      sheet.cells,
      "stack.cells",
      cells,
      `for a Faraday efficiency of ${toDigits(100 * faradayEfficiency, 3)}%`,
    ),
    areaM2: assumed.take(sheet.areaM2, "stack.areaM2", areaM2, `for a typical ${typical.ratedAPerM2} A/m²`),
    ...WATER,
    ...typical.cell,
  };
  const ratedKw = sheet.ratedV === undefined ? kwAtRatedLoad(targets) : sheet.ratedV * ratedKa;
  const [a0, a1, a2] = TYPICAL.lossShares.map((share, power) => (share * ratedKw) / ratedKa ** power);
  const start: Curves = {
    minTemperatureC: Math.min(TYPICAL.minTemperatureC, temperatureC),
    maxTemperatureC: temperatureC,
    stack,
    rectifier: { lossKw: given.rectifier?.lossKw ?? [a0, a1, a2] },
  };
  const curves = fitConsumption(start, targets, { keepsLoss: given.rectifier?.lossKw !== undefined });

  const hasPartLoad = points.some(({ load }) => load !== 1);
  const shape = hasPartLoad ? "the change with temperature is" : "the changes with load and temperature are";
  assumed.take(undefined, "stack", "r1 to f2", `fitted to the sheet; ${shape} ${isTypical}`);
  return { targets, curves, worst: worstOf(figuresOf(curves, targets)), assumed };
}

function kwAtRatedLoad({ points, ratedKgPerH }: Targets): number {
  return points.filter(({ load }) => load === 1)[0].kwhPerKg * ratedKgPerH;
}

function wholeModel(raw: Keys, given: Given, curves: Curves, targets: Targets, assumed: Assumptions): Keys {
  const { technology, minLoad, maxLoad = 1, ratedA } = given.dataSheet;
  const { ratedKa, ratedKgPerH, temperatureC } = targets;
  const typical = TECHNOLOGIES[technology];
  const isTypical = `typical of ${typical.name} stacks`;
  const currentAtKa = (load: number): number =>
    load === 1 ? ratedKa : toDigits(currentForKa(curves, load * ratedKgPerH, ratedKa), 4);
  const mostKa = given.maxCurrentKa ?? currentAtKa(maxLoad);
  const ratedMw = powersAt(curves, ratedKa, temperatureC).dc / 1e3;
  const limits = { minCurrentKa: currentAtKa(minLoad ?? typical.minLoad), maxCurrentKa: mostKa };
  if (minLoad === undefined) {
    assumed.take(raw.minCurrentKa, "minCurrentKa", limits.minCurrentKa, `a load of ${typical.minLoad}, ${isTypical}`);
  }
  if (ratedA === undefined)
    assumed.take(raw.maxCurrentKa, "maxCurrentKa", mostKa, "from the sheet's power and voltage");

  const others = Object.entries(raw).filter(([key]) => !["dataSheet", "stack", "thermal", "rectifier"].includes(key));
  const timing = Object.entries(typical.timing).map(([key, value]): [string, [number, string]] => [
    key,
    [value, isTypical],
  ]);
  return {
    ...limits,
    maxTemperatureC: temperatureC,
    ...assumed.fill(Object.fromEntries(others), "", {
      minTemperatureC: [TYPICAL.minTemperatureC, "typical"],
      standbyMw: [toDigits(TYPICAL.standbyShare * ratedMw, 2), `${100 * TYPICAL.standbyShare}% of the rated power`],
      ...Object.fromEntries(timing),
    }),
    stack: given.stack ?? curves.stack,
    thermal: thermalOf(given, curves, mostKa, ratedMw, assumed),
    rectifier: rectifierOf(given, curves, mostKa, assumed),
  };
}

function thermalOf(given: Given, curves: Curves, mostKa: number, ratedMw: number, assumed: Assumptions): Keys {
  const { technology } = given.dataSheet;
  const typical = TECHNOLOGIES[technology];
  const scaled = `typical of ${typical.name} stacks of this power`;
  const hottestC = given.maxTemperatureC ?? curves.maxTemperatureC;
  const { cells, thermoneutralV } = curves.stack;
  const heatKw = mostKa * (powersAt(curves, mostKa, hottestC).v - cells * thermoneutralV);
  const coolingKw = Math.max(TYPICAL.coolerMargin * heatKw, TYPICAL.leastCoolingShare * ratedMw * 1e3);
  const aboveCoolantK = Math.max(1, hottestC - (given.thermal?.coolantC ?? TYPICAL.coolantC));
  return assumed.fill(given.thermal ?? {}, "thermal.", {
    capacityMjPerK: [toDigits(typical.capacityMjPerKPerMw * ratedMw, 3), scaled],
    resistanceKPerKw: [toDigits(1 / (typical.conductanceKwPerKPerMw * ratedMw), 3), scaled],
    coolingKwPerK: [toDigits(coolingKw / aboveCoolantK, 3), "enough for full load, with room for ageing"],
    coolantC: [TYPICAL.coolantC, "typical"],
    coolingCop: [TYPICAL.coolingCop, "typical"],
  });
}

function rectifierOf(given: Given, curves: Curves, mostKa: number, assumed: Assumptions): Keys {
  const typical = TECHNOLOGIES[given.dataSheet.technology];
  const hasAcFigures = pointsOf(given.dataSheet).some(({ side }) => side === "ac");
  const stated: Keys = given.rectifier ?? {};
  const hasVoltage = ["valveV", "acKv", "turnsRatio"].some((key) => key in stated);
  const isBridge = hasVoltage || ["harmonicFactor", "minFiringAngleDeg", "taps"].some((key) => key in stated);
  const hinted = isBridge ? "thyristor" : "converterMva" in stated ? "igbt" : undefined;
  const rectifier = assumed.fill(stated, "rectifier.", {
    type: hinted ? [hinted, "by its other keys"] : [typical.rectifier, `usual for ${typical.name} stacks`],
    lossKw: [curves.rectifier.lossKw, hasAcFigures ? "fitted to the sheet's AC figures" : "typical of this power"],
  });
  const { v, ac } = powersAt(curves, mostKa, given.maxTemperatureC ?? curves.maxTemperatureC);
  if (rectifier.type === "igbt") {
    const mva = toDigits((TYPICAL.converterMargin * ac) / 1e3, 3);
    return assumed.fill(rectifier, "rectifier.", { converterMva: [mva, `${TYPICAL.converterMargin} times full load`] });
  }
  const valveV = toDigits(valveVFor(TYPICAL.bridgeMargin * v), 3);
  return assumed.fill(rectifier, "rectifier.", {
    ...(!hasVoltage && { valveV: [valveV, "typical of this stack voltage; the vars depend strongly on it"] }),
    harmonicFactor: [harmonicFactorOf(TYPICAL.pulses), `${TYPICAL.pulses} pulses`],
    minFiringAngleDeg: [TYPICAL.minFiringAngleDeg, "typical"],
  });
}
