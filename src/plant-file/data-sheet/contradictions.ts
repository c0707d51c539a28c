// The ways in which a data sheet can disagree with itself, or with physics.
import type { Problem } from "../../base/document.ts";
import { toDigits } from "../../base/numbers.ts";
import { MISS_PERCENT } from "./consumption-fit.ts";
import { type ConsumptionPoint, type DataSheet, KG_PER, pointsOf, ratedKgPerHOf, type SheetPoint } from "./sheet.ts";
import { WATER } from "./typical.ts";

/** Faraday's law: the charge through one cell for a kilogram, 2F over 2.016 g/mol. Times a cell's voltage, it is kWh. */
export const KAH_PER_KG = 26.58877;
/** Under the first a stack would draw heat from its surroundings. The second is half as much again as a poor stack's. */
export const KWH_PER_KG = { least: WATER.thermoneutralV * KAH_PER_KG, most: 90 };
/** Shunt currents in a large alkaline stack can take a fifth of the current, but not more. */
const LEAST_FARADAY_EFFICIENCY = 0.75;
/** Stacks are sold from a tenth of the typical current density to some times it. Beyond these, the area is in cm². */
const A_PER_M2 = { least: 400, most: 100_000 };

const stated = (kwhPerKg: number, { per }: Pick<ConsumptionPoint, "per">): string =>
  `${toDigits(kwhPerKg * KG_PER[per], 3)} kWh/${per}`;

/** Why no electrolyzer takes this much energy, if none does. */
export function impossibleEnergy(point: Pick<ConsumptionPoint, "kwhPerKg" | "per">): string | undefined {
  const { least, most } = KWH_PER_KG;
  if (point.kwhPerKg >= least && point.kwhPerKg <= most) return undefined;
  return `no water electrolysis takes ${stated(point.kwhPerKg, point)}; expected ${stated(least, point)} to ${stated(most, point)}`;
}

/** Paths are within the sheet. Each check relies on those before it, so only the first that fails is heard. */
export function contradictionsOf(sheet: DataSheet): Problem[] {
  for (const check of [gaps, energies, ratings, tables, geometry]) {
    const problems = [...check(sheet, pointsOf(sheet))];
    if (problems.length > 0) return problems;
  }
  return [];
}

function* gaps(sheet: DataSheet, points: SheetPoint[]): Generator<Problem> {
  const { ratedNm3PerH, ratedKgPerH, ratedA, ratedV, minLoad = 0, maxLoad = 1 } = sheet;
  if (ratedNm3PerH === undefined && ratedKgPerH === undefined) {
    yield { path: [], message: "expected the rated hydrogen, as ratedNm3PerH or ratedKgPerH" };
  }
  const known = [ratedA, ratedV, points.find(({ load }) => load === 1)].filter((each) => each !== undefined);
  if (known.length < 2) {
    yield { path: [], message: "expected at least two of ratedA, ratedV and the energy at a load of 1" };
  }
  if (maxLoad <= minLoad) {
    yield { path: ["maxLoad"], message: `expected more than minLoad (${minLoad}), found ${maxLoad}` };
  }
}

function* energies(_: DataSheet, points: SheetPoint[]): Generator<Problem> {
  for (const point of points) {
    const fault = impossibleEnergy(point);
    if (fault) yield { path: point.path, message: `${fault}. Check whether the figure is for a kg or an Nm3` };
  }
}

const disagree = (a: number, b: number): boolean => Math.abs(a / b - 1) > MISS_PERCENT.refused / 100;

function* ratings(sheet: DataSheet, points: SheetPoint[]): Generator<Problem> {
  const { ratedNm3PerH, ratedA, ratedV } = sheet;
  const kgPerH = ratedKgPerHOf(sheet);
  if (ratedNm3PerH !== undefined && disagree(ratedNm3PerH * KG_PER.Nm3, kgPerH)) {
    const message = `${ratedNm3PerH} Nm3/h is ${toDigits(ratedNm3PerH * KG_PER.Nm3, 4)} kg/h, and not ${kgPerH}`;
    yield { path: ["ratedKgPerH"], message };
    return;
  }
  if (ratedA === undefined || ratedV === undefined) return;

  const kwhPerKg = (ratedA * ratedV) / 1e3 / kgPerH;
  const per = ratedNm3PerH === undefined ? "kg" : "Nm3";
  const rating = `${ratedA} A at ${ratedV} V for the rated hydrogen`;
  const fault = impossibleEnergy({ kwhPerKg, per });
  if (fault) {
    yield { path: ["ratedA"], message: `with ${rating}, ${fault}. Check the units of all three` };
    return;
  }
  for (const point of points.filter(({ load }) => load === 1)) {
    const isAtOdds = point.side === "dc" ? disagree(point.kwhPerKg, kwhPerKg) : point.kwhPerKg <= kwhPerKg;
    if (!isAtOdds) continue;
    const message =
      `${stated(point.kwhPerKg, point)} ${point.side.toUpperCase()} contradicts ${rating}, which is ` +
      `${stated(kwhPerKg, point)} DC. If ratedV is that of an aged stack, or the rectifier's highest, leave it out`;
    yield { path: point.path, message };
  }
}

function* tables(_: DataSheet, points: SheetPoint[]): Generator<Problem> {
  for (const [index, point] of points.entries()) {
    const fault = points
      .slice(0, index)
      .map((earlier) => atOdds(point, earlier))
      .find(Boolean);
    if (fault) yield { path: point.path, message: fault };
  }
}

function atOdds(point: SheetPoint, earlier: SheetPoint): string | undefined {
  const own = `${stated(point.kwhPerKg, point)} at a load of ${point.load}`;
  const other = `${stated(earlier.kwhPerKg, earlier)} at ${earlier.load} in ${String(earlier.path[0])}`;
  if (point.side !== earlier.side) {
    const hasNoLoss = point.load === earlier.load && point.kwhPerKg <= earlier.kwhPerKg;
    return hasNoLoss ? `${own} leaves the rectifier no loss, beside ${other}` : undefined;
  }
  if (point.load === earlier.load) {
    return disagree(point.kwhPerKg, earlier.kwhPerKg) ? `${own} contradicts ${other}` : undefined;
  }
  const morePower = point.load * point.kwhPerKg - earlier.load * earlier.kwhPerKg;
  const isRising = morePower * (point.load - earlier.load) > 0;
  return isRising ? undefined : `${own} and ${other} mean less power for more hydrogen`;
}

function* geometry(sheet: DataSheet): Generator<Problem> {
  const { cells, areaM2, ratedA } = sheet;
  if (ratedA === undefined) return;
  const idealCells = (ratedKgPerHOf(sheet) * KAH_PER_KG * 1e3) / ratedA;
  if (cells !== undefined && (cells < idealCells || cells > idealCells / LEAST_FARADAY_EFFICIENCY)) {
    const message =
      `by Faraday's law, the rated hydrogen at ${ratedA} A takes ${Math.ceil(idealCells)} to ` +
      `${Math.floor(idealCells / LEAST_FARADAY_EFFICIENCY)} cells in series, found ${cells}`;
    yield { path: ["cells"], message };
  }
  const aPerM2 = ratedA / (areaM2 ?? NaN);
  if (aPerM2 < A_PER_M2.least || aPerM2 > A_PER_M2.most) {
    const message = `${ratedA} A on ${areaM2} m² is ${toDigits(aPerM2, 3)} A/m²; expected ${A_PER_M2.least} to ${A_PER_M2.most}`;
    yield { path: ["areaM2"], message };
  }
}
