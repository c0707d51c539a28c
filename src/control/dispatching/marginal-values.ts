// What hydrogen, charge and heat are worth now, from the duals of the plan.
import { clamp, HOUR_MS } from "../../base/numbers.ts";
import { hotMw, hydrogenKgPerH } from "../../devices/electrolyzer/equations.ts";
import { tankOf } from "../../devices/tank/physics.ts";
import type { BalancingGroup } from "../../physics/balancing-group.ts";
import { bestKgPerMwh } from "../../planning/model/prices.ts";
import type { MarginalValues } from "../../plant/base-point.ts";
import type { Plant } from "../../plant/plant.ts";
import type { StateEstimate } from "../estimating/state-estimate.ts";
import type { Trajectory } from "../scheduling/trajectory.ts";
import { METER, NEAR_HOURS } from "../tuning.ts";

/**
 * A plan's duals λ are those of a degenerate program, and can jump from one step to the next. So charge that is gained
 * earns the least of the next hours' λ, and charge that is spent costs the most. Each is also held to what it could be
 * at all if the weather is not as planned:
 *
 *   gained = min(least λ η_charge,  η_charge η_discharge × what the last MWh of a full unit earns)
 *   spent  = max(most λ / η_discharge,  what the best MWh of a unit earns / (η_charge η_discharge))
 *
 * Without a plan, λ is unknown, and the two bounds stand.
 */
export function marginalValues(
  { plant, group }: Pick<StateEstimate, "plant" | "group">,
  trajectory?: Trajectory,
): MarginalValues {
  const { marginal } = trajectory?.step ?? {};
  const tank = tankOf(plant);
  const perKg = tank
    ? Math.max(marginal?.perKg ?? plant.prices.hydrogenPerKg, tank.valuePerKg)
    : plant.prices.hydrogenPerKg;
  const { chargeEfficiency, dischargeEfficiency } = group.battery;
  const roundTrip = chargeEfficiency * dischargeEfficiency;
  const perMwhLoaded = perKg * lastKgPerMwh(plant);
  const replacement = (perKg * bestKgPerMwh(plant)) / roundTrip;

  const lambdas = trajectory ? perStoredMwh(group, trajectory, MOST_WORTH * replacement) : [];
  return {
    perKg,
    perKelvin: marginal?.perKelvin ?? plant.electrolyzers.map(() => 0),
    perMwhLoaded,
    perMwhGained: Math.min(roundTrip * perMwhLoaded, Math.min(...lambdas) * chargeEfficiency),
    perMwhSpent: Math.max(replacement, Math.max(...lambdas) / dischargeEfficiency),
  };
}

/** A dual beyond this many times the worth of hydrogen is the price of a reserve that gave way, and no worth of charge. */
const MOST_WORTH = 2;

function perStoredMwh(group: BalancingGroup, { ahead }: Trajectory, most: number): number[] {
  const near = ahead.filter(({ startMs }) => startMs - ahead[0].startMs <= NEAR_HOURS * HOUR_MS);
  const duals = near.flatMap(({ marginal }) => (marginal?.perStoredMwh ? [marginal.perStoredMwh] : []));
  const ofGroup = duals.map((byStorage) => group.byCapacity((index) => byStorage[index]));
  return ofGroup.map((dual) => clamp(dual, 0, most));
}

/** The least that one more MWh makes in any unit, which is at its full load. */
function lastKgPerMwh({ electrolyzerModels }: Plant): number {
  const yields = Object.values(electrolyzerModels).map((model) => {
    const fullKa = model.maxCurrentKa;
    const nearKa = (1 - METER.noiseShare) * fullKa;
    return (
      (hydrogenKgPerH(model, fullKa) - hydrogenKgPerH(model, nearKa)) / (hotMw(model, fullKa) - hotMw(model, nearKa))
    );
  });
  return Math.min(...yields);
}
