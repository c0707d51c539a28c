// Whether all the wind and sun is used, and if not, what stands in the way.
import { sumOf } from "../../base/numbers.ts";
import { operatingPoint } from "../../devices/electrolyzer/equations.ts";
import { usableMw } from "../../devices/generator/physics.ts";
import { modelOf } from "../../plant/plant.ts";
import { GENERATOR_KINDS } from "../../plant/series.ts";
import { tankLimit } from "./hydrogen.ts";
import { networkLimits, voltageLimit } from "./network.ts";
import { amount, type Limit, listOf, named, NEAR, type PlannedStep, type Reason, sentence } from "./reason.ts";
import { barOf, ceilingOf, unitLimits } from "./units.ts";

export function supplyReasons(step: PlannedStep): Reason[] {
  const { plant, setpoints } = step;
  const horizonStep = step.scenario.steps[step.t];
  const generators = GENERATOR_KINDS.flatMap((kind) =>
    plant[kind].map(({ id, ratedMw }, index) => {
      const mayMw = usableMw(horizonStep, kind, index);
      const barredMw = horizonStep.availableMw[kind][index] - mayMw;
      return { id, kind, ratedMw, mayMw, barredMw, leftMw: mayMw - setpoints[kind][index].pMw };
    }),
  );
  const total = (key: "ratedMw" | "mayMw" | "leftMw" | "barredMw"): number => sumOf(generators, (each) => each[key]);
  const littleMw = (NEAR / 2) * total("ratedMw");
  const reasons: Reason[] = [];

  if (setpoints.loadShare < 1) {
    const limits = networkLimits(step);
    const why = listOf(limits.map(({ clause }) => clause)) || "wind, sun and storage cannot carry it through the plan";
    reasons.push({
      causes: limits.length > 0 ? limits.map(({ cause }) => cause) : ["weather"],
      text: sentence(`${amount(100 * (1 - setpoints.loadShare), "%")} of the fixed load is shed because ${why}`),
    });
  }
  if (total("leftMw") > littleMw) {
    const isCut = (kind: string): boolean =>
      sumOf(generators, (each) => (each.kind === kind ? each.leftMw : 0)) > littleMw / 2;
    const what = isCut("windTurbines") ? (isCut("pvPlants") ? "Wind and PV are" : "Wind is") : "PV is";
    const limits = curtailmentLimits(step, total("leftMw"));
    const why = listOf(limits.map(({ clause }) => clause));
    reasons.push({
      causes: limits.map(({ cause }) => cause),
      text: sentence(`${what} curtailed by ${amount(total("leftMw"), "MW")} because ${why}`),
    });
  } else {
    const used = `All ${amount(total("mayMw"), "MW")} of wind and sun is used.`;
    reasons.push({
      causes: ["weather"],
      text: total("mayMw") > littleMw ? used : "There is next to no wind or sun to use.",
    });
  }
  if (total("barredMw") > littleMw) {
    const ids = generators.filter(({ barredMw }) => barredMw > 0).map(({ id }) => id);
    const text = `${named(ids)} out of service or limited, which leaves ${amount(total("barredMw"), "MW")} unused.`;
    reasons.push({ causes: ["restriction"], text });
  }
  return reasons;
}

function curtailmentLimits(step: PlannedStep, surplusMw: number): Limit[] {
  const { plant, setpoints } = step;
  const units = setpoints.electrolyzers.map(({ state }, unit) => ({ state, unit }));
  const waiting = units.filter(({ state, unit }) => state !== "production" && !barOf(step, unit));
  const running = units.filter(({ state }) => state === "production");
  const own = unitLimits(step);
  const network = networkLimits(step);

  const tank = tankLimit(step);
  if (tank && (own.length === 0 || waiting.length > 0 || running.some(({ unit }) => !ceilingOf(step, unit))))
    return [tank];

  // A unit that could take more is held back by the network, if by anything.
  if (running.some(({ unit }) => !ceilingOf(step, unit))) {
    if (network.length > 0) return network;
    const high = voltageLimit(step, "upper");
    return [
      high
        ? { cause: "voltage", clause: high }
        : { cause: "none", clause: "the plan found no use for it, though no limit binds" },
    ];
  }
  if (waiting.length === 0) return own.length > 0 ? own : [{ cause: "restriction", clause: "no unit may produce" }];
  if (network.length > 0) return [...own, ...network];

  const leastMw = Math.min(
    ...waiting.map(({ unit }) => {
      const model = modelOf(plant, unit);
      return operatingPoint(model, model.minCurrentKa, step.outcome.temperaturesC[unit], 1).acMw;
    }),
  );
  if (running.length === 0 && surplusMw < leastMw) {
    return [{ cause: "minimumLoad", clause: `a unit needs at least ${amount(leastMw, "MW")}` }];
  }
  const cost = amount(plant.prices.startup, plant.prices.currency);
  const which = running.length === 0 ? "a" : "another";
  const wear = waiting.some(({ unit }) => modelOf(plant, unit).wear) ? " and its wear" : "";
  return [...own, { cause: "startCost", clause: `starting ${which} unit would not repay its ${cost}${wear}` }];
}
