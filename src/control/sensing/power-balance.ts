import { MINUTE_MS, SECOND_MS, sumOf } from "../../base/numbers.ts";
import { bankMvar } from "../../physics/devices.ts";
import { PowerFlow } from "../../physics/power-flow.ts";
import { formerIndex, type Plant } from "../../plant/plant.ts";
import type { Readings } from "../../plant/readings.ts";
import { topologyOf } from "../../plant/topology.ts";

/** Meter error and skew between meters, as a share of the generators' total rating. */
const TOLERANCE_SHARE = 0.015;
/** A reversed sign turns the balancer's feedback round, so it must be caught in seconds. */
const CONVICT_MS = 3 * SECOND_MS;
/** An idle battery gives no evidence either way, so a suspicion lapses unless it is renewed. */
const LAPSE_MS = 2 * MINUTE_MS;

/** Checks the active power meters against each other. */
export class PowerBalance {
  /** Measured supply less measured demand and modelled losses. NaN while a meter is missing. */
  mismatchMw = NaN;
  readonly toleranceMw: number;

  private readonly flow: PowerFlow;
  private readonly suspicions: { sinceMs: number; untilMs: number }[];

  constructor(private readonly plant: Plant) {
    this.flow = new PowerFlow(topologyOf(plant));
    this.suspicions = plant.storages.map(() => ({ sinceMs: Infinity, untilMs: -Infinity }));
    const ratedMw = sumOf([...plant.windTurbines, ...plant.pvPlants], (generator) => generator.ratedMw);
    this.toleranceMw = TOLERANCE_SHARE * Math.max(ratedMw, plant.storages[formerIndex(plant)].converterMva);
  }

  observe(readings: Readings, nowMs: number): void {
    this.mismatchMw = this.mismatchOf(readings);
    this.suspicions.forEach((suspicion, index) => {
      const ifReversedMw = this.mismatchMw - 2 * readings.storages[index].pMw;
      const explains =
        Math.abs(this.mismatchMw) > this.toleranceMw && Math.abs(ifReversedMw) < Math.abs(this.mismatchMw) / 3;
      suspicion.sinceMs = explains ? Math.min(suspicion.sinceMs, nowMs) : Infinity;
      if (nowMs - suspicion.sinceMs >= CONVICT_MS) suspicion.untilMs = nowMs + LAPSE_MS;
    });
  }

  /** Whether the balance closes only with this storage's sign turned round. */
  isReversed(storageIndex: number, nowMs: number): boolean {
    return nowMs < this.suspicions[storageIndex].untilMs;
  }

  private mismatchOf(readings: Readings): number {
    const { plant, flow } = this;
    const { busOf } = topologyOf(plant);
    const injections = (_: Float64Array, pMw: Float64Array, qMvar: Float64Array): void => {
      // Vars matter only to the losses, so a missing var meter does not stop the check.
      const add = (bus: number, mw: number, mvar: number): void => {
        pMw[bus] += mw;
        qMvar[bus] += mvar || 0;
      };
      for (const kind of ["windTurbines", "pvPlants", "storages"] as const) {
        readings[kind].forEach((source, index) => add(busOf[kind][index], source.pMw, source.qMvar));
      }
      readings.electrolyzers.forEach((unit, index) => add(busOf.electrolyzers[index], -unit.pMw, -unit.qMvar));
      readings.svcs.forEach((svc, index) => add(busOf.svcs[index], 0, svc.qMvar));
      readings.capacitorBanks.forEach(({ steps }, index) =>
        add(busOf.capacitorBanks[index], 0, bankMvar(plant.capacitorBanks[index], steps, 1)),
      );
      plant.loads.forEach((load, index) => add(busOf.loads[index], -load.pMw, -load.qMvar));
    };
    const rootPu = readings.buses[0].voltagePu;
    return rootPu > 0.5 && flow.solve(rootPu, injections, 0.01) ? -flow.slackMw : NaN;
  }
}
