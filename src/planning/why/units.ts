import { DateTime } from "luxon";
import { maxCoolingMw, maxFiringCosine, operatingPoint } from "../../devices/electrolyzer/equations.ts";
import { allowedStates } from "../../devices/electrolyzer/limits.ts";
import { isTankOut } from "../../devices/tank/physics.ts";
import { pinsOf } from "../../physics/restrictions.ts";
import { modelOf } from "../../plant/plant.ts";
import { topologyOf } from "../../plant/topology.ts";
import { networkLimits } from "./network.ts";
import { amount, grouped, type Limit, listOf, named, NEAR, type PlannedStep, type Reason, sentence } from "./reason.ts";

const CEILINGS = {
  fullLoad: "at full current",
  restriction: "held at a set current",
  firingAngle: "at the smallest firing angle, so that more current needs a warmer stack or a higher voltage",
  converter: "at the converter's rating",
  cooling: "at the highest temperature with all cooling in use",
};

/** Equal units whose currents differ by this share of the maximum are loaded unevenly. */
const UNEVEN = 0.15;

function startTemperatureC({ scenario, plan, t }: PlannedStep, unit: number): number {
  return t === 0 ? scenario.state.electrolyzers[unit].temperatureC : plan.steps[t - 1].outcome.temperaturesC[unit];
}

/** What keeps a producing unit from taking more current, if anything of its own does. */
export function ceilingOf(step: PlannedStep, unit: number): keyof typeof CEILINGS | undefined {
  const { state, currentKa, coolingMw, qMvar = 0, tap } = step.setpoints.electrolyzers[unit];
  if (state !== "production") return undefined;
  const model = modelOf(step.plant, unit);
  const { rectifier } = model;
  const startC = startTemperatureC(step, unit);
  const point = operatingPoint(
    model,
    currentKa,
    startC,
    step.flow.voltagesPu[topologyOf(step.plant).busOf.electrolyzers[unit]],
    tap,
  );
  if (currentKa > (1 - NEAR) * model.maxCurrentKa) return "fullLoad";
  if (pinsOf(step.scenario.steps[step.t], "electrolyzers", unit).currentKa !== undefined) return "restriction";
  if (rectifier.type === "thyristor" && point.firingCosine > maxFiringCosine(rectifier) - NEAR / 2)
    return "firingAngle";
  if (rectifier.type === "igbt" && Math.hypot(point.acMw, qMvar) > (1 - NEAR) * rectifier.converterMva)
    return "converter";
  const isHot = step.outcome.temperaturesC[unit] > (1 - NEAR) * model.maxTemperatureC;
  return isHot && coolingMw >= (1 - 4 * NEAR) * maxCoolingMw(model, startC) ? "cooling" : undefined;
}

export function unitLimits(step: PlannedStep): Limit[] {
  return grouped(step.plant.electrolyzers, (unit) => ceilingOf(step, unit)).map(([cause, ids]) => ({
    cause,
    clause: `${named(ids)} ${CEILINGS[cause]}`,
  }));
}

/** Why a unit may not produce in this step, if it may not. */
export function barOf({ scenario, t }: PlannedStep, unit: number): "restriction" | "rest" | undefined {
  if (allowedStates(scenario, unit, t).includes("production")) return undefined;
  if (isTankOut(scenario.steps[t])) return "restriction";
  const pinned = pinsOf(scenario.steps[t], "electrolyzers", unit).state;
  return pinned === undefined || pinned === "production" ? "rest" : "restriction";
}

export function unitReasons(step: PlannedStep): Reason[] {
  const barred = grouped(step.plant.electrolyzers, (unit) => barOf(step, unit)).map(([cause, ids]) => ({
    causes: [cause],
    text: `${named(ids)} ${cause === "rest" ? "not ready to produce yet" : "out of service or held out of production"}.`,
  }));
  return [...barred, ...standbyReasons(step), ...unevenReasons(step)];
}

function standbyReasons(step: PlannedStep): Reason[] {
  const { plant, plan, t } = step;
  const nextRunMs = (unit: number): number | undefined => {
    if (step.setpoints.electrolyzers[unit].state !== "standby" || barOf(step, unit)) return undefined;
    const next = plan.steps.slice(t).find(({ setpoints }) => setpoints.electrolyzers[unit].state !== "standby");
    return next?.setpoints.electrolyzers[unit].state === "production" ? next.startMs : undefined;
  };
  const cost = amount(plant.prices.startup + plant.prices.shutdown, plant.prices.currency);
  return grouped(plant.electrolyzers, nextRunMs).map(([startMs, ids]) => {
    const time = DateTime.fromMillis(startMs, { zone: plant.timezone }).toFormat("HH:mm");
    return {
      causes: ["startCost"],
      text: `${named(ids, "waits", "wait")} in standby to run at ${time}, since a stop and a start would cost ${cost}.`,
    };
  });
}

function unevenReasons(step: PlannedStep): Reason[] {
  const { plant, setpoints } = step;
  const isUneven = Object.entries(plant.electrolyzerModels).some(([name, { maxCurrentKa, rectifier }]) => {
    const currentsKa = setpoints.electrolyzers
      .filter(({ state }, unit) => {
        const isFree = (ceilingOf(step, unit) ?? "fullLoad") === "fullLoad";
        return state === "production" && plant.electrolyzers[unit].model === name && isFree;
      })
      .map(({ currentKa }) => currentKa);
    return rectifier.type === "thyristor" && Math.max(...currentsKa) - Math.min(...currentsKa) > UNEVEN * maxCurrentKa;
  });
  const limits = isUneven ? networkLimits(step) : [];
  if (limits.length === 0) return [];
  const clauses = listOf(limits.map(({ clause }) => clause));
  return [
    {
      causes: ["evenShare", ...limits.map(({ cause }) => cause)],
      text: sentence(`Equal units are loaded unevenly, which draws fewer vars for the same power, as ${clauses}`),
    },
  ];
}
