import { clamp } from "../../src/base/numbers.ts";
import { Bridge } from "../../src/devices/electrolyzer/bridge.ts";
import {
  auxiliaryMw,
  heatMw,
  hydrogenKgPerH,
  maxCoolingMw,
  temperatureAfterC,
} from "../../src/devices/electrolyzer/equations.ts";
import { type ElectrolyzerModel, rectifierTaps } from "../../src/devices/electrolyzer/model.ts";
import { hasPurity } from "../../src/devices/electrolyzer/purity.ts";
import { spareMvar } from "../../src/physics/converter.ts";
import { UnitCode, type UnitCommand, type UnitReading } from "../../src/plant/readings.ts";
import type { UnitCondition } from "../../src/plant/state.ts";
import type { Behaviour } from "../behaviour.ts";
import { Device } from "./device.ts";
import { GasSpace } from "./gas-space.ts";
import { Governor, type Responding } from "./governor.ts";
import { TapDrive } from "./tap-changer.ts";

/** The local cooling loop closes a temperature error with this time constant. */
const COOLING_SECONDS = 120;

export class Electrolyzer extends Device<UnitCommand> implements Responding {
  readonly command: UnitCommand;
  state: number;
  temperatureC: number;
  /** For a model with `purity`. */
  readonly gas?: GasSpace;
  /** For a rectifier with taps. */
  readonly drive?: TapDrive;
  readonly governor?: Governor;
  kgPerH = 0;
  hydrogenKg = 0;
  productionSeconds = 0;
  startups = 0;
  shutdowns = 0;
  stops = 0;

  private readonly bridge: Bridge;
  /** The current that it would take at nominal frequency, and how far that has ramped in this second. */
  private baseKa = 0;
  private rampedKa = 0;
  /** That current, and its answer to frequency. */
  private wantedKa = 0;
  private coolingMw = 0;
  private waitedSeconds = 0;

  constructor(
    id: string,
    bus: number,
    behaviour: Behaviour,
    readonly model: ElectrolyzerModel,
    private readonly ambientC: number,
    condition: UnitCondition,
  ) {
    super(id, bus, behaviour);
    this.bridge = new Bridge(model);
    if (model.frequencyResponse)
      this.governor = new Governor(model.frequencyResponse, model.maxCurrentKa, behaviour.nominalHz);
    if (hasPurity(model)) this.gas = new GasSpace(model);
    const taps = rectifierTaps(model);
    if (taps) this.drive = new TapDrive(taps, condition.tap ?? 0);
    this.state = UnitCode[condition.state];
    this.temperatureC = condition.temperatureC;
    this.command = {
      state: this.state,
      currentKa: 0,
      temperatureC: model.maxTemperatureC,
      qMvar: 0,
      tap: this.drive?.position ?? NaN,
    };
  }

  get producing(): boolean {
    return this.state === UnitCode.production;
  }

  get currentKa(): number {
    return this.bridge.currentKa;
  }

  /** It goes to standby, from where it starts again when it is told to. */
  override intertrip(): void {
    if (this.producing) this.shed(0);
  }

  /** A protection's first resort: the rectifier is blocked, but the unit stays warm and pressurised. */
  shed(seconds: number): void {
    this.trippedSeconds = Math.max(this.trippedSeconds, seconds);
    this.enter(UnitCode.standby);
    this.command.state = UnitCode.standby;
    this.draw();
  }

  override stop(): void {
    this.enter(UnitCode.idle);
    this.command.state = UnitCode.idle;
    this.coolingMw = 0;
    this.draw();
  }

  override settle(busPu: number): void {
    if (this.baseKa === 0) return;
    const { bridge, model } = this;
    bridge.drive(this.wantedKa, this.temperatureC, busPu, this.drive?.position);
    this.pMw = -bridge.acMw - auxiliaryMw(model, this.coolingMw, false);
    if (model.rectifier.type === "thyristor") this.qMvar = -bridge.acMvar;
  }

  beginResponse(seconds: number): void {
    const { minCurrentKa, maxCurrentKa, rampDownPerSecond, rampUpPerSecond } = this.model;
    const { baseKa, rampedKa } = this;
    // On its way into production or out of it, it does not answer.
    const mostKa = baseKa < minCurrentKa ? 0 : maxCurrentKa - baseKa;
    const fallPerSecond = Math.max(0, rampDownPerSecond * maxCurrentKa + rampedKa);
    const risePerSecond = Math.max(0, rampUpPerSecond * maxCurrentKa - rampedKa);
    this.governor?.begin(seconds, fallPerSecond, risePerSecond, Math.min(0, minCurrentKa - baseKa), mostKa);
  }

  respond(deviationHz: number, busPu: number): void {
    const wantedKa = this.baseKa + (this.governor?.shiftAt(deviationHz) ?? 0);
    if (wantedKa === this.wantedKa) return;
    this.wantedKa = wantedKa;
    this.settle(busPu);
  }

