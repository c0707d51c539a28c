// The plant's own simple control, of the kind that a vendor ships. It has no forecast and no model of the network.
import { clamp, sumOf } from "../src/base/numbers.ts";
import { operatingPoint } from "../src/devices/electrolyzer/equations.ts";
import { rectifierTaps } from "../src/devices/electrolyzer/model.ts";
import { flowsByRuleKgPerH } from "../src/devices/offtake/rule.ts";
import { balancingGroupOf, type JointBattery } from "../src/physics/balancing-group.ts";
import { voltageRoomPu } from "../src/physics/power-flow.ts";
import { UnitCode } from "../src/plant/readings.ts";
import type { Power } from "../src/plant/setpoints.ts";
import { topologyOf } from "../src/plant/topology.ts";
import type { Electrolyzer } from "./devices/electrolyzer.ts";
import type { Island } from "./island.ts";

/** The battery is steered back to its target charge with this time constant, using at most this share of its power. */
const RECHARGE = { hours: 1, powerShare: 0.3 };
/** Another unit is started once those that are warm have been loaded this far, for this long. */
const COLD_START = { loadShare: 0.7, seconds: 120 };
const IDLE_AFTER_SECONDS = 4 * 3600;
const SWITCH_GAP_SECONDS = 60;
/** Under the watchdog, load comes down by this share of the battery's converter each second. */
const WIND_DOWN_SHARE = 0.2;
const VOLTAGE_MARGIN_PU = 0.004;
/** Production tapers to nothing over this much of the tank, up to its highest level or, if that is higher, to `top`. */
const TAPER = { level: 0.04, top: 0.99 };
/** With offtakes to ramp down, the battery is kept this far under its highest charge, if that is above its target. */
const HEADROOM_SOC = 0.1;

/** The grid-forming storages that are in service, as one. */
interface Battery extends Power {
  readonly soc: number;
  readonly loading: number;
  readonly data: JointBattery;
}

/** Shares the available power evenly, and regulates voltage and vars with plain integrators. */
export class LocalRule {
  /** How hard every var source works, from -1 to 1. */
  private varEffort = 0;
  /** The most load that voltages and vars have been found to allow. */
  private ceilingMw = Infinity;
  private busySeconds = 0;
  private sinceUnitSwitchSeconds = 0;
  private sinceBankSwitchSeconds = 0;
  private readonly standbySeconds = new Map<Electrolyzer, number>();
  private readonly rangesMw: Map<Electrolyzer, { min: number; max: number }>;

  constructor(private readonly island: Island) {
    this.rangesMw = new Map(
      island.electrolyzers.map((unit) => {
        const { model } = unit;
        const at = (currentKa: number): number => operatingPoint(model, currentKa, model.maxTemperatureC, 1).acMw;
        return [unit, { min: at(model.minCurrentKa), max: at(model.maxCurrentKa) }];
      }),
    );
  }

  /** While another control runs the plant, keeps up with its vars, so as to take over without a bump. */
  track(): void {
    const { generators } = this.island;
    const mostMvar = sumOf(generators, ({ vars, pMw }) => vars.maxMvar(pMw));
    this.varEffort = mostMvar > 0 ? sumOf(generators, ({ qMvar }) => qMvar) / mostMvar : 0;
  }

