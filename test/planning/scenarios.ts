// Scenarios for the planner's tests: the example plant under given weather, and seeded random plants.
import fc from "fast-check";
import { HOUR_MS } from "../../src/base/numbers.ts";
import { allOf, DEVICE_KINDS, type Plant } from "../../src/plant/plant.ts";
import type { Scenario } from "../../src/plant/scenario.ts";
import { defaultState, LONG_AGO_MINUTES } from "../../src/plant/state.ts";
import { examplePlant } from "../support/plants.ts";

export const START_MS = Date.parse("2026-03-25T00:00:00+08:00");

/** One step for each wind value, from the default state. */
export function scenarioOf(plant: Plant, windPu: number[], pvPu: number[] = []): Scenario {
  const hours = plant.horizon.stepMinutes / 60;
  const steps = windPu.map((wind, t) => ({
    startMs: START_MS + t * hours * HOUR_MS,
    hours,
    availableMw: {
      windTurbines: plant.windTurbines.map(({ ratedMw }) => ratedMw * wind),
      pvPlants: plant.pvPlants.map(({ ratedMw }) => ratedMw * (pvPu[t] ?? 0)),
    },
  }));
  return { plant, state: defaultState(plant), steps };
}

export const steady = (windPu: number, steps = 8) => new Array(steps).fill(windPu);

export const withSteps = (scenario: Scenario, extra): Scenario => ({
  ...scenario,
  steps: scenario.steps.map((step, t) => ({ ...step, ...(typeof extra === "function" ? extra(t) : extra) })),
});

function diceOf(seed: number) {
  const draws = fc.sample(fc.noBias(fc.integer({ min: 0, max: 999_999 })), { seed, numRuns: 1500 });
  const next = () => (draws.pop() as number) / 1e6;
  const real = (low, high) => low + (high - low) * next();
  const int = (low, high) => Math.floor(real(low, high + 1));
  const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
  return { real, int, times, chance: (share) => next() < share, pick: (items) => items[int(0, items.length - 1)] };
}

/** Turns some lines round, some into cables and some into transformers, and gives some rectifiers taps. */
function addNameplates({ network, electrolyzerModels, prices }, { real, int, chance, pick }) {
  const lines = network.lines.map((line) => (chance(0.5) ? line : { ...line, from: line.to, to: line.from }));
  Object.assign(network, { lines: [], transformers: [] });
  for (const { from, to, rOhm, xOhm, maxA } of lines) {
    const form = pick(["line", "cable", "transformer"]);
    const km = real(1, 8);
    if (form === "line") network.lines.push({ from, to, rOhm, xOhm, maxA });
    else if (form === "cable")
      network.lines.push({ from, to, km, rOhmPerKm: rOhm / km, xOhmPerKm: xOhm / km, nfPerKm: real(50, 200), maxA });
    else {
      const mva = maxA * 0.06;
      const taps = chance(0.5) ? { min: -int(0, 3), max: int(1, 3), percent: 1.25, maxPerStep: int(1, 3) } : undefined;
      const nameplate = { mva, fromKv: 35, toKv: pick([35, 35.35]), ukPercent: real(5, 10), copperKw: 5 * mva };
      network.transformers.push({ id: `t${from}${to}`, from, to, ...nameplate, noLoadPercent: 0.2, taps });
    }
  }
  const taps = { min: -int(0, 2), max: int(1, 8), percent: 2.5, maxPerStep: int(1, 4) };
  if (chance(0.6)) electrolyzerModels.plain.rectifier = { ...electrolyzerModels.plain.rectifier, taps };
  prices.tapStep = pick([0, 2, 50]);
}

