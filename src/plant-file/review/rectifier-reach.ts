// Whether a rectifier can drive a current at all.
import { maxFiringCosine, operatingPoint } from "../../devices/electrolyzer/equations.ts";
import { type ElectrolyzerModel, rectifierTaps } from "../../devices/electrolyzer/model.ts";
import { entriesOf, keysOf } from "../raw.ts";

/** The highest voltage that any bus may have. The network may still have faults of its own. */
export function highestVoltagePu(network: unknown): number {
  const limits = [keysOf(network), ...entriesOf(keysOf(network).buses)].map(({ maxVoltagePu }) => maxVoltagePu);
  return Math.max(Number(limits[0]), ...limits.filter((limit) => typeof limit === "number"));
}

/** Why the rectifier cannot drive a current, even at its lowest tap; else undefined. */
export function rectifierShortfall(
  model: ElectrolyzerModel,
  currentKa: number,
  busPu: number,
  temperatureC = model.maxTemperatureC,
): string | undefined {
  const { rectifier } = model;
  const point = operatingPoint(model, currentKa, temperatureC, busPu, rectifierTaps(model)?.min);
  if (rectifier.type === "igbt") {
    if (point.acMw <= rectifier.converterMva) return undefined;
    return `that takes ${point.acMw.toFixed(2)} MW, more than converterMva`;
  }
  const excess = point.firingCosine / maxFiringCosine(rectifier);
  if (!(excess > 1)) return undefined;
  const stack = temperatureC < model.maxTemperatureC ? "cold stack" : "hot stack";
  const keys = rectifier.valveV === undefined ? "acKv and turnsRatio" : "valveV, which is from line to line";
  const bridgeV = point.stackV / excess;
  return `the ${stack} needs ${point.stackV.toFixed(0)} V and the bridge gives ${bridgeV.toFixed(0)} V; check ${keys}`;
}
