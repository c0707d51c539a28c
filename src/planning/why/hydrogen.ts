// The tank, the offtakes and wear.
import { DateTime } from "luxon";
import { currentRangeKa } from "../../devices/electrolyzer/limits.ts";
import { flowRangeKgPerH, foundKgPerH, offtakePrice } from "../../devices/offtake/physics.ts";
import { isTankOut, tankOf } from "../../devices/tank/physics.ts";
import { balancingGroupOf } from "../../physics/balancing-group.ts";
import { modelOf } from "../../plant/plant.ts";
import { amount, grouped, type Limit, named, NEAR, type PlannedStep, type Reason } from "./reason.ts";

/** The limit that the tank meets next, from this step on, and the step by whose end it does. */
function nextLimit({ plant, plan, t }: PlannedStep): { full: boolean; at: number } | undefined {
  const { minLevel, maxLevel } = tankOf(plant)!;
  for (let at = t; at < plan.steps.length; at++) {
    const [level] = plan.steps[at].outcome.levels;
    if (level > maxLevel - NEAR || level < minLevel + NEAR) return { full: level > maxLevel - NEAR, at };
  }
  return undefined;
}

function byWhen({ plant, plan, t }: PlannedStep, at: number): string {
  if (at === t) return "by the end of the step";
  const { startMs, hours } = plan.steps[at];
  return `by ${DateTime.fromMillis(startMs, { zone: plant.timezone }).plus({ hours }).toFormat("HH:mm")}`;
}

/** What keeps the tank from taking more hydrogen, if anything does. */
export function tankLimit(step: PlannedStep): Limit | undefined {
  const tank = tankOf(step.plant);
  if (!tank) return undefined;
  if (isTankOut(step.scenario.steps[step.t])) return { cause: "restriction", clause: `${tank.id} is out of service` };
  const limit = nextLimit(step);
  if (limit?.full) return { cause: "tank", clause: `${tank.id} is full ${byWhen(step, limit.at)}` };
  const isWorthless = (step.marginal?.perKg ?? Infinity) < NEAR * step.plant.prices.hydrogenPerKg;
  return isWorthless ? { cause: "tank", clause: `more hydrogen in ${tank.id} would earn nothing` } : undefined;
}

export function hydrogenReasons(step: PlannedStep): Reason[] {
  const { plant, marginal } = step;
  const tank = tankOf(plant);
  if (!tank) return rideThroughReasons(step);
  const reasons = plant.offtakes.flatMap((_, index) => offtakeReason(step, index) ?? []);
  const limit = nextLimit(step);
  if (limit?.at === step.t) {
    const where = limit.full
      ? `full, at ${amount(100 * tank.maxLevel, "%")},`
      : `down to its least level, ${amount(100 * tank.minLevel, "%")},`;
    reasons.push({ causes: ["tank"], text: `${tank.id} is ${where} by the end of the step.` });
  }
  if (marginal?.perKg !== undefined && marginal.perKg > NEAR * plant.prices.hydrogenPerKg) {
    const text = `One more kg in ${tank.id} would earn ${amount(marginal.perKg, plant.prices.currency)}.`;
    reasons.push({ causes: ["value"], text });
  }
  return [...reasons, ...rideThroughReasons(step)];
}

function offtakeReason(step: PlannedStep, index: number): Reason | undefined {
  const { plant, scenario, plan, t } = step;
  const offtake = plant.offtakes[index];
  const { id, minKgPerH, maxKgPerH, rampKgPerHPerHour } = offtake;
  const flowAt = (at: number): number =>
    at < 0 ? foundKgPerH(scenario, index) : plan.steps[at].setpoints.offtakes[index].kgPerH;
  const [kgPerH, near] = [flowAt(t), NEAR * maxKgPerH];
  const takes = `${id} takes ${amount(kgPerH, "kg/h")}`;
  const [low, high] = flowRangeKgPerH(scenario, index, t);
  if (low > 0 || high < maxKgPerH)
    return { causes: ["restriction"], text: `${takes}: it is out of service or pinned.` };
  if (kgPerH > maxKgPerH - near) return { causes: ["offtake"], text: `${takes}, its most.` };

  const [rise, most] = [kgPerH - flowAt(t - 1), rampKgPerHPerHour * step.hours];
  const short = kgPerH < minKgPerH - near ? `, ${amount(minKgPerH - kgPerH, "kg/h")} under its least` : "";
  if (Math.abs(rise) > (1 - NEAR) * most) {
    return { causes: ["ramp"], text: `${takes}${short}, ${rise > 0 ? "rising" : "falling"} as fast as it may.` };
  }
  const limit = nextLimit(step);
  if (limit && !limit.full) {
    const text = `${takes}${short}, since ${tankOf(plant)!.id} is down to its least level ${byWhen(step, limit.at)}.`;
    return { causes: ["tank"], text };
  }
  const perKg = step.marginal?.perKg;
  if (perKg === undefined || perKg < offtakePrice(plant, offtake)) {
    return {
      causes: ["offtake"],
      text: `${takes}${short}: more would not repay the hydrogen and the power, now or on its ramp.`,
    };
  }
  return { causes: ["value"], text: `${takes}${short}, since hydrogen is worth more in the tank than it pays.` };
}

/** Units that the battery holds at their least current, and that run on both sides of this step. */
function rideThroughReasons({ plant, scenario, plan, t, setpoints }: PlannedStep): Reason[] {
  const group = balancingGroupOf(plant, scenario.steps[t].restrictions);
  if (group.powerIn(setpoints).pMw < NEAR * group.ratingMva) return [];
  const sparedCost = (unit: number): number | undefined => {
    const { wear, maxCurrentKa } = modelOf(plant, unit);
    const around = [t > 0 ? plan.steps[t - 1].setpoints : scenario.state, setpoints, plan.steps.at(t + 1)?.setpoints];
    const runsOn = around.every((each) => each?.electrolyzers[unit].state === "production");
    const isLeast =
      setpoints.electrolyzers[unit].currentKa < currentRangeKa(scenario, unit, t)[0] + NEAR * maxCurrentKa;
    return (runsOn && isLeast && wear?.costPerStop) || undefined;
  };
  return grouped(plant.electrolyzers, sparedCost).map(([cost, ids]) => ({
    causes: ["wear"],
    text: `${named(ids, "rides", "ride")} through at the least current with the battery's help, since a stop costs ${amount(cost, plant.prices.currency)} in wear.`,
  }));
}
