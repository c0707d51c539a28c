// Rows of weather to shares of each generator's rating.
import { clamp, DAY_MS, sumOf } from "../../base/numbers.ts";
import type { Plant, PvPlant, WindTurbine } from "../../plant/plant.ts";
import { type Location, sunDirection } from "../sun.ts";
import { Defaults, DEFAULTS, pvSheet, turbineSheet } from "./sheets.ts";
import { cellTemperatureC, dcShare, onPlaneWm2, splitLight } from "./solar.ts";
import { airDensityKgM3, curvePower, windAtHeightMs } from "./wind.ts";

type Generator = Partial<WindTurbine & PvPlant> & { readonly id: string; readonly ratedMw: number };

export interface Target {
  /** The series' column for all of them. */
  readonly name: string;
  /** With none, as where a file is checked without a plant, a generator of all defaults stands in. */
  readonly generators: readonly Generator[];
  readonly ground: Plant["location"];
}

export interface Wind {
  readonly speedMs: Float64Array;
  /** Absent: at the hub. */
  readonly heightM?: number;
}

interface Air {
  readonly airC?: Float64Array;
  /** At the ground. */
  readonly pressurePa?: Float64Array;
}

export interface Sun {
  readonly times: { readonly timesMs: Float64Array; readonly endMs: number };
  readonly location: Location | undefined;
  readonly surface: "horizontal" | "plane";
  readonly irradianceWm2: Float64Array;
  readonly directNormalWm2?: Float64Array;
  readonly diffuseWm2?: Float64Array;
  readonly airC?: Float64Array;
  readonly wind?: Wind;
}

export interface Converted {
  readonly shares: ReadonlyMap<string, Float64Array>;
  /** What was assumed, each worded to follow the file's name. */
  readonly notes: readonly string[];
}

/** Faiman's coefficients are taken to be for wind at the usual height of a weather station. */
const STATION_HEIGHT_M = 10;

export function windToPower(target: Target, { speedMs, heightM, airC, pressurePa }: Wind & Air): Converted {
  const defaults = new Defaults();
  const shares = sharesOf(
    target,
    (turbine) => turbineSheet(turbine, defaults),
    ({ hubHeightM, powerCurve, lossShare }) => {
      const gain = heightGain(heightM, hubHeightM, target, defaults);
      return speedMs.map((ms, row) => {
        const densityKgM3 = airC && pressurePa && airDensityKgM3(pressurePa[row], hubHeightM, airC[row] + 273.15);
        return curvePower(powerCurve, gain * ms, densityKgM3) * (1 - lossShare);
      });
    },
  );
  return { shares, notes: notesOn("wind speed", defaults) };
}

export function sunToPower(target: Target, sun: Sun): Converted {
  const { times, irradianceWm2, airC, wind } = sun;
  const location = sun.surface === "horizontal" ? sun.location : undefined;
  const defaults = new Defaults();
  const albedo = location ? defaults.or(target.ground?.albedo, "location.albedo", DEFAULTS.albedo) : 0;
  const windGain =
    wind && (wind.heightM ?? 0) > STATION_HEIGHT_M ? heightGain(wind.heightM, STATION_HEIGHT_M, target, defaults) : 1;
  const shares = sharesOf(
    target,
    (pv) => pvSheet(pv, location?.latitude, defaults),
    (sheet) =>
      irradianceWm2.map((givenWm2, row) => {
        if (givenWm2 <= 0) return 0;
        let planeWm2 = givenWm2;
        if (location) {
          const middleMs = (times.timesMs[row] + (times.timesMs[row + 1] ?? times.endMs)) / 2;
          const direction = sunDirection(location, middleMs);
          const known = { directNormalWm2: sun.directNormalWm2?.[row], diffuseWm2: sun.diffuseWm2?.[row] };
          planeWm2 = onPlaneWm2(
            splitLight(givenWm2, direction.up, dayOfYear(middleMs), known),
            direction,
            sheet,
            albedo,
          );
        }
        const cellC = cellTemperatureC(
          planeWm2,
          airC?.[row] ?? DEFAULTS.airC,
          wind ? windGain * wind.speedMs[row] : DEFAULTS.coolingWindMs,
        );
        return clamp(
          sheet.dcRatio * dcShare(planeWm2, cellC, sheet.temperatureCoefficientPerK) * (1 - sheet.lossShare),
          0,
          1,
        );
      }),
  );
  const lacks = [!airC && `air at ${DEFAULTS.airC} °C`, !wind && `wind of ${DEFAULTS.coolingWindMs} m/s`].filter(
    Boolean,
  );
  const notes = [
    sun.surface === "horizontal" &&
      !location &&
      "has global irradiance, but the plant file has no location, so the modules are taken to lie flat",
    ...notesOn("irradiance", defaults),
    lacks.length > 0 && `does not say how the modules are cooled, so they are taken to stand in ${lacks.join(" and ")}`,
  ];
  return { shares, notes: notes.filter((note) => note !== false) };
}

function heightGain(fromM: number | undefined, toM: number, { ground }: Target, defaults: Defaults): number {
  if (fromM === undefined || fromM === toM) return 1;
  // The profile holds only well above the roughness; a mast that low stands in a clearing.
  const roughnessM = Math.min(fromM / 4, defaults.or(ground?.roughnessM, "location.roughnessM", DEFAULTS.roughnessM));
  return windAtHeightMs(1, fromM, toM, roughnessM);
}

/** Generators with the same sheet share one column. If sheets differ, each gets its own, and the target's is their mean. */
function sharesOf<Sheet>(
  { name, generators }: Target,
  sheetOf: (generator: Generator) => Sheet,
  convert: (sheet: Sheet) => Float64Array,
): Map<string, Float64Array> {
  const bySheet = new Map<string, Float64Array>();
  const own = (generators.length > 0 ? generators : [{ id: name, ratedMw: 1 }]).map((generator) => {
    const sheet = sheetOf(generator);
    const shares = bySheet.get(JSON.stringify(sheet)) ?? convert(sheet);
    bySheet.set(JSON.stringify(sheet), shares);
    return { ...generator, shares };
  });
  if (bySheet.size === 1) return new Map([[name, own[0].shares]]);
  const totalMw = sumOf(own, ({ ratedMw }) => ratedMw);
  const mean = own[0].shares.map((_, row) => sumOf(own, ({ ratedMw, shares }) => ratedMw * shares[row]) / totalMw);
  return new Map([[name, mean], ...own.map(({ id, shares }) => [id, shares] as const)]);
}

function notesOn(weather: string, { used }: Defaults): string[] {
  return used.size === 0
    ? []
    : [`has ${weather}, converted with defaults where the plant file has no ${[...used].join(", ")}`];
}

function dayOfYear(timeMs: number): number {
  return Math.floor((timeMs - Date.UTC(new Date(timeMs).getUTCFullYear(), 0, 0)) / DAY_MS);
}
