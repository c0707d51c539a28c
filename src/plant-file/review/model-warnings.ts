// What is legal in an electrolyzer model, but cannot be meant.
import { maxCoolingMw, noLoadV } from "../../devices/electrolyzer/equations.ts";
import type { ElectrolyzerModel } from "../../devices/electrolyzer/model.ts";
import type { Plant } from "../../plant/plant.ts";
import { KWH_PER_KG } from "../data-sheet/contradictions.ts";
import { fullLoad, leastLoad } from "./load-points.ts";
import { highestVoltagePu, rectifierShortfall } from "./rectifier-reach.ts";

/** A rectifier is built for 0.8 to 0.95 at full load, since its transformer must carry the rest as vars. */
const LEAST_FULL_LOAD_COSINE = 0.7;
/** Rectifiers lose 1 to 5% at full load, and a sheet's AC figures may hold as much again for pumps. */
const MOST_LOSS_SHARE = 0.2;
/** Tap changers have steps of 0.6% or more. */
const LEAST_TAP_PERCENT = 0.2;

export function* modelWarnings(plant: Plant): Generator<string> {
  for (const [name, model] of Object.entries(plant.electrolyzerModels)) {
    const key = `electrolyzerModels.${name}`;
    if (!plant.electrolyzers.some((unit) => unit.model === name)) yield `${key}: no electrolyzer uses it`;
    for (const warning of rectifierWarnings(model, plant)) yield `${key}.rectifier: ${warning}`;
    for (const warning of stackWarnings(model, plant)) yield `${key}.${warning}`;
  }
}

export function* tapWarnings(taps: { readonly percent: number } | undefined): Generator<string> {
  if (taps && taps.percent < LEAST_TAP_PERCENT) {
    yield `its taps are ${taps.percent}% apart; percent is in per cent, so 2.5% is written 2.5`;
  }
}

function* rectifierWarnings(model: ElectrolyzerModel, { network, ambientC }: Plant): Generator<string> {
  const { rectifier, minCurrentKa, maxCurrentKa } = model;
  const busPu = highestVoltagePu(network);
  const whenCold = rectifierShortfall(model, minCurrentKa, busPu, ambientC);
  const whenHot = rectifierShortfall(model, maxCurrentKa, busPu);
  if (whenHot !== undefined) yield `it can never reach ${maxCurrentKa} kA: ${whenHot}`;
  else if (whenCold !== undefined) yield `it cannot start at ${ambientC} °C: at ${minCurrentKa} kA ${whenCold}`;

  const { stackV, acMw, firingCosine, powerFactor, tap } = fullLoad(model);
  const lossShare = 1 - (stackV * maxCurrentKa) / 1e3 / acMw;
  if (lossShare > MOST_LOSS_SHARE) {
    yield `it loses ${(100 * lossShare).toFixed(0)}% at full load; lossKw is in kW, with the current in kA`;
  }
  if (rectifier.type !== "thyristor") return;
  yield* tapWarnings(rectifier.taps);
  if (firingCosine >= LEAST_FULL_LOAD_COSINE) return;

  const { acKv, turnsRatio } = rectifier;
  const advice =
    acKv === undefined || turnsRatio === undefined
      ? "valveV is the AC voltage at one bridge, about 0.85 times the stack's"
      : `turnsRatio is the paper's K, which hides a factor of 2.44; if ${turnsRatio} is the ratio on the nameplate, ` +
        `write valveV: ${((1e3 * acKv) / turnsRatio).toFixed(0)} in place of acKv and turnsRatio`;
  const volts = `the bridge gives ${noLoadV(rectifier, tap).toFixed(0)} V and the stack needs ${stackV.toFixed(0)} V`;
  yield `its power factor at full load is only ${powerFactor.toFixed(2)}, since ${volts}. ${advice}`;
}

function* stackWarnings(model: ElectrolyzerModel, { ambientC }: Plant): Generator<string> {
  const { heatMw: releasedMw, acMw } = fullLoad(model);
  const lostMw = (model.maxTemperatureC - ambientC) / model.thermal.resistanceKPerKw / 1e3;
  const removedMw = maxCoolingMw(model, model.maxTemperatureC) + lostMw;
  if (releasedMw > removedMw) {
    yield (
      `thermal: full current releases ${releasedMw.toFixed(2)} MW of heat, and only ` +
      `${removedMw.toFixed(2)} MW can be removed, so it cannot be held`
    );
  }
  const { stackV, currentKa, hydrogenKgPerH } = leastLoad(model);
  const dcKwhPerKg = (stackV * currentKa) / hydrogenKgPerH;
  if (dcKwhPerKg > KWH_PER_KG.most) {
    yield `stack: it takes ${dcKwhPerKg.toFixed(0)} kWh/kg at its least current; check f1, f2 and areaM2`;
  }
  if (model.purity && model.purity.tripPercent < 0.1) {
    yield `purity: tripPercent is ${model.purity.tripPercent}; it is in per cent, so 2% is written 2`;
  }
  if (model.standbyMw > 0.2 * acMw) {
    yield `standbyMw: ${model.standbyMw} MW is over a fifth of full load; is it in kW?`;
  }
}
