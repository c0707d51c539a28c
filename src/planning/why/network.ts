import { roundTo } from "../../base/numbers.ts";
import { pvMaxMvar, spareMvar, windMaxMvar } from "../../physics/devices.ts";
import { isLockedOut, pinsOf, reserveOf } from "../../physics/restrictions.ts";
import type { DeviceKind } from "../../plant/plant.ts";
import { topologyOf } from "../../plant/topology.ts";
import { amount, type Limit, named, NEAR, type PlannedStep, type Reason } from "./reason.ts";

const NEAR_PU = 5e-4;

/** The buses at their lower or upper voltage limit, if any are. */
export function voltageLimit({ plant, scenario, t, flow }: PlannedStep, side: "lower" | "upper"): string | undefined {
  const marginPu = scenario.steps[t].voltageMarginPu ?? 0;
  const limitPu = side === "lower" ? plant.network.minVoltagePu + marginPu : plant.network.maxVoltagePu - marginPu;
  const buses = topologyOf(plant).buses.filter(
    (_, bus) => (flow.voltagesPu[bus] - limitPu) * (side === "lower" ? 1 : -1) < NEAR_PU,
  );
  return buses.length === 0 ? undefined : `${named(buses)} at the ${side} limit of ${roundTo(limitPu, 4)} p.u.`;
}

/** What keeps the network from carrying more. A high voltage alone does not: plans raise it to cut losses. */
export function networkLimits(step: PlannedStep): Limit[] {
  const { buses, parent, maxCurrentPu, amperesPerPu } = topologyOf(step.plant);
  const limits: Limit[] = [];
  const [low, high] = [voltageLimit(step, "lower"), voltageLimit(step, "upper")];
  if (low) limits.push({ cause: "voltage", clause: high ? `${low} while ${high}` : low });
  if (isOutOfVars(step)) limits.push({ cause: "vars", clause: "every var source is used up" });

  const full = buses.flatMap((_, bus) =>
    bus > 0 && Math.sqrt(step.flow.currentsSquaredPu[bus]) > (1 - NEAR) * maxCurrentPu[bus] ? [bus] : [],
  );
  if (full.length > 0) {
    const lines = full.map((bus) => `line ${buses[parent[bus]]}–${buses[bus]}`);
    const limit =
      full.length === 1 ? `its limit of ${amount(maxCurrentPu[full[0]] * amperesPerPu, "A")}` : "their limits";
    limits.push({ cause: "line", clause: `${named(lines)} at ${limit}` });
  }
  return limits;
}

function isOutOfVars({ plant, scenario, plan, t, setpoints }: PlannedStep): boolean {
  const step = scenario.steps[t];
  const all = (kind: DeviceKind, spare: (index: number) => number): boolean =>
    plant[kind].every((_, index) => {
      const { qMvar, steps } = pinsOf(step, kind, index);
      return (qMvar ?? steps) !== undefined || spare(index) < 2 * NEAR;
    });
  return (
    all("windTurbines", (index) => {
      const [turbine, { pMw, qMvar }] = [plant.windTurbines[index], setpoints.windTurbines[index]];
      return (windMaxMvar(turbine, pMw) - qMvar) / turbine.ratedMw;
    }) &&
    all("pvPlants", (index) => {
      const [pv, { pMw, qMvar }] = [plant.pvPlants[index], setpoints.pvPlants[index]];
      return (pvMaxMvar(pv, pMw) - qMvar) / pv.ratedMw;
    }) &&
    all("storages", (index) => {
      const [{ converterMva, gridForming }, { pMw, qMvar }] = [plant.storages[index], setpoints.storages[index]];
      return (spareMvar(converterMva, pMw) - qMvar - (gridForming ? reserveOf(plant, step).qMvar : 0)) / converterMva;
    }) &&
    all("svcs", (index) => 1 - setpoints.svcs[index].qMvar / plant.svcs[index].maxMvar) &&
    all("capacitorBanks", (index) => {
      const { steps, maxStepsPerSwitch } = plant.capacitorBanks[index];
      const before = (t === 0 ? scenario.state : plan.steps[t - 1].setpoints).capacitorBanks[index].steps;
      const reachable = before + (isLockedOut(scenario, index, t) ? 0 : maxStepsPerSwitch);
      return Math.min(steps, reachable) - setpoints.capacitorBanks[index].steps;
    })
  );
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
