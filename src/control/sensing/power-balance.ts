import { MINUTE_MS, SECOND_MS, sumOf } from "../../base/numbers.ts";
import { bankMvar } from "../../devices/capacitor-bank/physics.ts";
import { balancingGroupOf } from "../../physics/balancing-group.ts";
import { adding, type Injections, PowerFlow } from "../../physics/power-flow.ts";
import { DEVICE_KINDS, KINDS, type Plant } from "../../plant/plant.ts";
import type { Readings } from "../../plant/readings.ts";
import type { Power } from "../../plant/setpoints.ts";
import { topologyOf } from "../../plant/topology.ts";

/** Meter error and skew between meters, as a share of the generators' total rating. */
const TOLERANCE_SHARE = 0.015;
/** A reversed sign turns the regulator's feedback round, so it must be caught in seconds. */
const CONVICT_MS = 3 * SECOND_MS;
/** An idle battery gives no evidence either way, so a suspicion lapses unless it is renewed. */
const LAPSE_MS = 2 * MINUTE_MS;
const SIGNS = DEVICE_KINDS.map((kind) => ({ kind, sign: KINDS[kind].draws ? -1 : 1 }));

/** Checks the active power meters against each other. */
export class PowerBalance {
  /** Measured supply less measured demand and modelled losses. NaN while a meter is missing. */
  mismatchMw = NaN;
  readonly toleranceMw: number;

  private readonly flow: PowerFlow;
  private readonly suspicions: { sinceMs: number; untilMs: number }[];

  constructor(private readonly plant: Plant) {
    this.flow = new PowerFlow(topologyOf(plant), balancingGroupOf(plant).lead.bus);
    this.suspicions = plant.storages.map(() => ({ sinceMs: Infinity, untilMs: -Infinity }));
    const ratedMw = sumOf([...plant.windTurbines, ...plant.pvPlants], (generator) => generator.ratedMw);
    this.toleranceMw =
      TOLERANCE_SHARE * Math.max(ratedMw, plant.storages[balancingGroupOf(plant).lead.index].converterMva);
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
    const rootPu = readings.buses[balancingGroupOf(this.plant).lead.bus].voltagePu;
    return rootPu > 0.5 && this.flow.solve(rootPu, measuredInjections(this.plant, readings), 0.01)
      ? -this.flow.slackMw
      : NaN;
  }
}

/** The grid-forming storage's power as the other meters imply it. Each part is NaN if one of its meters is missing too. */
export function formerByBalance(plant: Plant, readings: Readings, rootPu: number): Power {
  const former = balancingGroupOf(plant).lead.index;
  const storages = readings.storages.with(former, { ...readings.storages[former], pMw: 0, qMvar: 0 });
  const [others, flow] = [
    { ...readings, storages },
    new PowerFlow(topologyOf(plant), balancingGroupOf(plant).lead.bus),
  ];
  const isSolved = flow.solve(rootPu, measuredInjections(plant, others), 1e-3);
  const lacksVars = unmeteredIn(others).length > 0;
  return { pMw: isSolved ? flow.slackMw : NaN, qMvar: isSolved && !lacksVars ? flow.slackMvar : NaN };
}

/** The readings that lack a power, or a bank's steps. */
export function unmeteredIn(readings: Readings): object[] {
  const meters = DEVICE_KINDS.flatMap<{ status: number; pMw?: number; qMvar?: number; steps?: number }>(
    (kind) => readings[kind],
  );
  return meters.filter(({ pMw = 0, qMvar = 0, steps = 0 }) => Number.isNaN(pMw + qMvar + steps));
}

/** What the devices without a reading must be supplying between them, if they all stood at one bus. */
export function unseenSupply(plant: Plant, readings: Readings, bus: number): Power {
  const [supply, flow] = [{ pMw: 0, qMvar: 0 }, new PowerFlow(topologyOf(plant), balancingGroupOf(plant).lead.bus)];
  const injections = adding(measuredInjections(plant, readings, 0), bus, supply);
  // Each round puts the losses of the last one right.
  for (
    let round = 0;
    round < 4 && flow.solve(readings.buses[balancingGroupOf(plant).lead.bus].voltagePu || 1, injections, 1e-3);
    round++
  ) {
    supply.pMw += flow.slackMw;
    supply.qMvar += flow.slackMvar;
  }
  return supply;
}

/** What every meter says, the grid-forming storage's too: the slack of their power flow is what they leave unexplained. */
export function measuredInjections(plant: Plant, readings: Readings, missingMw = NaN): Injections {
  const { busOf, buses } = topologyOf(plant);
  const meteredMw = buses.map(() => 0);
  const meteredMvar = buses.map(() => 0);
  for (const { kind, sign } of SIGNS) {
    const meters: readonly { status: number; pMw?: number; qMvar?: number }[] = readings[kind];
    const places = busOf[kind];
    for (let index = 0; index < meters.length; index++) {
      const { pMw = 0 } = meters[index];
      meteredMw[places[index]] += sign * (Number.isNaN(pMw) ? missingMw : pMw);
      // Vars matter little to the balance of power, so a missing var meter does not stop its check.
      meteredMvar[places[index]] += sign * (meters[index].qMvar || 0);
    }
  }
  return (voltagesPu, pMw, qMvar) => {
    for (let bus = 0; bus < buses.length; bus++) {
      pMw[bus] += meteredMw[bus];
      qMvar[bus] += meteredMvar[bus];
    }
    busOf.capacitorBanks.forEach((bus, bank) => {
      qMvar[bus] += bankMvar(plant.capacitorBanks[bank], readings.capacitorBanks[bank].steps, voltagesPu[bus]) || 0;
    });
    busOf.loads.forEach((bus, load) => {
      pMw[bus] -= plant.loads[load].pMw;
      qMvar[bus] -= plant.loads[load].qMvar;
    });
  };
}
