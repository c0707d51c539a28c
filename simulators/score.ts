import { sumOf } from "../src/base/numbers.ts";
import type { Island } from "./island.ts";

const VOLTAGE_TOLERANCE_PU = 0.001;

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
  voltageViolationSeconds: number;
  availableMwh: number;
  /** Drawn by units that were not producing. */
  standbyMwh: number;
  /** Drawn by units that were, auxiliaries included. */
  productionMwh: number;
  capacitorSwitches: number;
}

export class Score {
  blackouts = 0;
  protectionTrips = 0;
  private seconds = 0;
  private voltageViolationSeconds = 0;
  private readonly mwSeconds = { loss: 0, available: 0, generated: 0, standby: 0, production: 0 };

  constructor(private readonly island: Island) {}

  /** Counts one second. A dark island is a blackout, not a voltage violation as well. */
  count(dark: boolean): void {
    const { island, mwSeconds } = this;
    this.seconds++;
    for (const { availableMw, pMw } of island.generators) {
      mwSeconds.available += availableMw;
      mwSeconds.generated += pMw;
    }
    if (dark) return;
    mwSeconds.loss += island.flow.lossMw;
    for (const { producing, pMw } of island.electrolyzers) mwSeconds[producing ? "production" : "standby"] -= pMw;
    const { minVoltagePu, maxVoltagePu } = island.plant.network;
    const outside = (pu: number): boolean =>
      pu < minVoltagePu - VOLTAGE_TOLERANCE_PU || pu > maxVoltagePu + VOLTAGE_TOLERANCE_PU;
    if (island.flow.voltagesPu.some(outside)) this.voltageViolationSeconds++;
  }

  summary(): PlantSummary {
    const { electrolyzers, capacitorBanks, plant } = this.island;
    const { mwSeconds, blackouts, protectionTrips, voltageViolationSeconds } = this;
    const hydrogenKg = sumOf(electrolyzers, (unit) => unit.hydrogenKg);
    const startups = sumOf(electrolyzers, (unit) => unit.startups);
    const capacitorSwitches = sumOf(capacitorBanks, (bank) => bank.stepsSwitched);
    const { hydrogenPerKg, startup, shutdown, capacitorStep } = plant.prices;
    const costs =
      startup * startups +
      shutdown * sumOf(electrolyzers, (unit) => unit.shutdowns) +
      capacitorStep * capacitorSwitches;
    return {
      hours: this.seconds / 3600,
      hydrogenKg,
      profit: hydrogenPerKg * hydrogenKg - costs,
      lossMwh: mwSeconds.loss / 3600,
      curtailedMwh: (mwSeconds.available - mwSeconds.generated) / 3600,
      startups,
      blackouts,
      protectionTrips,
      voltageViolationSeconds,
      availableMwh: mwSeconds.available / 3600,
      standbyMwh: mwSeconds.standby / 3600,
      productionMwh: mwSeconds.production / 3600,
      capacitorSwitches,
    };
  }
}