  /** One second of control. Without `mayProduce`, as when the watchdog has run out, the units go to standby. */
  step(mayProduce: boolean): void {
    const { generators, electrolyzers, storages, offtakes } = this.island;
    const former = this.jointBattery();
    const { capacityMwh, maxSoc, converterMva, maxChargeMw, maxDischargeMw } = former.data;
    const targetSoc = Math.max(former.data.targetSoc, offtakes.length > 0 ? maxSoc - HEADROOM_SOC : 0);
    const mostMw = RECHARGE.powerShare * Math.min(converterMva, maxChargeMw, maxDischargeMw);
    const dischargeMw = clamp(((former.soc - targetSoc) * capacityMwh) / RECHARGE.hours, -mostMw, mostMw);
    const chargeRoomMw = clamp(((maxSoc - former.soc) * capacityMwh * 10) / RECHARGE.hours, -mostMw, mostMw);

    const loadMw = -sumOf(electrolyzers, (unit) => (unit.producing ? unit.pMw : 0));
    const free = generators.filter(({ obeys }) => obeys);
    const generatedMw = sumOf(free, ({ pMw }) => pMw);
    const availableMw = sumOf(free, (generator) => generator.availableMw);
    const budgetMw = loadMw + availableMw - generatedMw + dischargeMw - former.pMw;

    this.regulateVoltage(loadMw, former);
    if (offtakes.length > 0) this.runOfftakes(availableMw, former.soc);
    const wantedMw = Math.min(
      budgetMw,
      this.tankCeilingMw(),
      this.ceilingMw,
      mayProduce ? Infinity : loadMw - WIND_DOWN_SHARE * converterMva,
    );
    this.switchUnits(wantedMw, mayProduce, former);
    this.shareLoad(wantedMw - loadMw);
    const allowedMw = generatedMw + 0.8 * (former.pMw + chargeRoomMw);
    for (const generator of free)
      generator.command.limitMw = Math.max(0, (allowedMw * generator.availableMw) / (availableMw || 1));
    for (const { obeys, command, soc, data } of storages) {
      if (!obeys) continue;
      // Those that share by droop are steered towards one charge.
      const aheadMw = ((soc - former.soc) * data.capacityMwh) / RECHARGE.hours;
      command.pMw = data.gridForming ? clamp(aheadMw, -mostMw, mostMw) : 0;
      command.qMvar = 0;
    }
  }

  private jointBattery(): Battery {
    const { plant, storages, members } = this.island;
    const absent = storages.flatMap(({ tripped }, index) =>
      tripped ? { kind: "storages" as const, index, outOfService: true } : [],
    );
    const group = balancingGroupOf(plant, absent);
    const loading = Math.max(0, ...members.map((member) => member.loading));
    return { ...group.powerIn({ storages }), soc: group.socIn({ storages }), loading, data: group.battery };
  }

  private runOfftakes(availableMw: number, soc: number): void {
    const { plant, tanks, offtakes } = this.island;
    flowsByRuleKgPerH(plant, tanks[0].level, soc, availableMw, 0).forEach((kgPerH, index) => {
      if (offtakes[index].obeys) offtakes[index].command.kgPerH = kgPerH;
    });
  }

  private tankCeilingMw(): number {
    const tank = this.island.tanks.at(0);
    if (!tank) return Infinity;
    const room = tank.tripped ? 0 : (Math.min(tank.data.maxLevel, TAPER.top) - tank.level) / TAPER.level;
    return Math.max(0, room) * sumOf([...this.rangesMw.values()], ({ max }) => max);
  }

  private regulateVoltage(loadMw: number, former: Battery): void {
    const { plant, formers, flow, generators, svcs, electrolyzers } = this.island;
    const topology = topologyOf(plant);
    const { down: footroomPu, up: headroomPu } = voltageRoomPu(topology, flow.voltagesPu);
    const centredPu = formers[0].command.voltagePu + (0.2 * (headroomPu - footroomPu)) / 2;
    for (const { command, bus } of formers)
      command.voltagePu = clamp(centredPu, topology.minPu[bus], topology.maxPu[bus]);
    for (const changer of this.island.tapChangers) {
      if (changer.obeys && !changer.data.taps.ownRegulator) changer.regulate(flow.voltagesPu[changer.bus]);
    }

    const { converterMva } = former.data;
    const rangeMvar =
      converterMva + sumOf(generators, ({ vars, pMw }) => vars.maxMvar(pMw)) + sumOf(svcs, (svc) => svc.maxMvar);
    const localEffort = clamp(4 * this.varEffort, -1, 1);
    this.varEffort = clamp(
      this.varEffort + (0.4 * (former.qMvar - 0.8 * converterMva * localEffort)) / rangeMvar,
      -1,
      1,
    );
    for (const each of generators) if (each.obeys) each.command.qMvar = this.varEffort * each.vars.maxMvar(each.pMw);
    for (const svc of svcs) if (svc.obeys) svc.command.qMvar = localEffort * svc.maxMvar;
    for (const { obeys, command, model } of electrolyzers) {
      if (obeys && model.rectifier.type === "igbt") command.qMvar = localEffort * model.rectifier.converterMva;
    }
    this.switchBanks(localEffort);

    const bandPu = plant.network.maxVoltagePu - plant.network.minVoltagePu;
    const spreadRoom = (footroomPu + headroomPu - 2 * VOLTAGE_MARGIN_PU) / bandPu;
    const room = Math.min(spreadRoom, (1 - former.loading) / 2);
    this.ceilingMw = loadMw * (1 + 0.15 * room) + (room > 0.2 ? converterMva : 0);
  }