/** Any radial network from one bus to eight, firm or weak, with any mix of devices and stack models. */
function randomPlant({ real, int, times, chance, pick }, nameplateDice): Plant {
  return examplePlant("nine-bus", (raw) => {
    const buses = times(int(1, 8), (bus) => `b${bus}`);
    const at = (prefix, make) => (index) => ({ id: `${prefix}${index}`, bus: pick(buses), ...make(index) });
    const ohms = pick([2, 8, 16]);
    raw.ambientC = pick([25, 25, 5, -10, 35]);
    raw.horizon.stepMinutes = pick([60, 60, 30, 15]);
    Object.assign(raw.prices, { startup: pick([1000, 1000, 100, 0]), shutdown: pick([0, 0, 200]) });
    raw.network.lines = buses.slice(1).map((to, k) => {
      const xOhm = ohms * real(0.05, 1);
      return { from: buses[int(0, k)], to, rOhm: xOhm * real(0.05, 0.5), xOhm, maxA: pick([500, 500, 250, 100]) };
    });
    raw.windTurbines = times(
      int(0, 3),
      at("wt", () => ({ ratedMw: real(3, 9) })),
    );
    raw.pvPlants = times(
      int(0, 2),
      at("pv", () => ({ ratedMw: real(2, 8), minPowerFactor: pick([0.9, 0.95, 1]) })),
    );
    raw.svcs = times(
      int(0, 2),
      at("svc", () => ({ maxMvar: real(0.3, 2) })),
    );
    raw.capacitorBanks = times(
      int(0, 2),
      at("cb", () => ({ steps: int(1, 6), mvarPerStep: real(0.2, 0.8), maxStepsPerSwitch: int(1, 3) })),
    );
    raw.loads = times(
      pick([0, 0, 1, 2]),
      at("load", () => ({ pMw: real(0, 0.5), qMvar: real(-0.05, 0.2) })),
    );
    const [storage] = raw.storages;
    raw.storages = times(
      int(1, 2),
      at("es", (index) => {
        const mw = real(1, 4);
        const size = {
          converterMva: mw * real(0.9, 1.3),
          maxChargeMw: mw,
          maxDischargeMw: mw,
          capacityMwh: mw * real(1, 3),
        };
        return { ...storage, id: `es${index}`, bus: pick(buses), gridForming: index === 0, ...size };
      }),
    );
    const plain = raw.electrolyzerModels["alkaline-5mw"];
    raw.electrolyzerModels = {
      plain,
      aged: {
        ...plain,
        minCurrentKa: 4,
        stack: { ...plain.stack, r1: 9.2e-5 },
        thermal: { ...plain.thermal, coolingKwPerK: pick([30, 12]) },
      },
      small: {
        ...plain,
        maxCurrentKa: 6,
        minCurrentKa: 1.5,
        stack: { ...plain.stack, areaM2: 1.5 },
        thermal: { ...plain.thermal, capacityMjPerK: 60 },
      },
      igbt: { ...plain, rectifier: { ...plain.rectifier, type: "igbt", converterMva: real(4.5, 6.5) } },
    };
    const models = times(int(1, 2), () => pick(Object.keys(raw.electrolyzerModels)));
    const halls = times(2, () => pick(buses));
    raw.electrolyzers = times(int(1, 4), (index) => ({ id: `elz${index}`, bus: pick(halls), model: pick(models) }));
    if (nameplateDice) addNameplates(raw, nameplateDice);
    if (chance(0.15)) raw.reserve = { powerMw: real(0, 1), energyMwh: real(0, 1), qMvar: real(0, 0.5) };
    if (chance(0.5)) {
      for (const model of Object.values(raw.electrolyzerModels))
        model.wear = { costPerHour: pick([0, 90, 300]), costPerStop: pick([0, 700, 3000]) };
    }
    if (chance(0.45)) return;
    const scaleKgPerH = 90 * raw.electrolyzers.length;
    raw.tanks = times(
      1,
      at("tank", () => ({
        capacityKg: scaleKgPerH * pick([0.5, 3, 12]),
        ...{ minLevel: 0.1, maxLevel: 0.95, targetLevel: pick([0.5, 0.5, 0.12, 0.95]) },
        ...{ valuePerKg: pick([24, 0, 35]), compressorKwhPerKg: pick([0, 1, 3]), powerFactor: pick([1, 0.9]) },
      })),
    );
    raw.offtakes = times(
      int(0, 3),
      at("use", () => {
        const maxKgPerH = scaleKgPerH * real(0.1, 0.5);
        return {
          ...{ maxKgPerH, minKgPerH: maxKgPerH * pick([0, 0.3, 1]), rampKgPerHPerHour: maxKgPerH * pick([0.2, 1, 50]) },
          ...{ kwhPerKg: pick([0, 1, 5]), powerFactor: pick([1, 0.95]), shortfallPerKg: pick([0, 60, 300]) },
          ...(chance(0.5) && { pricePerKg: real(10, 60) }),
        };
      }),
    );
  });
}

