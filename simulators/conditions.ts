import type { SimulationSettings } from "../src/site/simulation.ts";

const IDEAL = {
  measurementDelaySeconds: 0,
  commandDelaySeconds: 0,
  turbulence: 0,
  gustCoherence: 0,
  brokenDayShare: 0,
  availablePowerError: 0,
  voltageMeterError: 0,
  powerMeterError: 0,
  turbineLagSeconds: 0,
  levelError: 0,
  deviceSpread: 0,
  dispatchDelaySeconds: 0,
  planDelaySeconds: 0,
  shedSeconds: 0,
};

export type Conditions = Readonly<typeof IDEAL>;

/** What a real site has. All values are assumed. */
const FIELD: Conditions = {
  measurementDelaySeconds: 1,
  commandDelaySeconds: 1,
  turbulence: 0.1,
  gustCoherence: 0.3,
  brokenDayShare: 0.4,
  availablePowerError: 0.1,
  voltageMeterError: 0.002,
  powerMeterError: 0.005,
  turbineLagSeconds: 2,
  levelError: 0.02,
  deviceSpread: 0.03,
  dispatchDelaySeconds: 2,
  planDelaySeconds: 20,
  shedSeconds: 0.3,
};

/** Each as the settings give it, or else as their `conditions` do. */
export function conditionsOf(settings: SimulationSettings): Conditions {
  const conditions = { ...(settings.conditions === "field" ? FIELD : IDEAL) };
  const given = { ...settings, shedSeconds: settings.protection.shedSeconds };
  for (const key of Object.keys(conditions) as (keyof Conditions)[]) conditions[key] = given[key] ?? conditions[key];
  return conditions;
}
