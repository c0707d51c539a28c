// How to run the offtakes with no forecast: what the plan by rule and the plant's local control both do.
import { clamp, sumOf } from "../../base/numbers.ts";
import { formerIndex, type Plant } from "../../plant/plant.ts";
import { motorPower, rampDownKg } from "../../physics/hydrogen.ts";

/** The share of the spare stock and charge that a ramp down may count on. */
const COUNTED_ON = 0.8;
/** Between these shares of the tank's range, the flows rise from their least to their most. */
const RISING = { from: 0.3, to: 0.8 };

/**
 * The flows to head for. They follow the tank's level, and are no more than could be ramped down, after `hours` at
 * them, on the stock and on the grid-forming storage's charge. Wind or sun that is there now carries their least.
 */
export function flowsByRuleKgPerH(
  plant: Plant,
  level: number,
  soc: number,
  availableMw: number,
  hours: number,
): number[] {
  const { offtakes } = plant;
  const [{ minLevel, maxLevel, capacityKg }] = plant.tanks;
  const { minSoc, capacityMwh, dischargeEfficiency } = plant.storages[formerIndex(plant)];
  const filled = (level - minLevel) / (maxLevel - minLevel || 1);
  const rise = clamp((filled - RISING.from) / (RISING.to - RISING.from), 0, 1);
  const wanted = offtakes.map(({ minKgPerH, maxKgPerH }) => minKgPerH + rise * (maxKgPerH - minKgPerH));

  /** The share s of those flows for which holding and ramping down use up what is spare: a s² + b s = spare. */
  const affordable = (spare: number, perKg: (index: number) => number): number => {
    const a = sumOf(offtakes, (offtake, i) => perKg(i) * rampDownKg(offtake, wanted[i]));
    const b = sumOf(wanted, (kgPerH, i) => perKg(i) * kgPerH * hours);
    return a === 0 ? 1 : Math.min(1, (Math.sqrt(b * b + 4 * a * COUNTED_ON * Math.max(0, spare)) - b) / (2 * a));
  };
  const byStock = affordable((level - minLevel) * capacityKg, () => 1);
  const byCharge = affordable(
    (soc - minSoc) * capacityMwh * dischargeEfficiency,
    (i) => motorPower(offtakes[i], 1).pMw,
  );
  const isCarried = availableMw > 2 * sumOf(offtakes, (offtake) => motorPower(offtake, offtake.minKgPerH).pMw);
  return wanted.map((kgPerH, i) =>
    Math.min(byStock * kgPerH, Math.max(byCharge * kgPerH, isCarried ? offtakes[i].minKgPerH : 0)),
  );
}