  private switchBanks(localEffort: number): void {
    const banks = this.island.capacitorBanks.filter(({ obeys }) => obeys);
    const change = localEffort > 0.6 ? 1 : localEffort < -0.1 ? -1 : 0;
    if (++this.sinceBankSwitchSeconds < SWITCH_GAP_SECONDS / 4 / banks.length || change === 0) return;
    const [bank] = banks.toSorted((a, b) => change * (a.steps / a.data.steps - b.steps / b.data.steps));
    if (!bank) return;
    bank.command.steps = clamp(bank.steps + change, 0, bank.data.steps);
    this.sinceBankSwitchSeconds = 0;
  }

  private switchUnits(budgetMw: number, mayProduce: boolean, { soc, data }: Battery): void {
    const units = this.island.electrolyzers.filter(({ obeys }) => obeys);
    const inState = (state: number): Electrolyzer[] => units.filter(({ command }) => command.state === state);
    const [running, waiting, cold] = [inState(UnitCode.production), inState(UnitCode.standby), inState(UnitCode.idle)];
    const totalMw = (some: Electrolyzer[], end: "min" | "max"): number =>
      sumOf(some, (unit) => this.rangesMw.get(unit)?.[end] ?? 0);

    const ready = waiting.find(({ state }) => state === UnitCode.standby);
    this.sinceUnitSwitchSeconds++;
    const atLeast = running.every(({ currentKa, model }) => currentKa <= model.minCurrentKa);
    const leaving = mayProduce
      ? budgetMw < 0.85 * totalMw(running, "min")
      : atLeast && this.sinceUnitSwitchSeconds > 12 / units.length;
    if (running.length > 0 && leaving) {
      running[running.length - 1].command.state = UnitCode.standby;
      this.sinceUnitSwitchSeconds = 0;
    } else if (mayProduce && ready && this.sinceUnitSwitchSeconds > (4 * SWITCH_GAP_SECONDS) / units.length) {
      if (budgetMw > 1.2 * totalMw([...running, ready], "min")) {
        ready.command.state = UnitCode.production;
        this.sinceUnitSwitchSeconds = 0;
      }
    }

    const neededMw = Math.max(
      COLD_START.loadShare * totalMw([...running, ...waiting], "max"),
      totalMw(cold.slice(0, 1), "min"),
    );
    this.busySeconds = mayProduce && budgetMw > neededMw ? this.busySeconds + 1 : 0;
    if (cold.length > 0 && this.busySeconds > COLD_START.seconds) cold[0].command.state = UnitCode.standby;

    for (const unit of units) {
      const seconds = waiting.includes(unit) ? (this.standbySeconds.get(unit) ?? 0) + 1 : 0;
      this.standbySeconds.set(unit, seconds);
      if (seconds > IDLE_AFTER_SECONDS || (seconds > 0 && soc < data.minSoc && budgetMw < 0))
        unit.command.state = UnitCode.idle;
    }
  }

  private shareLoad(changeMw: number): void {
    const running = this.island.electrolyzers.filter((unit) => unit.obeys && unit.producing);
    const ratedMw = sumOf(running, (unit) => this.rangesMw.get(unit)?.max ?? 0);
    const share = sumOf(running, (unit) => unit.currentKa / unit.model.maxCurrentKa) / running.length;
    const next = share + clamp((0.7 * changeMw) / ratedMw, -1, 0.01);
    for (const { command, model, obeys, producing } of this.island.electrolyzers) {
      if (!obeys) continue;
      command.currentKa = producing ? clamp(next * model.maxCurrentKa, model.minCurrentKa, model.maxCurrentKa) : 0;
      command.temperatureC = model.maxTemperatureC;
      if (rectifierTaps(model)) command.tap = 0;
    }
  }
}
