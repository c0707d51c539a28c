import { clamp } from "../../src/base/numbers.ts";
import {
  auxiliaryMw,
  firingCosine,
  heatMw,
  hydrogenKgPerH,
  maxCoolingMw,
  maxFiringCosine,
  rectifierMw,
  StackVoltage,
  temperatureAfterC,
  thyristorMvar,
} from "../../src/devices/electrolyzer/equations.ts";
import { type ElectrolyzerModel, rectifierTaps } from "../../src/devices/electrolyzer/model.ts";
import { hasPurity } from "../../src/devices/electrolyzer/purity.ts";
import { spareMvar } from "../../src/physics/converter.ts";
import { UnitCode, type UnitCommand, type UnitReading } from "../../src/plant/readings.ts";
import type { UnitCondition } from "../../src/plant/state.ts";
import type { Behaviour } from "../behaviour.ts";
import { Device } from "./device.ts";
import { GasSpace } from "./gas-space.ts";
import { TapDrive } from "./tap-changer.ts";

/** The local cooling loop closes a temperature error with this time constant. */
const COOLING_SECONDS = 120;

export class Electrolyzer extends Device<UnitCommand> {
  readonly command: UnitCommand;
  state: number;
  currentKa = 0;
  temperatureC: number;
  /** For a model with `purity`. */
  readonly gas?: GasSpace;
  /** For a rectifier with taps. */
  readonly drive?: TapDrive;
  kgPerH = 0;
  hydrogenKg = 0;
  productionSeconds = 0;
  startups = 0;
  shutdowns = 0;
  stops = 0;

  private readonly voltage: StackVoltage;
  private stackV = 0;
  private acMw = 0;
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
    this.voltage = new StackVoltage(model);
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
    const { rectifier } = this.model;
    if (rectifier.type !== "thyristor" || this.currentKa === 0) return;
    const cosine = Math.min(
      firingCosine(rectifier, this.stackV, busPu, this.drive?.position),
      maxFiringCosine(rectifier),
    );
    this.qMvar = -thyristorMvar(rectifier, this.acMw, cosine);
  }

  read(): UnitReading {
    const { status, state, currentKa, stackV, temperatureC } = this;
    const htoPercent = this.gas?.analysedPercent ?? NaN;
    const tap = this.drive?.position ?? NaN;
    return { status, state, currentKa, stackV, temperatureC, pMw: -this.pMw, qMvar: -this.qMvar, htoPercent, tap };
  }

  protected advance(busPu: number): void {
    const { model } = this;
    if (!this.tripped) this.sequence();
    this.drive?.tick(this.command.tap);
    if (this.producing) this.ramp(busPu);

    const releasedMw = heatMw(model, this.currentKa, this.stackV);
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
    this.waitedSeconds = this.kgPerH = this.currentKa = this.stackV = this.acMw = 0;
  }

  private ramp(busPu: number): void {
    const { model, command } = this;
    const { minCurrentKa, maxCurrentKa } = model;
    const wantedKa = command.state === UnitCode.production ? clamp(command.currentKa, minCurrentKa, maxCurrentKa) : 0;
    const changeKa = clamp(
      wantedKa - this.currentKa,
      -model.rampDownPerSecond * maxCurrentKa,
      model.rampUpPerSecond * maxCurrentKa,
    );
    let currentKa = this.currentKa + changeKa;
    if (!this.canDrive(currentKa, busPu)) {
      let tooHighKa = currentKa;
      currentKa = 0;
      while (tooHighKa - currentKa > 1e-3) {
        const middleKa = (currentKa + tooHighKa) / 2;
        if (this.canDrive(middleKa, busPu)) currentKa = middleKa;
        else tooHighKa = middleKa;
      }
    }
    this.currentKa = currentKa;
    this.stackV = currentKa > 0 ? this.voltage.at(currentKa, this.temperatureC) : 0;
    this.acMw = currentKa > 0 ? rectifierMw(model, currentKa, this.stackV) : 0;
  }

  private canDrive(currentKa: number, busPu: number): boolean {
    const { rectifier } = this.model;
    const stackV = this.voltage.at(currentKa, this.temperatureC);
    return rectifier.type === "igbt"
      ? rectifierMw(this.model, currentKa, stackV) <= rectifier.converterMva
      : firingCosine(rectifier, stackV, busPu, this.drive?.position) <= maxFiringCosine(rectifier);
  }

  private draw(): void {
    const { rectifier } = this.model;
    this.pMw = -this.acMw - auxiliaryMw(this.model, this.coolingMw, !this.producing && this.state !== UnitCode.idle);
    if (this.currentKa === 0) {
      this.qMvar = 0;
    } else if (rectifier.type === "igbt") {
      const spare = spareMvar(rectifier.converterMva, this.acMw);
      this.qMvar = clamp(this.qMvar + this.lagShare * (this.command.qMvar - this.qMvar), -spare, spare);
    }
  }
}
