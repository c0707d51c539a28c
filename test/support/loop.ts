import { HOUR_MS } from "../../src/base/numbers.ts";
import { controlSettingsSchema } from "../../src/control/settings.ts";
import { createPlanner } from "../../src/planning/planner.ts";
import { defaultState } from "../../src/plant/state.ts";
import { simulationSettingsSchema } from "../../src/site/simulation.ts";
import { ClosedLoop } from "../../src/studies/closed-loop.ts";
import { examplePlant } from "./plants.ts";

export const START_MS = Date.parse("2026-03-02T10:00:00+08:00");
export const OPERATOR = { name: "operator-1", via: "http" } as const;
export const planner = createPlanner();

/** Hourly rows from `startMs`; the last holds for three days. */
export function weatherOf(windPu: number[], pvPu = 0, startMs = START_MS) {
  const wind = [...windPu, ...Array(72).fill(windPu.at(-1))];
  return {
    timesMs: Float64Array.from(wind, (_, hour) => startMs + hour * HOUR_MS),
    endMs: startMs + wind.length * HOUR_MS,
    columns: new Map([
      ["wind_pu", Float64Array.from(wind)],
      ["pv_pu", Float64Array.from(wind, () => pvPu)],
    ]),
  };
}

/** A short horizon keeps the solves quick. */
export const shortPlant = (edit = (_raw) => {}, name = "nine-bus") =>
  examplePlant(name, (raw) => {
    raw.horizon.steps = 4;
    edit(raw);
  });

/** Every unit hot and in standby, so that a test need not wait for cold starts. */
export function warmState(plant) {
  const state = defaultState(plant);
  for (const unit of state.electrolyzers) Object.assign(unit, { state: "standby", temperatureC: 75, idleMinutes: 0 });
  return state;
}

/** The closed loop on steady wind that was forecast, with everything that the controller said kept for the test. */
export function loopOf({ plant = shortPlant(), wind = [0.6], control = {}, simulation = {}, ...rest } = {}) {
  const weather = weatherOf(wind);
  const loop = new ClosedLoop({
    plant,
    weather,
    forecast: weather,
    startMs: START_MS,
    state: warmState(plant),
    settings: simulationSettingsSchema.parse(simulation),
    control: controlSettingsSchema.parse({ startMode: "automatic", ...control }),
    planner,
    ...rest,
  });
  const [plans, journal, dispatches] = [[], [], []];
  loop.controller.plans$.subscribe((plan) => plans.push(plan));
  loop.controller.journal$.subscribe((entry) => journal.push(entry));
  const send = loop.field.send.bind(loop.field);
  loop.field.send = (dispatch) => (dispatches.push(dispatch), send(dispatch));
  return Object.assign(loop, {
    plans,
    journal,
    dispatches,
    activeAlarms: () => loop.cycle.alarms.filter(({ active }) => active).map(({ id }) => id),
    units: () => loop.simulation.truth().electrolyzers,
    loadMw: () => loop.simulation.truth().electrolyzers.reduce((sum, { pMw }) => sum + pMw, 0),
    battery: () => loop.simulation.truth().storages[0],
  });
}

/** For `wire`: a site that has no tag for a measurement. */
export const withoutSignal = (name) => (field) => {
  const [routeOf, next] = [field.routeOf.bind(field), field.samples$.next.bind(field.samples$)];
  field.routeOf = (signal) => (signal.name === name ? undefined : routeOf(signal));
  field.samples$.next = (samples) => next(samples.filter(({ signal }) => signal.name !== name));
};

export async function runningLoop(options = {}) {
  const loop = loopOf(options);
  await loop.run(420);
  return loop;
}

export const UNHARMED = { blackouts: 0, protectionTrips: 0, failedPlans: 0 };