  read(): UnitReading {
    const { status, state, temperatureC } = this;
    const { currentKa, stackV } = this.bridge;
    const htoPercent = this.gas?.analysedPercent ?? NaN;
    const tap = this.drive?.position ?? NaN;
    return { status, state, currentKa, stackV, temperatureC, pMw: -this.pMw, qMvar: -this.qMvar, htoPercent, tap };
  }

  protected advance(busPu: number): void {
    const { model } = this;
    if (!this.tripped) this.sequence();
    this.drive?.tick(this.command.tap);
    if (this.producing) this.ramp(busPu);

    const releasedMw = heatMw(model, this.currentKa, this.bridge.stackV);
    const errorC = this.temperatureC - clamp(this.command.temperatureC, model.minTemperatureC, model.maxTemperatureC);
    const wantedMw = releasedMw + (errorC * model.thermal.capacityMjPerK) / COOLING_SECONDS;
    this.coolingMw = this.state === UnitCode.idle ? 0 : clamp(wantedMw, 0, maxCoolingMw(model, this.temperatureC));
    this.temperatureC = temperatureAfterC(
      model,
      this.temperatureC,
      releasedMw - this.coolingMw,
      this.ambientC,
      1 / 3600,
    );
    this.kgPerH = hydrogenKgPerH(model, this.currentKa);
    this.hydrogenKg += this.kgPerH / 3600;
    if (this.producing) this.productionSeconds++;
    this.gas?.tick(this.currentKa, this.temperatureC);
    this.draw();
  }

  private sequence(): void {
    const wanted = this.command.state;
    const { coldStartMinutes, warmStartSeconds } = this.model;
    if (this.producing) {
      if (wanted !== UnitCode.production && this.currentKa === 0) this.enter(wanted);
    } else if (wanted === UnitCode.idle) {
      this.enter(UnitCode.idle);
    } else if (this.state === UnitCode.idle) {
      this.enter(UnitCode.starting);
    } else if (this.state === UnitCode.starting) {
      if (++this.waitedSeconds >= coldStartMinutes * 60) this.enter(wanted);
    } else if (wanted !== UnitCode.production) {
      this.waitedSeconds = 0;
    } else if (++this.waitedSeconds >= warmStartSeconds) {
      this.enter(UnitCode.production);
    }
  }

  private enter(state: number): void {
    if (this.state === UnitCode.idle && state !== UnitCode.idle) {
      this.startups++;
      this.gas?.purge();
    }
    if (this.state !== UnitCode.idle && state === UnitCode.idle) this.shutdowns++;
    if (this.producing && state !== UnitCode.production) this.stops++;
    this.state = state;
    this.waitedSeconds = this.kgPerH = this.baseKa = this.rampedKa = this.wantedKa = 0;
    this.governor?.reset();
    this.bridge.drive(0, this.temperatureC, 1);
  }

  private ramp(busPu: number): void {
    const { model, command } = this;
    const { minCurrentKa, maxCurrentKa } = model;
    const wantedKa = command.state === UnitCode.production ? clamp(command.currentKa, minCurrentKa, maxCurrentKa) : 0;
    const changeKa = clamp(
      wantedKa - this.baseKa,
      -model.rampDownPerSecond * maxCurrentKa,
      model.rampUpPerSecond * maxCurrentKa,
    );
    const baseKa = this.drivableKa(this.baseKa + changeKa, busPu);
    this.rampedKa = baseKa - this.baseKa;
    this.baseKa = baseKa;
    this.wantedKa = clamp(baseKa + (this.governor?.shift ?? 0), Math.min(baseKa, minCurrentKa), maxCurrentKa);
    if (baseKa < minCurrentKa) this.wantedKa = baseKa;
    this.bridge.drive(this.wantedKa, this.temperatureC, busPu, this.drive?.position);
  }

  /** The current, or as much of it as the rectifier can drive. */
  private drivableKa(currentKa: number, busPu: number): number {
    const { bridge, temperatureC } = this;
    const { rectifier } = this.model;
    bridge.drive(currentKa, temperatureC, busPu, this.drive?.position);
    // Power is nearly in proportion to current, so this closes in within a few steps.
    while (rectifier.type === "igbt" && bridge.acMw > rectifier.converterMva)
      bridge.drive(Math.max(0, (bridge.currentKa * rectifier.converterMva) / bridge.acMw - 1e-4), temperatureC, busPu);
    return bridge.currentKa;
  }

  private draw(): void {
    const { rectifier } = this.model;
    this.pMw =
      -this.bridge.acMw - auxiliaryMw(this.model, this.coolingMw, !this.producing && this.state !== UnitCode.idle);
    if (this.currentKa === 0) {
      this.qMvar = 0;
    } else if (rectifier.type === "igbt") {
      const spare = spareMvar(rectifier.converterMva, this.bridge.acMw);
      this.qMvar = clamp(this.qMvar + this.lagShare * (this.command.qMvar - this.qMvar), -spare, spare);
    }
  }
}
