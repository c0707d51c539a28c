import type { BalancingGroup } from "../../physics/balancing-group.ts";
import { entryOf, PHYSICS } from "../../physics/devices.ts";
import { adding, type Injections, PowerFlow } from "../../physics/power-flow.ts";
import { DEVICE_KINDS, KINDS, type Plant } from "../../plant/plant.ts";
import type { Readings } from "../../plant/readings.ts";
import type { Power } from "../../plant/setpoints.ts";
import { copyOfTable } from "../../plant/signals.ts";
import { topologyOf } from "../../plant/topology.ts";
import { knownOr } from "../device-control.ts";
import { LINE_FIT } from "../tuning.ts";

/** The readings that lack a power, or a bank's steps. */
export function unmeteredIn(readings: Readings): object[] {
  const meters = DEVICE_KINDS.flatMap<{ status: number; pMw?: number; qMvar?: number; steps?: number }>(
    (kind) => readings[kind],
  );
  return meters.filter(({ pMw = 0, qMvar = 0, steps = 0 }) => Number.isNaN(pMw + qMvar + steps));
}

/** The balancing group's power as the other meters imply it. Each part is NaN if one of its meters is missing too. */
export function groupByBalance(plant: Plant, group: BalancingGroup, readings: Readings, leadPu: number): Power {
  const others = copyOfTable(readings);
  for (const member of group.members) Object.assign(entryOf(others, member), { pMw: 0, qMvar: 0 });
  const flow = new PowerFlow(topologyOf(plant), group.lead.bus).setTaps(readings.tapChangers);
  const isSolved = flow.solve(leadPu, measuredInjections(plant, others), LINE_FIT.blockPu);
  const lacksVars = unmeteredIn(others).length > 0;
  return { pMw: isSolved ? flow.slackMw : NaN, qMvar: isSolved && !lacksVars ? flow.slackMvar : NaN };
}

/** What the devices without a reading must be supplying between them, if they all stood at one bus. */
export function unseenSupply(plant: Plant, { lead }: BalancingGroup, readings: Readings, bus: number): Power {
  const supply = { pMw: 0, qMvar: 0 };
  const flow = new PowerFlow(topologyOf(plant), lead.bus).setTaps(readings.tapChangers);
  closeBalance(flow, readings.buses[lead.bus].voltagePu || 1, measuredInjections(plant, readings, 0), bus, supply);
  return supply;
}

/** Each pass puts the losses of the last one right. Vars also lift the voltages, so less than all of them is enough. */
const CLOSING = { passes: 3, varShare: 0.7 };

/** Moves `rest`, a supply at one bus, until the slack has nothing left to give. False if the network has no solution. */
export function closeBalance(
  flow: PowerFlow,
  slackPu: number,
  measured: Injections,
  bus: number,
  rest: Power,
): boolean {
  for (let pass = 0; pass < CLOSING.passes; pass++) {
    if (!flow.solve(slackPu, adding(measured, bus, rest), LINE_FIT.blockPu)) return false;
    rest.pMw += flow.slackMw;
    rest.qMvar += CLOSING.varShare * flow.slackMvar;
  }
  return true;
}

/** What every meter says, the balancing group's too: the slack of their power flow is what they leave unexplained. */
export function measuredInjections(plant: Plant, readings: Readings, missingMw = NaN): Injections {
  const { busOf, buses } = topologyOf(plant);
  const meteredMw = buses.map(() => 0);
  const meteredMvar = buses.map(() => 0);
  const shuntMvar = buses.map(() => 0);
  for (const kind of DEVICE_KINDS) {
    const meters: readonly { status: number; pMw?: number; qMvar?: number }[] = readings[kind];
    const sign = KINDS[kind].draws ? -1 : 1;
    for (let index = 0; index < meters.length; index++) {
      const bus = busOf[kind][index];
      meteredMw[bus] += sign * knownOr(meters[index].pMw ?? 0, missingMw);
      // Vars matter little to the balance of power, so a missing var meter does not stop its check.
      meteredMvar[bus] += sign * (meters[index].qMvar || 0);
      shuntMvar[bus] += PHYSICS[kind].shuntMvar?.(plant, readings, index) || 0;
    }
  }
  busOf.loads.forEach((bus, load) => {
    meteredMw[bus] -= plant.loads[load].pMw;
    meteredMvar[bus] -= plant.loads[load].qMvar;
  });
  return (voltagesPu, pMw, qMvar) => {
    for (let bus = 0; bus < buses.length; bus++) {
      pMw[bus] += meteredMw[bus];
      qMvar[bus] += meteredMvar[bus] + shuntMvar[bus] * voltagesPu[bus] * voltagesPu[bus];
    }
  };
}
