import { sumOf } from "../src/base/numbers.ts";
import { hydrogenRevenue } from "../src/devices/offtake/physics.ts";
import { voltageRoomPu } from "../src/physics/power-flow.ts";
import { topologyOf } from "../src/plant/topology.ts";
import type { Storage } from "./devices/storage.ts";
import type { Island } from "./island.ts";

const VOLTAGE_TOLERANCE_PU = 0.001;
const OVERLOAD_SHARE = 1.05;
const REVERSAL_SHARE = 0.05;

/** Counts the times that a value turns back by more than a threshold. */
export class Reversals {
  count = 0;
  private direction = 0;
  private extreme = NaN;

  constructor(private readonly threshold: number) {}

  see(value: number): void {
    const change = value - this.extreme;
    if (Number.isNaN(change) || change * this.direction > 0) {
      this.extreme = value;
    } else if (Math.abs(change) > this.threshold) {
      if (this.direction !== 0) this.count++;
      [this.direction, this.extreme] = [Math.sign(change), value];
    }
  }
}

/** What the plant did, counted from the truth and never by the controller. */
export interface PlantSummary {
  hours: number;
  hydrogenKg: number;
  profit: number;
  lossMwh: number;
  curtailedMwh: number;
  startups: number;
  blackouts: number;
  protectionTrips: number;
  /** Protections that acted within 10 s of an injected fault. They are no part of `protectionTrips`. */
  cascadeTrips: number;
  /** Devices that the controller's table stopped. */
  intertrips: number;
  voltageViolationSeconds: number;
  overloadSeconds: number;
  powerLimitSeconds: number;
  branchOverloadSeconds: number;
  minFrequencyHz: number;
  maxFrequencyHz: number;
  /** The batteries' change of charge, at the run's mean revenue per MWh. No part of the profit. */
  chargeValue: number;
  stops: number;
  currentReversals: number;
  /** To the offtakes, and under their least flows. These and the wear are part of the profit. */
  deliveredKg: number;
  shortfallKg: number;
  wearCost: number;
  /** What the hydrogen earned, less shortfall. */
  revenue: number;
  availableMwh: number;
  /** Drawn by units that were not producing. */
  standbyMwh: number;
  /** Drawn by units that were, auxiliaries included. */
  productionMwh: number;
  capacitorSwitches: number;
  /** Positions moved, by the tap changers of transformers and of rectifiers. */
  tapMoves: number;
}

function storedMwh({ storages }: Island): number {
  return sumOf(storages, ({ soc, data }) => soc * data.capacityMwh);
}

function isOverPowerLimit({ pMw, data }: Storage): boolean {
  return pMw > OVERLOAD_SHARE * data.maxDischargeMw || -pMw > OVERLOAD_SHARE * data.maxChargeMw;
}

export class Score {
  blackouts = 0;
  protectionTrips = 0;
  cascadeTrips = 0;
  intertrips = 0;
  private seconds = 0;
  private voltageViolationSeconds = 0;
  private overloadSeconds = 0;
  private powerLimitSeconds = 0;
  private branchOverloadSeconds = 0;
  private readonly firstStoredMwh: number;
  private readonly reversals: Reversals[];
  private readonly mwSeconds = { loss: 0, available: 0, generated: 0, standby: 0, production: 0 };

  constructor(private readonly island: Island) {
    this.firstStoredMwh = storedMwh(island);
    this.reversals = island.electrolyzers.map(({ model }) => new Reversals(REVERSAL_SHARE * model.maxCurrentKa));
  }

  /** Counts one second. A dark island is a blackout, not a voltage violation as well. */
  count(dark: boolean): void {
    const { island, mwSeconds } = this;
    this.seconds++;
    for (const { availableMw, pMw } of island.generators) {
      mwSeconds.available += availableMw;
      mwSeconds.generated += pMw;
    }
    island.electrolyzers.forEach(({ currentKa }, unit) => this.reversals[unit].see(currentKa));
    if (dark) return;
    if (island.formers.some(({ loading }) => loading > OVERLOAD_SHARE)) this.overloadSeconds++;
    if (island.storages.some(isOverPowerLimit)) this.powerLimitSeconds++;
    if (island.flow.highestLoading > OVERLOAD_SHARE) this.branchOverloadSeconds++;
    mwSeconds.loss += island.flow.lossMw;
    for (const { producing, pMw } of island.electrolyzers) mwSeconds[producing ? "production" : "standby"] -= pMw;
    if (voltageRoomPu(topologyOf(island.plant), island.flow.voltagesPu).least < -VOLTAGE_TOLERANCE_PU)
      this.voltageViolationSeconds++;
  }

  summary(): PlantSummary {
    const { electrolyzers, capacitorBanks, offtakes, plant } = this.island;
    const { mwSeconds, blackouts, protectionTrips, voltageViolationSeconds } = this;
    const hydrogenKg = sumOf(electrolyzers, (unit) => unit.hydrogenKg);
    const startups = sumOf(electrolyzers, (unit) => unit.startups);
    const capacitorSwitches = sumOf(capacitorBanks, (bank) => bank.stepsSwitched);
    const tapMoves = sumOf(this.island.tapDrives, ({ moves }) => moves);
    const { startup, shutdown, capacitorStep, tapStep = 0 } = plant.prices;
    const costs =
      startup * startups +
      shutdown * sumOf(electrolyzers, (unit) => unit.shutdowns) +
      capacitorStep * capacitorSwitches +
      tapStep * tapMoves;
    const wearCost = sumOf(electrolyzers, ({ model: { wear }, productionSeconds, stops }) =>
      wear ? (wear.costPerHour * productionSeconds) / 3600 + wear.costPerStop * stops : 0,
    );
    const deliveredKg = offtakes.map((offtake) => offtake.deliveredKg);
    const shortfallKg = offtakes.map((offtake) => offtake.shortfallKg);
    const revenue = hydrogenRevenue(plant, { madeKg: hydrogenKg, deliveredKg, shortfallKg });
    const revenuePerMwh = mwSeconds.production > 0 ? revenue / (mwSeconds.production / 3600) : 0;
    return {
      hours: this.seconds / 3600,
      hydrogenKg,
      profit: revenue - costs - wearCost,
      lossMwh: mwSeconds.loss / 3600,
      curtailedMwh: (mwSeconds.available - mwSeconds.generated) / 3600,
      startups,
      blackouts,
      protectionTrips,
      cascadeTrips: this.cascadeTrips,
      intertrips: this.intertrips,
      voltageViolationSeconds,
      overloadSeconds: this.overloadSeconds,
      powerLimitSeconds: this.powerLimitSeconds,
      branchOverloadSeconds: this.branchOverloadSeconds,
      minFrequencyHz: this.island.frequencyRangeHz[0],
      maxFrequencyHz: this.island.frequencyRangeHz[1],
      chargeValue: (storedMwh(this.island) - this.firstStoredMwh) * revenuePerMwh,
      stops: sumOf(electrolyzers, (unit) => unit.stops),
      currentReversals: sumOf(this.reversals, ({ count }) => count),
      deliveredKg: sumOf(deliveredKg, (kg) => kg),
      shortfallKg: sumOf(shortfallKg, (kg) => kg),
      wearCost,
      revenue,
      availableMwh: mwSeconds.available / 3600,
      standbyMwh: mwSeconds.standby / 3600,
      productionMwh: mwSeconds.production / 3600,
      capacitorSwitches,
      tapMoves,
    };
  }
}
