// The devices as the network feels them in the first seconds after a loss, when no setpoint has changed yet.
import { clamp } from "../base/numbers.ts";
import { Bridge } from "../devices/electrolyzer/bridge.ts";
import { auxiliaryMw } from "../devices/electrolyzer/equations.ts";
import type { ElectrolyzerModel } from "../devices/electrolyzer/model.ts";
import { PHYSICS } from "../physics/devices.ts";
import { responseShare } from "../physics/frequency-response.ts";
import type { FrequencyResponse } from "../plant/frequency-response.ts";
import { nominalHz } from "../plant/network.ts";
import { type DeviceRef, modelOf, type Plant } from "../plant/plant.ts";
import type { Power, Setpoints, UnitSetpoint } from "../plant/setpoints.ts";
import { topologyOf } from "../plant/topology.ts";

/** What every device is doing at one moment. */
export interface OperatingPoint {
  /** The powers, currents and positions that the devices have, whatever they were told. */
  readonly setpoints: Setpoints;
  readonly stacksC: readonly number[];
  /** The grid-forming storages that are in service, by index. The first one's `voltagePu` is that of its bus. */
  readonly members: readonly number[];
  /** The frequency less its nominal value. */
  readonly deviationHz: number;
}

/** Its powers are those that it supplies. */
export interface Element extends Power {
  readonly bus: number;
  isConnected: boolean;
  /** Brings its powers into line with its bus's voltage. */
  settle?(busPu: number): void;
  /** Puts it where its answer to this frequency would settle. */
  respond?(deviationHz: number): void;
}

/** How much further than at the operating point a device has moved, as a share of its rating. */
type Answer = (deviationHz: number) => number;

class Source implements Element {
  isConnected = true;
  pMw: number;
  qMvar: number;

  constructor(
    readonly bus: number,
    private readonly found: Power,
    private readonly ratedMw: number,
    private readonly answer: Answer,
  ) {
    this.pMw = found.pMw;
    this.qMvar = found.qMvar;
  }

  respond(deviationHz: number): void {
    this.pMw = Math.max(0, this.found.pMw - this.ratedMw * Math.max(0, this.answer(deviationHz)));
  }
}

class Shunt implements Element {
  isConnected = true;
  pMw = 0;

  constructor(
    readonly bus: number,
    private readonly ratedMvar: number,
    public qMvar = ratedMvar,
  ) {}

  settle(busPu: number): void {
    this.qMvar = this.ratedMvar * busPu * busPu;
  }
}

class Unit implements Element {
  isConnected = true;
  pMw = 0;
  qMvar = 0;
  private readonly bridge: Bridge;
  private wantedKa: number;
  private busPu = 1;

  constructor(
    readonly bus: number,
    private readonly model: ElectrolyzerModel,
    private readonly found: UnitSetpoint,
    private readonly stackC: number,
    private readonly answer?: Answer,
  ) {
    this.bridge = new Bridge(model);
    this.wantedKa = found.currentKa;
  }

  settle(busPu: number): void {
    const { bridge, found } = this;
    this.busPu = busPu;
    bridge.drive(this.wantedKa, this.stackC, busPu, found.tap);
    this.pMw = -bridge.acMw - auxiliaryMw(this.model, found.coolingMw, false);
    this.qMvar = (found.qMvar ?? 0) - bridge.acMvar;
  }

  respond(deviationHz: number): void {
    if (!this.answer) return;
    const { minCurrentKa, maxCurrentKa } = this.model;
    const { currentKa } = this.found;
    const shiftKa = maxCurrentKa * this.answer(deviationHz);
    const wantedKa = clamp(currentKa + shiftKa, Math.min(minCurrentKa, currentKa), Math.max(maxCurrentKa, currentKa));
    if (wantedKa === this.wantedKa) return;
    this.wantedKa = wantedKa;
    this.settle(this.busPu);
  }
}

export function constantAt(bus: number, { pMw, qMvar }: Power): Element {
  return { bus, isConnected: true, pMw, qMvar };
}

export function elementOf(plant: Plant, point: OperatingPoint, { kind, index }: DeviceRef): Element {
  const { setpoints, stacksC } = point;
  const bus = topologyOf(plant).busOf[kind][index];
  if (kind === "electrolyzers") {
    const model = modelOf(plant, index);
    const found = setpoints.electrolyzers[index];
    if (found.state === "production" && found.currentKa > 0)
      return new Unit(bus, model, found, stacksC[index], answerOf(plant, point, model.frequencyResponse));
    return constantAt(bus, { pMw: -auxiliaryMw(model, found.coolingMw, found.state !== "idle"), qMvar: 0 });
  }
  const physics = PHYSICS[kind];
  if (physics.shuntMvar) return new Shunt(bus, physics.shuntMvar(plant, setpoints, index));
  const power = physics.power?.(plant, setpoints, index) ?? { pMw: 0, qMvar: 0 };
  if (kind !== "windTurbines" && kind !== "pvPlants") return constantAt(bus, power);
  const { ratedMw, frequencyResponse } = plant[kind][index];
  const answer = answerOf(plant, point, frequencyResponse);
  return answer ? new Source(bus, power, ratedMw, answer) : constantAt(bus, power);
}

function answerOf(plant: Plant, point: OperatingPoint, response?: FrequencyResponse): Answer | undefined {
  if (!response) return undefined;
  const hz = nominalHz(plant.network);
  const foundShare = responseShare(response, point.deviationHz, hz);
  return (deviationHz) => responseShare(response, deviationHz, hz) - foundShare;
}