/** A random plant in random weather; for an even seed, by nameplates. With `measured`, from any state and under the terms that the daemon adds. */
export function randomScenario(seed: number, measured: boolean): Scenario {
  const dice = diceOf(seed);
  const { real, int, times, chance, pick } = dice;
  const plant = randomPlant(dice, seed % 2 === 0 ? diceOf(seed + 1) : undefined);
  const walk = (count) => {
    let value = real(0, 1);
    return times(
      count,
      () => (value = chance(0.1) ? pick([0, 1]) : Math.min(1, Math.max(0, value + real(-0.25, 0.25)))),
    );
  };
  const count = int(1, 10);
  const scenario = scenarioOf(plant, walk(count), walk(count));
  if (!measured) return scenario;

  const state = {
    electrolyzers: plant.electrolyzers.map(() => {
      const state = pick(["idle", "standby", "production"]);
      return {
        state,
        temperatureC: chance(0.15) ? pick([4, 83, -5]) : real(25, 80),
        idleMinutes: state === "idle" ? pick([LONG_AGO_MINUTES, real(0, 150)]) : 0,
        readyInMinutes: state === "production" ? 0 : pick([0, 0.5, 20]),
        runHours: real(0, 100),
      };
    }),
    storages: plant.storages.map(() => ({ soc: chance(0.2) ? pick([0.06, 0.97, 0, 1]) : real(0.1, 0.9) })),
    capacitorBanks: plant.capacitorBanks.map(({ steps }) => ({
      steps: int(0, steps),
      lockoutLeftMinutes: pick([0, 4]),
    })),
    tapChangers: allOf(plant, "tapChangers").map(() => ({ tap: 0 })),
    tanks: plant.tanks.map(() => ({ level: chance(0.3) ? pick([0, 0.05, 0.99]) : real(0.1, 0.95) })),
    offtakes: plant.offtakes.map(({ maxKgPerH }) => ({ kgPerH: maxKgPerH * pick([0, real(0, 1), 1.01]) })),
  };
  const kind = pick(DEVICE_KINDS);
  const index = int(0, allOf(plant, kind).length - 1);
  const pinned = {
    electrolyzers: pick([{ state: "standby" }, { state: "idle" }, { state: "production", currentKa: 5 }]),
    windTurbines: pick([{ pMw: 1 }, { qMvar: 0.3 }]),
    pvPlants: { pMw: 1 },
    storages: index === 0 ? { voltagePu: 1 } : { pMw: 0.1, qMvar: 0 },
    capacitorBanks: { steps: 1 },
    svcs: { qMvar: 0.1 },
    tanks: {},
    tapChangers: { tap: 1 },
    offtakes: { kgPerH: 10 },
  }[kind];
  const restriction =
    chance(0.5) && (kind !== "storages" || index > 0) ? { kind, index, outOfService: true } : { kind, index, pinned };
  const restrictedUntil = index >= 0 && allOf(plant, kind).length > 0 && chance(0.5) ? int(1, count) : 0;
  const terms = chance(0.5) && {
    reserve: { powerMw: real(0, 2), energyMwh: real(0, 2), qMvar: real(0, 1) },
    voltageMarginPu: real(0, 0.015),
  };
  const left = pick([1, 0.4, 0.002]);
  const cut = ({ startMs, hours }) => ({ startMs: startMs + (1 - left) * hours * HOUR_MS, hours: left * hours });
  return {
    ...withSteps(scenario, (t) => ({
      ...terms,
      ...(t === 0 && cut(scenario.steps[0])),
      ...(t < restrictedUntil && { restrictions: [restriction] }),
    })),
    state,
    ...(chance(0.5) && { maxCoolDownKPerHour: 10 }),
  };
}
