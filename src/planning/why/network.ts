import { roundTo } from "../../base/numbers.ts";
import { balancingGroupOf } from "../../physics/balancing-group.ts";
import { entryOf, rolesOf, type VarSource } from "../../physics/devices.ts";
import { pinsOf, reserveOf } from "../../physics/restrictions.ts";
import { positionIn, reachableFrom, type Stepped } from "../../physics/stepped.ts";
import { topologyOf } from "../../plant/topology.ts";
import { amount, grouped, type Limit, listOf, named, NEAR, type PlannedStep, type Reason } from "./reason.ts";

const NEAR_PU = 5e-4;

/** The buses at their lower or upper voltage limit, if any are. */
export function voltageLimit({ plant, scenario, t, flow }: PlannedStep, side: "lower" | "upper"): string | undefined {
  const marginPu = scenario.steps[t].voltageMarginPu ?? 0;
  const { buses, minPu, maxPu } = topologyOf(plant);
  const limitsPu = side === "lower" ? minPu.map((pu) => pu + marginPu) : maxPu.map((pu) => pu - marginPu);
  const isAtLimit = (bus: number): boolean =>
    (flow.voltagesPu[bus] - limitsPu[bus]) * (side === "lower" ? 1 : -1) < NEAR_PU;
  const clauses = grouped(
    buses.map((id) => ({ id })),
    (bus) => (isAtLimit(bus) ? roundTo(limitsPu[bus], 4) : undefined),
  ).map(([limitPu, names]) => `${named(names)} at the ${side} limit of ${limitPu} p.u.`);
  return listOf(clauses) || undefined;
}

/** What keeps the network from carrying more. A high voltage alone does not: plans raise it to cut losses. */
export function networkLimits(step: PlannedStep): Limit[] {
  const { buses, branches } = topologyOf(step.plant);
  const limits: Limit[] = [];
  const [low, high] = [voltageLimit(step, "lower"), voltageLimit(step, "upper")];
  if (low) limits.push({ cause: "voltage", clause: high ? `${low} while ${high}` : low });
  if (isOutOfVars(step)) limits.push({ cause: "vars", clause: "every var source is used up" });

  const full = branches.filter(
    ({ maxCurrentPu }, branch) => Math.sqrt(step.flow.currentsSquaredPu[branch]) > (1 - NEAR) * maxCurrentPu,
  );
  if (full.length > 0) {
    const lines = full.map(({ isTransformer, name, from, to }) =>
      isTransformer ? name : `line ${buses[from]}–${buses[to]}`,
    );
    const limit =
      full.length === 1 ? `its limit of ${amount(full[0].maxCurrentPu * full[0].amperesPerPu, "A")}` : "their limits";
    limits.push({ cause: "line", clause: `${named(lines)} at ${limit}` });
  }
  return limits;
}

function isOutOfVars({ plant, scenario, plan, t, setpoints, flow }: PlannedStep): boolean {
  const step = scenario.steps[t];
  const { varSources, stepped } = rolesOf(plant);
  const isUsedUp = (source: VarSource): boolean => {
    const { kind, index } = source;
    const { pMw = flow.unitsMw[index], qMvar } = entryOf(setpoints, source);
    const keptMvar = balancingGroupOf(plant, step.restrictions).shareOf(kind, index) * reserveOf(plant, step).qMvar;
    const ratingMvar = Math.max(source.rangeAt(0)[1], source.rangeAt(pMw)[1], Math.abs(pMw));
    return (
      pinsOf(step, kind, index).qMvar !== undefined ||
      source.rangeAt(pMw)[1] - qMvar - keptMvar <= 2 * NEAR * ratingMvar
    );
  };
  const before = t === 0 ? scenario.state : plan.steps[t - 1].setpoints;
  const isAllIn = (bank: Stepped): boolean =>
    positionIn(setpoints, bank) >= reachableFrom(scenario, bank, t, positionIn(before, bank))[1];
  return varSources.every(isUsedUp) && stepped.filter(({ key }) => key === "steps").every(isAllIn);
}

/** What more supply would earn, at the electrolyzer bus where it would earn most. */
export function networkReasons({ plant, marginal }: PlannedStep): Reason[] {
  if (!marginal) return [];
  const { buses, busOf } = topologyOf(plant);
  return (["Mvar", "MW"] as const).flatMap((unit) => {
    const values = unit === "MW" ? marginal.perMwh : marginal.perMvarh;
    const bus = busOf.electrolyzers.reduce((a, b) => (values[b] > values[a] ? b : a));
    // Vars always save a little loss; less than a kilogram's worth is not worth a word.
    if (values[bus] < plant.prices.hydrogenPerKg) return [];
    const text = `One more ${unit} at ${buses[bus]} would earn ${amount(values[bus], plant.prices.currency)} an hour.`;
    return [{ causes: ["value"], text }];
  });
}
