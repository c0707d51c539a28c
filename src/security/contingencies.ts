// What becomes of an island when some of its devices drop off it at once.
import { sumOf } from "../base/numbers.ts";
import { overloadStages } from "../devices/battery/kind.ts";
import { DroopFlow, type Former, mwPerHz } from "../physics/droop-flow.ts";
import type { Injections } from "../physics/power-flow.ts";
import { tableLayoutOf } from "../plant/intertrips.ts";
import { nominalHz } from "../plant/network.ts";
import type { Plant } from "../plant/plant.ts";
import { protectionOf } from "../plant/protection.ts";
import type { Power } from "../plant/setpoints.ts";
import { topologyOf } from "../plant/topology.ts";
import { constantAt, type Element, elementOf, type OperatingPoint } from "./elements.ts";

/** A secure island keeps its frequency within this share of nominal. */
const FREQUENCY_SHARE = 0.04;
/** A hundredth of an MVA or so, which is far inside any margin. */
const TOLERANCE_PU = 2e-4;

/** What a table must leave room for, in the grid-forming converters together. */
export interface Margin {
  /** How far the weather may move their power before the table is next written. */
  readonly weatherMw: number;
  /** What the model and the meters may be wrong by. */
  readonly errorMva: number;
}

export const NO_MARGIN: Margin = { weatherMw: 0, errorMva: 0 };

/** A stress is the worst of the currents, voltages and frequency, as a share of what is borne. Up to 1 is secure. */
export interface Aftermath {
  readonly stress: number;
  readonly stressWithMargin: number;
  /** The highest current of a converter just after the intertrips, as a share of its rating. */
  readonly worstShare: number;
  /** What the converters then supply together. Absent if the network has no solution. */
  readonly supplied?: Power;
}

const COLLAPSE: Aftermath = { stress: Infinity, stressWithMargin: Infinity, worstShare: Infinity };

interface Converter extends Former {
  /** Its overload stages, as shares of its rated current. */
  readonly lowestShare: number;
  readonly highestShare: number;
}

/** Devices are named by their place among the losses of the table's layout. */
export class Contingencies {
  /** What each device supplies at the operating point. */
  found: Power[] = [];

  /** By storage. */
  private readonly converters: Converter[];
  private readonly flows = new Map<string, DroopFlow>();
  private point!: OperatingPoint;
  private elements: Element[] = [];
  private responding: Element[] = [];

  constructor(readonly plant: Plant) {
    this.converters = plant.storages.map((data, index) => ({
      bus: topologyOf(plant).busOf.storages[index],
      data,
      reference: { pMw: 0, qMvar: 0, voltagePu: 1 },
      pMw: 0,
      qMvar: 0,
      lowestShare: overloadStages(data)[0][0],
      highestShare: overloadStages(data).at(-1)![0],
    }));
  }

  /** Moves to an operating point. False if the network has no solution there. */
  moveTo(point: OperatingPoint): boolean {
    const { plant } = this;
    const { losses } = tableLayoutOf(plant);
    const { busOf } = topologyOf(plant);
    const { loadShare } = point.setpoints;
    this.point = point;
    this.elements = losses.map((device) =>
      device.kind === "storages" && plant.storages[device.index].gridForming
        ? constantAt(0, { pMw: 0, qMvar: 0 })
        : elementOf(plant, point, device),
    );
    plant.loads.forEach(({ pMw, qMvar }, index) =>
      this.elements.push(constantAt(busOf.loads[index], { pMw: -loadShare * pMw, qMvar: -loadShare * qMvar })),
    );
    this.responding = this.elements.filter((element) => "respond" in element);
    if (!this.anchorConverters()) return false;
    this.found = losses.map(({ kind, index }, place) => {
      const isMember = kind === "storages" && point.members.includes(index);
      const { pMw, qMvar } = isMember ? point.setpoints.storages[index] : this.elements[place];
      return { pMw, qMvar };
    });
    return true;
  }

  /** The converters that would be left. */
  membersWithout(gone: readonly number[]): number[] {
    const { losses } = tableLayoutOf(this.plant);
    return this.point.members.filter(
      (member) => !gone.some((place) => losses[place].kind === "storages" && losses[place].index === member),
    );
  }

  /** Judges two moments: just after the devices have gone, and once the frequency response has settled. */
  without(gone: readonly number[], margin: Margin): Aftermath {
    const members = this.membersWithout(gone);
    if (members.length === 0) return COLLAPSE;
    for (const place of gone) this.elements[place].isConnected = false;
    const aftermath = this.judge(this.flowOf(members), margin);
    for (const place of gone) this.elements[place].isConnected = true;
    for (const element of this.responding) element.respond!(this.point.deviationHz);
    return aftermath;
  }

