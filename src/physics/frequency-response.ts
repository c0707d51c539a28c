import type { FrequencyResponse } from "../plant/frequency-response.ts";

/** How far a device moves once it has settled, as a share of its rating. Positive when the frequency is high. */
export function responseShare(
  { deadbandHz, droop }: FrequencyResponse,
  deviationHz: number,
  nominalHz: number,
): number {
  const beyondHz = Math.max(0, Math.abs(deviationHz) - deadbandHz);
  return (Math.sign(deviationHz) * beyondHz) / (droop * nominalHz);
}
