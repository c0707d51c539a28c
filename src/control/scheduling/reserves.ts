import { HOUR_MS, MINUTE_MS, sumOf } from "../../base/numbers.ts";
import { formerIndex, modelOf, type Plant } from "../../plant/plant.ts";
import type { Readings } from "../../plant/readings.ts";
import { type HorizonStep, type Scenario, totalAvailableMw } from "../../plant/scenario.ts";

const SAMPLE_MS = MINUTE_MS;
const MEMORY_MS = 3 * HOUR_MS;
/** Reserves cover this many standard deviations. */
const SIGMAS = 2;
/** The most of the battery's power, and of its usable energy, that reserves may take. */
const MOST = { powerShare: 0.3, energyShare: 0.35 };
/** The balancer's own headroom, which a plan should not count on. */
const HEADROOM = { varShare: 0.01, voltagePu: 0.0007 };
/** Forecasts that rest on nothing yet are taken to be this far out, as a share of the generators' rating. */
const FIRST_ERROR_SHARE = 0.05;
/**
 * A horizon's end hides the start that an idle unit will need one day, and the wind that it will miss meanwhile. This
 * share of a start's price is therefore charged on idling, which keeps units in standby through a lull of hours.
 */
const IDLING_SHARE = 0.6;
/** A plan judges a step by the temperature at its start, so swinging stacks hot and cold pays on paper only. */
const MAX_COOL_DOWN_K_PER_HOUR = 10;

/** Makes the paper's problem one for real weather, with reserves sized from how the weather has lately behaved. */
export class Reserves {
  private changeVariance = 0;
  private errorVariance: number;
  private last?: { timeMs: number; availableMw: number };
  private expected: readonly HorizonStep[] = [];
  private readonly plantPricingIdle: Plant;

  constructor(private readonly plant: Plant) {
    this.errorVariance =
      (FIRST_ERROR_SHARE * sumOf([...plant.windTurbines, ...plant.pvPlants], (each) => each.ratedMw)) ** 2;
    const { prices } = plant;
    this.plantPricingIdle = {
      ...plant,
      prices: { ...prices, shutdown: prices.shutdown + IDLING_SHARE * prices.startup },
    };
  }

  observe(nowMs: number, readings: Readings): void {
    if (this.last && Math.abs(nowMs - this.last.timeMs) < SAMPLE_MS) return;
    const availableMw = sumOf([...readings.windTurbines, ...readings.pvPlants], (each) => each.availableMw);
    if (Number.isNaN(availableMw)) return;
    const weight = SAMPLE_MS / MEMORY_MS;
    if (this.last) this.changeVariance += weight * ((availableMw - this.last.availableMw) ** 2 - this.changeVariance);
    const step = this.expected.findLast(({ startMs }) => startMs <= nowMs);
    if (step) this.errorVariance += weight * ((availableMw - totalAvailableMw(step)) ** 2 - this.errorVariance);
    this.last = { timeMs: nowMs, availableMw };
  }

  apply(scenario: Scenario): Scenario {
    const { plant } = this;
    const { converterMva, maxDischargeMw, capacityMwh, minSoc, targetSoc, maxSoc } = plant.storages[formerIndex(plant)];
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
      qMvar: Math.max(asked.qMvar, HEADROOM.varShare * converterMva),
    };
    this.expected = scenario.steps;
    return {
      plant: this.plantPricingIdle,
      state: scenario.state,
      steps: scenario.steps.map((step) => ({ ...step, reserve, voltageMarginPu: HEADROOM.voltagePu })),
      maxCoolDownKPerHour: MAX_COOL_DOWN_K_PER_HOUR,
    };
  }
}
