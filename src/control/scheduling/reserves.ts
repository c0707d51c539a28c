import { MINUTE_MS, SECOND_MS, smoothed, sumOf } from "../../base/numbers.ts";
import { leastFlowsMwh, rampDownFloors } from "../../devices/offtake/control/flows.ts";
import { chargesToKeepMwh, stockWorth } from "../../devices/offtake/control/outlook.ts";
import { hasOfftakes } from "../../devices/offtake/physics.ts";
import { tankOf } from "../../devices/tank/physics.ts";
import type { BalancingGroup } from "../../physics/balancing-group.ts";
import { rolesOf } from "../../physics/devices.ts";
import { modelOf, type Plant, type Reserve } from "../../plant/plant.ts";
import { type HorizonStep, type Scenario, totalAvailableMw } from "../../plant/scenario.ts";
import type { StateEstimate } from "../estimating/state-estimate.ts";
import { MARGIN, MEMORY_SECONDS, RESERVE, STOCK, WEATHER } from "../tuning.ts";

/** The estimate's margins, as a step of a plan or of a dispatch states them. */
export function roomToKeep(
  { margins, group }: StateEstimate,
  shortTimeShare = group.overload.brief,
): Pick<HorizonStep, "headroom" | "voltageMarginPu"> {
  const shortTimeMva = shortTimeShare * group.ratingMva;
  return {
    voltageMarginPu: margins.voltagePu,
    headroom: { gustMw: margins.gustMw, comfortPu: MARGIN.comfortPu, shortTimeMva },
  };
}

/** Makes the paper's problem one for real weather, with reserves sized from how the weather has lately behaved. */
export class Reserves {
  /** Of the change from one minute to the next, and of the forecast's error. */
  private changeVariance = 0;
  private errorVariance: number;
  private last?: { timeMs: number; availableMw: number };
  private expected: readonly HorizonStep[] = [];

  constructor(
    private readonly plant: Plant,
    private readonly shortTimeShare: number | undefined,
  ) {
    // A forecast that rests on nothing yet is taken to be just good enough.
    this.errorVariance = (WEATHER.sameShare * sumOf(rolesOf(plant).sources, ({ ratedMw }) => ratedMw)) ** 2;
  }

  observe(nowMs: number, availableMw: number): void {
    const { last } = this;
    if (Number.isNaN(availableMw) || (last && Math.abs(nowMs - last.timeMs) < MINUTE_MS)) return;
    const mean = (variance: number, errorMw: number): number =>
      smoothed(variance, errorMw ** 2, MINUTE_MS / SECOND_MS, MEMORY_SECONDS.hours);
    if (last) this.changeVariance = mean(this.changeVariance, availableMw - last.availableMw);
    const step = this.expected.findLast(({ startMs }) => startMs <= nowMs);
    if (step) this.errorVariance = mean(this.errorVariance, availableMw - totalAvailableMw(step));
    this.last = { timeMs: nowMs, availableMw };
  }

  apply(scenario: Scenario, estimate: StateEstimate): Scenario {
    const { plant } = this;
    const reserve = this.reserveFor(estimate);
    const energiesMwh = this.energiesMwh(scenario, estimate.group, reserve.energyMwh);
    const room = roomToKeep(estimate, this.shortTimeShare);
    const prices = { ...plant.prices, shutdown: plant.prices.shutdown + RESERVE.idlingShare * plant.prices.startup };
    this.expected = scenario.steps;
    return {
      ...scenario,
      plant: { ...scenario.plant, prices },
      steps: scenario.steps.map((step, t) => ({
        ...step,
        reserve: { ...reserve, energyMwh: energiesMwh[t] },
        ...room,
      })),
      rampDown: hasOfftakes(plant) ? rampDownFloors(plant) : undefined,
      stockWorth: tankOf(plant) && stockWorth(plant, scenario.steps),
      maxCoolDownKPerHour: RESERVE.coolDownKPerHour,
    };
  }

  /**
   * Power covers a minute's fall, in which load is shed. Energy carries what cannot be shed through a lull that the
   * forecast missed: the larger its errors, the longer such a lull may last.
   */
  private reserveFor({ group, margins }: StateEstimate): Reserve {
    const { plant } = this;
    const { maxDischargeMw, capacityMwh, minSoc, targetSoc, maxSoc } = group.battery;
    const powerMw = Math.min(MARGIN.sigmas * Math.sqrt(this.changeVariance), RESERVE.mostShare * maxDischargeMw);
    const standbyMw = sumOf(plant.electrolyzers, (_, unit) => modelOf(plant, unit).standbyMw);
    const unshedMw = standbyMw + sumOf(plant.loads, ({ pMw }) => pMw);
    const lullHours = 1 + (MARGIN.sigmas * Math.sqrt(this.errorVariance)) / group.ratingMva;
    const mostMwh = capacityMwh * Math.min(RESERVE.mostShare * (maxSoc - minSoc), targetSoc - minSoc);
    return {
      powerMw: Math.max(plant.reserve?.powerMw ?? 0, powerMw),
      energyMwh: Math.max(plant.reserve?.energyMwh ?? 0, Math.min(unshedMw * lullHours, mostMwh)),
      qMvar: margins.varsMvar,
    };
  }

  /** By step. With an offtake, the first hours keep what its least flow needs, and the later ones only what the file asks. */
  private energiesMwh(scenario: Scenario, { battery }: BalancingGroup, reserveMwh: number): number[] {
    const { plant } = this;
    if (!hasOfftakes(plant)) return scenario.steps.map(() => reserveMwh);
    const keptMwh = chargesToKeepMwh(scenario, leastFlowsMwh(plant));
    const mostMwh = (1 - STOCK.ridingShare) * (battery.maxSoc - battery.minSoc) * battery.capacityMwh;
    return scenario.steps.map((_, t) =>
      t < keptMwh.length ? Math.max(reserveMwh, Math.min(keptMwh[t], mostMwh)) : (plant.reserve?.energyMwh ?? 0),
    );
  }
}
