// Wind and sun may end at any time, and an offtake must not be dropped. So its flow is never more than the tank's stock
// and the batteries' charge could ramp down. The plan, the plan by rule and the controller all take that rule from here.
import { sumOf } from "../../base/numbers.ts";
import { motorPower } from "../../physics/hydrogen.ts";
import type { Offtake, Plant } from "../../plant/plant.ts";

/** What an offtake takes on its way from a flow down to nothing. */
export function rampDownKg({ rampKgPerHPerHour }: Offtake, kgPerH: number): number {
  return (kgPerH * kgPerH) / (2 * rampKgPerHPerHour);
}

/** What the flows use up if they are held for `holdHours` and then ramped down to nothing. */
export function rampDownNeeds(
  plant: Plant,
  flowsKgPerH: readonly number[],
  holdHours = 0,
): { kg: number; mwh: number } {
  const { offtakes } = plant;
  const kgs = offtakes.map(
    (offtake, index) => rampDownKg(offtake, flowsKgPerH[index]) + flowsKgPerH[index] * holdHours,
  );
  return { kg: sumOf(kgs, (kg) => kg), mwh: sumOf(kgs, (kg, index) => motorPower(offtakes[index], kg).pMw) };
}

/**
 * The share s of the flows that what is spare can ramp down, by stock and by charge. A ramp's need grows with the
 * square of its flow and a hold's with the flow, so s solves  ramp s² + hold s = spare. What other loads use alongside the ramp
 * grows with its length, and so counts as a hold.
 */
export function affordableShares(
  plant: Plant,
  flowsKgPerH: readonly number[],
  spare: { kg: number; mwh: number },
  { holdHours = 0, alongsideMwh = 0 } = {},
): { byStock: number; byCharge: number } {
  const ramp = rampDownNeeds(plant, flowsKgPerH);
  const withHold = rampDownNeeds(plant, flowsKgPerH, holdHours);
  const solve = (store: "kg" | "mwh", alongside = 0): number => {
    const hold = withHold[store] - ramp[store] + alongside;
    if (ramp[store] === 0) return 1;
    const root = Math.sqrt(hold * hold + 4 * ramp[store] * Math.max(0, spare[store]));
    return Math.min(1, (root - hold) / (2 * ramp[store]));
  };
  return { byStock: solve("kg"), byCharge: solve("mwh", alongsideMwh) };
}
