import { spareMvar } from "../../physics/devices.ts";
import {
  auxiliaryMw,
  firingCosine,
  heatMw,
  maxFiringCosine,
  rectifierMw,
  stackVoltageV,
  thyristorMvar,
} from "../../physics/electrolyzer.ts";
import type { ElectrolyzerModel } from "../../plant/electrolyzer-model.ts";
import { newSharer } from "./share.ts";

/** How near its firing-angle ceiling a rectifier is run. Its vars swing wildly in the last part. */
const CEILING_SHARE = 0.992;
const PROBE_KA = 0.05;

/** One unit in the balancer's model. Its sharer is its power; the current follows along the tangent. */
export class UnitLoad {
  readonly power = newSharer();
  /** An IGBT rectifier's vars supplied, which are a decision. A thyristor's have no range. */
  readonly vars = newSharer();
  producing = false;
  /** Drawn whatever the current. */
  auxiliaryMw = 0;
  currentKa = 0;
  /** The currents that it can have by the next cycle. */
  lowKa = 0;
  highKa = 0;
  pinnedKa?: number;
  temperatureC = 0;
  stackShare = 1;
  cooled = false;

  private acMw = 0;
  private stackV = 0;
  private mwPerKa = 1;
  private voltsPerKa = 1;

  constructor(
    readonly model: ElectrolyzerModel,
    readonly bus: number,
  ) {}

  get drawnMw(): number {
    return this.producing ? this.acMw : 0;
  }

  /** What it draws at its least current, or at the one that it is pinned to. */
  get leastMw(): number {
    return this.producing ? this.mwAt(this.pinnedKa ?? this.model.minCurrentKa) : 0;
  }

  /** Draws the tangent at the present current, and sets the range of power that the bus voltage allows. */
  linearise(busPu: number, offsetShare: number): void {
    const { model, power, currentKa } = this;
    if (!this.producing) {
      power.low = power.high = this.vars.low = this.vars.high = 0;
      return;
    }
    const { rectifier, minCurrentKa, maxCurrentKa } = model;
    this.stackV = this.stackShare * stackVoltageV(model, currentKa, this.temperatureC);
    const probedV = this.stackShare * stackVoltageV(model, currentKa + PROBE_KA, this.temperatureC);
    this.acMw = rectifierMw(model, currentKa, this.stackV);
    this.mwPerKa = (rectifierMw(model, currentKa + PROBE_KA, probedV) - this.acMw) / PROBE_KA;
    this.voltsPerKa = (probedV - this.stackV) / PROBE_KA;
    this.auxiliaryMw = this.cooled ? auxiliaryMw(model, Math.max(0, heatMw(model, currentKa, this.stackV)), false) : 0;

    const ceilingKa =
      rectifier.type === "igbt"
        ? currentKa + (rectifier.converterMva - this.acMw) / this.mwPerKa
        : currentKa + (this.stackV * (busPu / this.neededPu(currentKa) - 1)) / this.voltsPerKa;
    power.low = this.mwAt(this.lowKa);
    power.high = this.mwAt(Math.max(this.lowKa, Math.min(this.highKa, ceilingKa)));
    power.weight = this.mwPerKa * (maxCurrentKa - minCurrentKa);
    power.base = this.mwAt(minCurrentKa) + power.weight * offsetShare;
  }

  /** Takes the current that gives the shared power, and returns how far that moved the power. */
  adopt(): number {
    if (!this.producing) return 0;
    const changeMw = this.power.value - this.acMw;
    this.currentKa += changeMw / this.mwPerKa;
    this.stackV += (this.voltsPerKa * changeMw) / this.mwPerKa;
    this.acMw = this.power.value;
    const { rectifier } = this.model;
    if (rectifier.type === "igbt") this.vars.low = -(this.vars.high = spareMvar(rectifier.converterMva, this.acMw));
    return Math.abs(changeMw);
  }

  /** Vars that a thyristor rectifier draws. */
  drawnMvar(busPu: number): number {
    const { rectifier } = this.model;
    if (!this.producing || rectifier.type === "igbt") return 0;
    return thyristorMvar(
      rectifier,
      this.acMw,
      Math.min(firingCosine(rectifier, this.stackV, busPu), maxFiringCosine(rectifier)),
    );
  }

  /** The lowest bus voltage that drives a current. */
  neededPu(currentKa: number): number {
    const { rectifier } = this.model;
    if (!this.producing || rectifier.type === "igbt") return 0;
    const stackV = this.stackV + this.voltsPerKa * (currentKa - this.currentKa);
    return firingCosine(rectifier, stackV, 1) / (CEILING_SHARE * maxFiringCosine(rectifier));
  }

  private mwAt(currentKa: number): number {
    return this.acMw + this.mwPerKa * (currentKa - this.currentKa);
  }
}
