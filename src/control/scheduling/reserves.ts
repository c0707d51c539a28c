import { HOUR_MS, MINUTE_MS, sumOf } from "../../base/numbers.ts";
import { balancingGroupOf } from "../../physics/balancing-group.ts";
import { modelOf, type Plant } from "../../plant/plant.ts";
import { type HorizonStep, type Scenario, totalAvailableMw } from "../../plant/scenario.ts";
import { leastFlowsMwh, rampDownFloors } from "../dispatching/offtakes.ts";
import type { Margins } from "../sensing/estimator.ts";
import { chargesToKeepMwh, stockWorth } from "./stock.ts";

const SAMPLE_MS = MINUTE_MS;
const MEMORY_MS = 3 * HOUR_MS;
/** Reserves cover this many standard deviations. */
const SIGMAS = 2;
/** The most of the battery's power, and of its usable energy, that reserves may take. */
const MOST = { powerShare: 0.3, energyShare: 0.35, offtakeShare: 0.9 };
/** Where it costs little, voltages keep this much further from their limits, for what no margin foresees. */
const COMFORT_PU = 0.012;
/** Forecasts that rest on nothing yet are taken to be this far out, as a share of the generators' rating. */
const FIRST_ERROR_SHARE = 0.05;
/**
 * A horizon's end hides the start that an idle unit will need one day, and the wind that it will miss meanwhile. This
 * share of a start's price is therefore charged on idling, which keeps units in standby through a lull of hours.
 */
const IDLING_SHARE = 0.6;
/** Assumed, to spare the stacks. */
const MAX_COOL_DOWN_K_PER_HOUR = 10;

/** The estimator's margins, as a step of a plan or of a dispatch states them. */
export function roomToKeep(
  { gustMw, varsMvar, voltagePu }: Margins,
  shortTimeMva: number,
): Pick<HorizonStep, "headroom" | "voltageMarginPu"> & { varsMvar: number } {
  return { varsMvar, voltageMarginPu: voltagePu, headroom: { gustMw, comfortPu: COMFORT_PU, shortTimeMva } };
}

/** Makes the paper's problem one for real weather, with reserves sized from how the weather has lately behaved. */
export class Reserves {
  private changeVariance = 0;
  private errorVariance: number;
  private last?: { timeMs: number; availableMw: number };
  private expected: readonly HorizonStep[] = [];

  constructor(
    private readonly plant: Plant,
    private readonly shortTimeMva: number,
  ) {
    this.errorVariance =
      (FIRST_ERROR_SHARE * sumOf([...plant.windTurbines, ...plant.pvPlants], (each) => each.ratedMw)) ** 2;
  }

  observe(nowMs: number, availableMw: number): void {
    if (this.last && Math.abs(nowMs - this.last.timeMs) < SAMPLE_MS) return;
    if (Number.isNaN(availableMw)) return;
    const weight = SAMPLE_MS / MEMORY_MS;
    if (this.last) this.changeVariance += weight * ((availableMw - this.last.availableMw) ** 2 - this.changeVariance);
    const step = this.expected.findLast(({ startMs }) => startMs <= nowMs);
    if (step) this.errorVariance += weight * ((availableMw - totalAvailableMw(step)) ** 2 - this.errorVariance);
    this.last = { timeMs: nowMs, availableMw };
  }

  apply(scenario: Scenario, margins: Margins): Scenario {
    const { plant } = this;
    const { varsMvar, ...room } = roomToKeep(margins, this.shortTimeMva);
    const { converterMva, maxDischargeMw, capacityMwh, minSoc, targetSoc, maxSoc } =
      plant.storages[balancingGroupOf(plant).lead.index];
    // Power covers a minute's fall, in which load is shed. Energy carries what cannot be shed through a lull that the
    // forecast missed: the larger its errors, the longer such a lull may last.
    const powerMw = Math.min(SIGMAS * Math.sqrt(this.changeVariance), MOST.powerShare * maxDischargeMw);
    const unshedMw =
      sumOf(plant.loads, ({ pMw }) => pMw) + sumOf(plant.electrolyzers, (_, index) => modelOf(plant, index).standbyMw);
    const lullHours = 1 + (SIGMAS * Math.sqrt(this.errorVariance)) / converterMva;
    const energyMwh = Math.min(
      unshedMw * lullHours,
      capacityMwh * Math.min(MOST.energyShare * (maxSoc - minSoc), targetSoc - minSoc),
    );
    const asked = plant.reserve ?? { powerMw: 0, energyMwh: 0, qMvar: 0 };
    const reserve = {
      powerMw: Math.max(asked.powerMw, powerMw),
      energyMwh: Math.max(asked.energyMwh, energyMwh),
      qMvar: varsMvar,
    };
    const hasOfftakes = plant.offtakes.length > 0;
    const keptMwh = hasOfftakes ? chargesToKeepMwh(scenario, leastFlowsMwh(plant)) : [];
    const mostKeptMwh = MOST.offtakeShare * (maxSoc - minSoc) * capacityMwh;
    this.expected = scenario.steps;
    const prices = { ...plant.prices, shutdown: plant.prices.shutdown + IDLING_SHARE * plant.prices.startup };
    return {
      ...scenario,
      plant: { ...scenario.plant, prices },
      steps: scenario.steps.map((step, t) => {
        const isHeld = !hasOfftakes || t < keptMwh.length;
        const heldMwh = isHeld ? Math.max(reserve.energyMwh, Math.min(keptMwh[t] ?? 0, mostKeptMwh)) : asked.energyMwh;
        return { ...step, reserve: { ...reserve, energyMwh: heldMwh }, ...room };
      }),
      rampDown: hasOfftakes ? rampDownFloors(plant) : undefined,
      stockWorth: plant.tanks.length > 0 ? stockWorth(plant, scenario.steps) : undefined,
      maxCoolDownKPerHour: MAX_COOL_DOWN_K_PER_HOUR,
    };
  }
}
