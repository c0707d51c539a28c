// The present, put as a problem for the dispatch.
import { sumOf } from "../../base/numbers.ts";
import { mostKgPerH } from "../../physics/hydrogen.ts";
import type { Choice, DispatchRequest } from "../../plant/base-point.ts";
import { byKind, modelOf } from "../../plant/plant.ts";
import { UnitCode } from "../../plant/readings.ts";
import type { Restriction, Scenario } from "../../plant/scenario.ts";
import { GENERATOR_KINDS } from "../../plant/series.ts";
import { copyOf, type Setpoints } from "../../plant/setpoints.ts";
import type { Brief } from "../regulating/brief.ts";
import { weatherErrorMw } from "../scheduling/course.ts";
import { roomToKeep } from "../scheduling/reserves.ts";
import { measuredState } from "../sensing/dwell.ts";
import type { Sizes } from "../sizes.ts";
import type { Option, Options } from "./options.ts";
import { stopCost } from "./stop-cost.ts";

/** The dispatch looks this far ahead, so that no limit of heat or stock is reached before the next few. */
const STEP_HOURS = 5 / 60;
/** A change of state or step must pay for itself in this time. */
const PAYBACK_HOURS = 0.5;
/** Where the plan's weather has come, its states win unless they earn less by this share of a full hour. */
const PLAN_BONUS_SHARE = 0.03;
/** Steady weather within this share of the plant of the plan's is just what it counted on. */
const CAME_TRUE_SHARE = 0.02;

export function questionOf(
  brief: Brief,
  sizes: Sizes,
  { states, bankSteps }: Options,
  shortTimeShare: number,
): DispatchRequest {
  const scenario = scenarioOf(brief, sizes, bankSteps, shortTimeShare);
  const choices = states.map((option) => choiceOf(brief, sizes, option, states[0].producing, bankSteps));
  return {
    scenario,
    coursesMw: brief.storages.map(({ courseMw }) => courseMw),
    // The plan has already compared the states for this weather, and over more than five minutes.
    choices: choices[0].cameTrue ? choices.slice(0, 1) : choices,
  };
}

function scenarioOf(brief: Brief, sizes: Sizes, bankSteps: readonly number[], shortTimeShare: number): Scenario {
  const { plant, moment, estimate, storages } = brief;
  const measured = measuredState(plant, moment.readings, moment.dwell, moment.nowMs);
  const flows = brief.flowsKgPerH.map((kgPerH) => ({ kgPerH }));
  const pinnedFlows = flows.map((pinned, index): Restriction => ({ kind: "offtakes", index, pinned }));
  const { varsMvar, ...room } = roomToKeep(estimate.margins, shortTimeShare * sizes.converterMva);
  return {
    plant: {
      ...plant,
      prices: { ...plant.prices, capacitorStep: (plant.prices.capacitorStep * STEP_HOURS) / PAYBACK_HOURS },
      // Their courses, not their limits and targets, say what the storages may do now.
      storages: plant.storages.map((storage, index) => ({
        ...storage,
        ...{ minSoc: 0, targetSoc: 0, maxSoc: 1 },
        maxChargeMw: Math.max(0, -storages[index].lowMw),
        maxDischargeMw: Math.max(0, storages[index].highMw),
      })),
      tanks: plant.tanks.map((tank) => ({ ...tank, minLevel: 0, maxLevel: Math.min(0.98, tank.maxLevel) })),
    },
    state: {
      electrolyzers: measured.electrolyzers.map((unit, index) => ({
        ...unit,
        ...{ state: "standby", readyInMinutes: 0, temperatureC: estimate.temperaturesC[index] },
      })),
      storages: estimate.socs.map((soc) => ({ soc })),
      capacitorBanks: measured.capacitorBanks.map((bank, index) => ({ ...bank, steps: bankSteps[index] })),
      tanks: estimate.levels.map((level) => ({ level })),
      offtakes: flows,
      tapChangers: measured.tapChangers,
    },
    steps: [
      {
        startMs: moment.nowMs,
        hours: STEP_HOURS,
        availableMw: gustyMw(brief, sizes),
        reserve: { powerMw: 0, energyMwh: 0, qMvar: varsMvar },
        ...room,
        restrictions: [...moment.restrictions.filter(({ kind }) => kind !== "offtakes"), ...pinnedFlows],
      },
    ],
    stockWorth: [{ upToKg: 0, perKg: plant.prices.hydrogenPerKg }],
    leastCurrentsKa: estimate.leastCurrentsKa,
  };
}

/** The top of an ordinary gust. From there the regulator mostly moves down, which is the easy way for the network. */
function gustyMw({ estimate, moment }: Brief, { generators }: Sizes): Scenario["steps"][number]["availableMw"] {
  const { likelyMw, swingMw } = estimate;
  const sureMw = sumOf(estimate.generators, (generator) => generator.sureMw);
  const scale = Math.min(2, Math.max(likelyMw + swingMw, sureMw) / likelyMw) || 1;
  return byKind(GENERATOR_KINDS, (wanted) =>
    generators.flatMap(({ kind, index, ratedMw }, generator) => {
      if (kind !== wanted) return [];
      const own = estimate.generators[generator];
      return moment.pins(kind, index).pMw === undefined ? Math.min(ratedMw, scale * own.likelyMw || 0) : own.sureMw;
    }),
  );
}

function choiceOf(
  brief: Brief,
  sizes: Sizes,
  option: Option,
  standing: readonly boolean[],
  bankSteps: readonly number[],
): Choice {
  const { plant, estimate, states } = brief;
  const { course } = brief.moment;
  const { producing, from, isPlanned } = option;
  const electrolyzers = from.electrolyzers.map((guess, unit): Setpoints["electrolyzers"][number] =>
    producing[unit]
      ? { ...guess, state: "production", currentKa: Math.max(guess.currentKa, estimate.leastCurrentsKa[unit]) }
      : { ...guess, state: states[unit] === UnitCode.idle ? "idle" : "standby", currentKa: 0, coolingMw: 0 },
  );
  const wearPerHour = sumOf(producing, (produces, unit) => {
    const model = modelOf(plant, unit);
    const changePerHour = produces === standing[unit] || isPlanned ? 0 : stopCost(plant, model) / PAYBACK_HOURS;
    return changePerHour + (produces ? (model.wear?.costPerHour ?? 0) : 0);
  });
  const isAsPlanned =
    isPlanned &&
    course?.step.setpoints.capacitorBanks.every(({ steps }, bank) => steps === bankSteps[bank]) &&
    Math.abs(weatherErrorMw(course, estimate.likelyMw)) + estimate.swingMw < CAME_TRUE_SHARE * sizes.plantMw;
  const fullHour = plant.prices.hydrogenPerKg * mostKgPerH(plant);
  return {
    setpoints: {
      ...copyOf(from),
      electrolyzers,
      capacitorBanks: bankSteps.map((steps) => ({ steps })),
      offtakes: brief.flowsKgPerH.map((kgPerH) => ({ kgPerH })),
    },
    cameTrue: isAsPlanned ? course?.step.setpoints : undefined,
    costPerHour: wearPerHour - (isPlanned ? PLAN_BONUS_SHARE * fullHour : 0),
  };
}
