// The present, put as a problem for the dispatch.
import { HOUR_SECONDS, sumOf } from "../../base/numbers.ts";
import { tankForDispatch } from "../../devices/tank/control.ts";
import { setPosition } from "../../physics/stepped.ts";
import type { Choice, DispatchRequest } from "../../plant/base-point.ts";
import { byKind, type DeviceKind, modelOf, type Plant } from "../../plant/plant.ts";
import { UnitCode } from "../../plant/readings.ts";
import type { HorizonStep, Restriction, Scenario } from "../../plant/scenario.ts";
import { GENERATOR_KINDS } from "../../plant/series.ts";
import { copyOf } from "../../plant/setpoints.ts";
import type { PlantState } from "../../plant/state.ts";
import type { StateEstimate } from "../estimating/state-estimate.ts";
import { roomToKeep } from "../scheduling/reserves.ts";
import { DISPATCH } from "../tuning.ts";
import { stopCost } from "./stops.ts";
import type { Present } from "./targets.ts";
import type { Option, Options } from "./trials.ts";

const STEP_HOURS = DISPATCH.horizonSeconds / HOUR_SECONDS;

export function questionOf(now: Present, { states, positions }: Options, shortTimeShare?: number): DispatchRequest {
  const { estimate, targets } = now;
  const scenario: Scenario = {
    plant: plantFor(now),
    state: stateFor(now, positions),
    steps: [
      {
        startMs: estimate.nowMs,
        hours: STEP_HOURS,
        availableMw: gustyMw(estimate),
        reserve: { powerMw: 0, energyMwh: 0, qMvar: estimate.margins.varsMvar },
        ...roomToKeep(estimate, shortTimeShare),
        restrictions: restrictionsFor(now),
      },
    ],
    stockWorth: [{ upToKg: 0, perKg: targets.values.perKg }],
    leastCurrentsKa: estimate.leastCurrentsKa,
  };
  return {
    scenario,
    values: targets.values,
    targetsMw: targets.stores.map(({ targetMw }) => targetMw),
    choices: states.map((option) => choiceOf(now, option, states[0].producing, positions)),
  };
}

/**
 * A tap's best position follows the current, which the next gust changes. So a move must pay for itself and for the way
 * back within the step, and however cheap it is said to be, it must gain a share of what its unit earns.
 */
function tapMovePrice({ estimate: { plant, sizes }, targets: { values } }: Present): number {
  const unitEarns = values.perMwhLoaded * Math.min(...sizes.maxMw) * STEP_HOURS;
  return Math.max(2 * (plant.prices.tapStep ?? 0), DISPATCH.tapGainShare * unitEarns);
}

function plantFor(now: Present): Plant {
  const { calibrated } = now.estimate;
  const { stores } = now.targets;
  const capacitorStep = (calibrated.prices.capacitorStep * STEP_HOURS) / DISPATCH.paybackHours;
  return {
    ...calibrated,
    ...tankForDispatch(calibrated),
    prices: { ...calibrated.prices, capacitorStep, tapStep: tapMovePrice(now) },
    // Their targets, not their limits of charge, say what the batteries may do now.
    storages: calibrated.storages.map((storage, index) => ({
      ...storage,
      minSoc: 0,
      targetSoc: 0,
      maxSoc: 1,
      maxChargeMw: Math.max(0, -stores[index].lowMw),
      maxDischargeMw: Math.max(0, stores[index].highMw),
    })),
  };
}

/** The estimate, with every unit ready: which of them may produce is the sequencer's knowledge, and in the choices. */
function stateFor({ estimate, targets }: Present, positions: readonly number[]): PlantState {
  const state = structuredClone({ ...estimate.state, ...targets.given });
  for (const unit of state.electrolyzers) Object.assign(unit, { state: "standby", readyInMinutes: 0 });
  estimate.sizes.stepped.forEach((device, k) => setPosition(state, device, positions[k]));
  return state;
}

/** What is given is pinned, whatever else holds for it; and a tap that has lately come down stays down. */
function restrictionsFor({ estimate, targets, lineup }: Present): Restriction[] {
  const given = Object.entries(targets.given).flatMap(([kind, setpoints]) =>
    setpoints.map((pinned, index): Restriction => ({ kind: kind as DeviceKind, index, pinned })),
  );
  const barred = estimate.sizes.stepped.flatMap(({ kind, index, key }, k) =>
    key === "tap" && !lineup.mayRise[k] ? { kind, index, pinned: { isRiseBarred: true } } : [],
  );
  return [...estimate.restrictions.filter(({ kind }) => !(kind in targets.given)), ...given, ...barred];
}

/** The top of an ordinary gust. From there the regulator mostly moves down, which is the easy way for the network. */
function gustyMw({ weather, likelyMw, swingMw, sizes, pins }: StateEstimate): HorizonStep["availableMw"] {
  const sureMw = sumOf(weather, (source) => source.sureMw);
  const scale = Math.min(2, Math.max(likelyMw + swingMw, sureMw) / likelyMw) || 1;
  const availableMw = byKind(GENERATOR_KINDS, (): number[] => []);
  sizes.sources.forEach(({ kind, index, ratedMw }, source) => {
    const isFree = pins(kind, index).pMw === undefined;
    availableMw[kind][index] = isFree
      ? Math.min(ratedMw, scale * weather[source].likelyMw || 0)
      : weather[source].sureMw;
  });
  return availableMw;
}

function choiceOf(now: Present, option: Option, standing: readonly boolean[], positions: readonly number[]): Choice {
  const { estimate, targets, lineup } = now;
  const { plant } = estimate;
  const { producing, from, isPlanned } = option;
  const setpoints = copyOf({ ...from, ...targets.given });
  setpoints.electrolyzers = setpoints.electrolyzers.map((guess, unit) =>
    producing[unit]
      ? { ...guess, state: "production", currentKa: Math.max(guess.currentKa, estimate.leastCurrentsKa[unit]) }
      : { ...guess, state: lineup.states[unit] === UnitCode.idle ? "idle" : "standby", currentKa: 0, coolingMw: 0 },
  );
  estimate.sizes.stepped.forEach((device, k) => setPosition(setpoints, device, positions[k]));

  const costPerHour = sumOf(producing, (produces, unit) => {
    const isChange = produces !== standing[unit] && !isPlanned;
    const changePerHour = isChange ? stopCost(plant, unit, targets.values) / DISPATCH.paybackHours : 0;
    return changePerHour + (produces ? (modelOf(plant, unit).wear?.costPerHour ?? 0) : 0);
  });
  return { setpoints, costPerHour };
}
