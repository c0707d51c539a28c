import { describe, expect, it } from "vitest";
import {
  hydrogenKgPerH,
  maxCoolingMw,
  operatingPoint,
  stackVoltageV,
  temperatureAfterC,
  thyristorMvar,
} from "../../src/devices/electrolyzer/equations.ts";
import { examplePlant } from "../support/plants.ts";

const model = examplePlant().electrolyzerModels["alkaline-5mw"];

function currentForKa(acMw: number) {
  let [low, high] = [0, 20];
  while (high - low > 1e-9) {
    if (operatingPoint(model, (low + high) / 2, 80, 1).acMw < acMw) low = (low + high) / 2;
    else high = (low + high) / 2;
  }
  return low;
}

describe("the stack", () => {
  it("gives the published yield of Sanchez's stack at 90 °C and 5000 A/m²", () => {
    // github.com/mtba-dtu/detailed-electrolyzer-model
    const stack = {
      ...model.stack,
      areaM2: 1,
      reversibleV: 1.17522,
      r1: 5.479945e-5,
      r2: 6.88874e-9,
      s: 0.33824,
      t1: -0.01539,
      t2: 2.00181,
      t3: 15.24178,
      f1: 212862.24,
      f2: 0.946,
    };
    const sanchez = { ...model, maxTemperatureC: 90, stack };
    const kgPerMwh = hydrogenKgPerH(sanchez, 5) / ((stackVoltageV(sanchez, 5, 90) * 5) / 1e3);
    expect(Math.abs(kgPerMwh / 17.547 - 1)).toBeLessThan(1e-4);
  });

  it("takes its rated 5 MW at 12 kA and 80 °C", () => {
    expect((stackVoltageV(model, 12, 80) * 12) / 1e3).toBeCloseTo(5, 1);
  });

  it("evaluates the fit within the temperature limits, since it is singular at 0 °C", () => {
    expect(stackVoltageV(model, 6, 0)).toBe(stackVoltageV(model, 6, 25));
    expect(stackVoltageV(model, 6, 95)).toBe(stackVoltageV(model, 6, 80));
  });

  it("warms by its net heat, less what the air takes", () => {
    // 0.5 MW, less (60 - 25) / 3.5 = 10 kW, for half an hour into 116 MJ/K.
    expect(temperatureAfterC(model, 60, 0.5, 25, 0.5)).toBeCloseTo(60 + (0.49 * 1800) / 116, 9);
  });

  it("cannot be cooled below its coolant", () => {
    expect(maxCoolingMw(model, 70)).toBeCloseTo(1.5, 9);
    expect(maxCoolingMw(model, 10)).toBe(0);
  });
});

describe("the thyristor rectifier", () => {
  it("draws P tan(phi) when there are no harmonics", () => {
    expect(thyristorMvar({ ...model.rectifier, harmonicFactor: 1 }, 4, 0.8)).toBeCloseTo(3, 9);
  });

  it("makes more hydrogen and draws more vars the more evenly 5 MW is shared (the paper's section II-C)", () => {
    const cases = [[5 / 3, 5 / 3, 5 / 3], [2.5, 2.5], [3.75, 1.25], [5]].map((shares) => {
      const points = shares.map((mw) => operatingPoint(model, currentForKa(mw), 80, 1));
      return {
        kg: points.reduce((sum, p) => sum + p.hydrogenKgPerH, 0),
        mvar: points.reduce((sum, p) => sum + p.acMvar, 0),
      };
    });
    for (let i = 1; i < cases.length; i++) {
      expect(cases[i].kg).toBeLessThan(cases[i - 1].kg);
      expect(cases[i].mvar).toBeLessThan(cases[i - 1].mvar);
    }
  });
});
