import { currentAtVoltageKa, maxFiringCosine, noLoadV, rectifierMw, StackVoltage, thyristorMvar } from "./equations.ts";
import type { ElectrolyzerModel } from "./model.ts";

/**
 * A rectifier and its stack, as the network feels them within a second. It holds its DC current until the ceiling on
 * the firing angle's cosine lowers it, so a thyristor bridge's vars rise with the voltage.
 */
export class Bridge {
  currentKa = 0;
  stackV = 0;
  /** Drawn. An IGBT rectifier's vars are a decision, and are not counted here. */
  acMw = 0;
  acMvar = 0;

  private readonly voltage: StackVoltage;
  private readonly mostCosine: number;

  constructor(private readonly model: ElectrolyzerModel) {
    this.voltage = new StackVoltage(model);
    this.mostCosine = model.rectifier.type === "thyristor" ? maxFiringCosine(model.rectifier) : NaN;
  }

  drive(wantedKa: number, temperatureC: number, busPu: number, tap?: number): void {
    const { model, mostCosine } = this;
    const { rectifier } = model;
    this.currentKa = wantedKa;
    this.stackV = this.acMw = this.acMvar = 0;
    if (wantedKa === 0) return;

    this.stackV = this.voltage.at(wantedKa, temperatureC);
    if (rectifier.type === "igbt") {
      this.acMw = rectifierMw(model, wantedKa, this.stackV);
      return;
    }
    const bridgeV = noLoadV(rectifier, tap) * busPu;
    if (this.stackV > mostCosine * bridgeV) {
      this.stackV = mostCosine * bridgeV;
      this.currentKa = currentAtVoltageKa(model, this.stackV, temperatureC);
    }
    if (this.currentKa === 0) return;
    this.acMw = rectifierMw(model, this.currentKa, this.stackV);
    this.acMvar = thyristorMvar(rectifier, this.acMw, this.stackV / bridgeV);
  }
}
