import { sumOf } from "../base/numbers.ts";
import { nominalHz } from "../plant/network.ts";
import type { FrequencyResponse } from "../plant/frequency-response.ts";
import type { Plant } from "../plant/plant.ts";
import { type Readings, StatusCode } from "../plant/readings.ts";

/** How far a device moves once it has settled, as a share of its rating. Positive when the frequency is high. */
export function responseShare({ deadbandHz, droop }: FrequencyResponse, deviationHz: number, ratedHz: number): number {
  const beyondHz = Math.max(0, Math.abs(deviationHz) - deadbandHz);
  return (Math.sign(deviationHz) * beyondHz) / (droop * ratedHz);
}

/** As the converters in service read it. NaN if none does. */
export function frequencyHzIn({ storages }: Pick<Readings, "storages">): number {
  const readings = storages.filter(({ status, frequencyHz }) => status !== StatusCode.tripped && frequencyHz > 0);
  return sumOf(readings, ({ frequencyHz }) => frequencyHz) / readings.length;
}

export function deviationHzIn({ network }: Plant, readings: Pick<Readings, "storages">): number {
  return frequencyHzIn(readings) - nominalHz(network);
}

/** How far a device moves, at the frequency in the readings: 0 if it does not answer, or the frequency is not known. */
export function responseShareIn(plant: Plant, readings: Readings, response: FrequencyResponse | undefined): number {
  return (response && responseShare(response, deviationHzIn(plant, readings), nominalHz(plant.network))) || 0;
}