  private judge(droopFlow: DroopFlow, margin: Margin): Aftermath {
    const converters = droopFlow.formers as readonly Converter[];
    for (const converter of converters) converter.qMvar = converter.reference.qMvar;
    if (!droopFlow.solve(this.injections, () => 0, TOLERANCE_PU)) return COLLAPSE;

    const justAfter = {
      stress: this.stressOf(droopFlow, "highestShare", NO_MARGIN),
      stressWithMargin: this.stressOf(droopFlow, "highestShare", margin),
      worstShare: Math.max(...converters.map((each) => this.shareOf(droopFlow, each, NO_MARGIN))),
      supplied: { pMw: sumOf(converters, ({ pMw }) => pMw), qMvar: sumOf(converters, ({ qMvar }) => qMvar) },
    };
    if (justAfter.stress > 1) return justAfter;

    const isAnswered = this.responding.length > 0 && converters[0].data.droop !== undefined;
    if (isAnswered && !droopFlow.solve(this.injections, this.respond, TOLERANCE_PU)) return COLLAPSE;
    // The lowest stage is long enough for the regulator to follow the weather.
    const settledMargin = { weatherMw: 0, errorMva: margin.errorMva };
    return {
      ...justAfter,
      stress: Math.max(justAfter.stress, this.stressOf(droopFlow, "lowestShare", NO_MARGIN)),
      stressWithMargin: Math.max(justAfter.stressWithMargin, this.stressOf(droopFlow, "lowestShare", settledMargin)),
    };
  }

  private stressOf(droopFlow: DroopFlow, stage: "lowestShare" | "highestShare", margin: Margin): number {
    const { minVoltagePu, maxVoltagePu } = protectionOf(this.plant);
    let stress = Math.abs(droopFlow.deviationHz) / (FREQUENCY_SHARE * nominalHz(this.plant.network));
    for (const converter of droopFlow.formers as readonly Converter[])
      stress = Math.max(stress, this.shareOf(droopFlow, converter, margin) / converter[stage]);
    for (const busPu of droopFlow.flow.voltagesPu)
      stress = Math.max(stress, (busPu - 1) / (maxVoltagePu - 1), (1 - busPu) / (1 - minVoltagePu));
    return stress;
  }

  /** A converter's current, with its part of the margin on top, as a share of its rated one. */
  private shareOf({ flow, formers }: DroopFlow, { pMw, qMvar, bus, data }: Former, margin: Margin): number {
    const part = formers.length === 1 ? 1 : mwPerHz(data, 1) / sumOf(formers, (each) => mwPerHz(each.data, 1));
    const mostMw = Math.abs(pMw) + part * margin.weatherMw;
    const mostMva = Math.sqrt(mostMw * mostMw + qMvar * qMvar) + part * margin.errorMva;
    return mostMva / (flow.voltagesPu[bus] * data.converterMva);
  }

  /**
   * Gives each converter the droop lines that pass through the operating point. What the model cannot explain of the
   * first one's powers, such as a load that has no meter, stays as a constant at its bus.
   */
  private anchorConverters(): boolean {
    const { setpoints, members, deviationHz } = this.point;
    const { flow, formers } = this.flowOf(members);
    const found = members.map((index) => setpoints.storages[index]);
    const withOthers: Injections = (voltagesPu, pMw, qMvar) => {
      this.injections(voltagesPu, pMw, qMvar);
      for (let member = 1; member < formers.length; member++) {
        pMw[formers[member].bus] += found[member].pMw;
        qMvar[formers[member].bus] += found[member].qMvar;
      }
    };
    if (!flow.solve(found[0].voltagePu, withOthers, TOLERANCE_PU)) return false;

    const unexplained = { pMw: flow.slackMw - found[0].pMw, qMvar: flow.slackMvar - found[0].qMvar };
    this.elements.push(constantAt(formers[0].bus, unexplained));
    formers.forEach(({ reference, data, bus }, member) => {
      const droopedMw = data.droop ? mwPerHz(data, nominalHz(this.plant.network)) * deviationHz : 0;
      reference.pMw = found[member].pMw + droopedMw;
      reference.qMvar = found[member].qMvar;
      reference.voltagePu = flow.voltagesPu[bus];
    });
    return true;
  }

  private flowOf(members: readonly number[]): DroopFlow {
    const { plant, flows } = this;
    const key = members.join();
    let droopFlow = flows.get(key);
    if (!droopFlow) {
      const converters = members.map((index) => this.converters[index]);
      droopFlow = new DroopFlow(topologyOf(plant), converters, nominalHz(plant.network));
      flows.set(key, droopFlow);
    }
    droopFlow.flow.setTaps(this.point.setpoints.tapChangers);
    return droopFlow;
  }

  private readonly respond = (deviationHz: number): number => {
    let totalMw = 0;
    for (const element of this.responding) {
      if (!element.isConnected) continue;
      element.respond!(deviationHz);
      totalMw += element.pMw;
    }
    return totalMw;
  };

  private readonly injections: Injections = (voltagesPu, pMw, qMvar) => {
    for (const element of this.elements) {
      if (!element.isConnected) continue;
      element.settle?.(voltagesPu[element.bus]);
      pMw[element.bus] += element.pMw;
      qMvar[element.bus] += element.qMvar;
    }
  };
}
