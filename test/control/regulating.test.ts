import { describe, expect, it } from "vitest";
import { meritOrderOf } from "../../src/control/dispatching/merit-order.ts";
import { ActivePower, alongMeritOrder } from "../../src/control/regulating/active-power.ts";
import { pointOf } from "../../src/control/regulating/operating-point.ts";
import { ReactivePower } from "../../src/control/regulating/reactive-power.ts";
import { levelChangePu } from "../../src/control/regulating/voltage-level.ts";
import { estimateOf } from "../support/estimate.ts";
import { examplePlant } from "../support/plants.ts";

const plant = examplePlant("nine-bus");
const meritOrder = meritOrderOf({ perMwhGained: 100, perMwhLoaded: 500, perMwhSpent: 700 });

describe("active power", () => {
  // Units take 2 to 10 MW. The battery should rest, and could take or give 2 MW.
  const sharesAt = (windMw) =>
    alongMeritOrder(
      meritOrder,
      {
        sources: { low: 0, target: windMw, limit: windMw },
        stores: { low: -2, target: 0, limit: 2 },
        loads: { low: -10, target: -2, limit: -2 },
      },
      0,
    );

  it.each([
    ["curtails only what units and battery cannot take", 15, { sources: 12, stores: -2, loads: -10 }],
    ["charges only once the units are full", 11, { sources: 11, stores: -1, loads: -10 }],
    ["lets the units follow the wind", 6, { sources: 6, stores: 0, loads: -6 }],
    ["discharges only to keep them at their least load", 0.5, { sources: 0.5, stores: 1.5, loads: -2 }],
  ])("%s", (_, windMw, expected) => expect(sharesAt(windMw)).toEqual(expected));

  it("holds generation to what the battery may take, when no unit runs", () => {
    const estimate = estimateOf(plant, (readings) => {
      for (const turbine of readings.windTurbines) Object.assign(turbine, { availableMw: 5, pMw: 0.2 });
      readings.storages[0].pMw = -0.8;
    });
    const point = pointOf(estimate);
    const power = new ActivePower(estimate.sizes.sources, [], point);
    const stores = [{ kind: "storages", index: 0, ratingMva: 2.5, targetMw: 0, lowMw: -0.75, highMw: 1 }];
    const inputs = { estimate, targets: { stores, meritOrder } };
    power.prepare(inputs, []);
    power.share(inputs, -power.sources.mw, 0);
    expect(point.storages[0].pMw).toBeCloseTo(-0.75, 6);
    expect(power.sources.mw).toBeCloseTo(0.75, 6);
  });
});

describe("reactive power", () => {
  function shared(demandMvar, margins) {
    const estimate = estimateOf(plant);
    const point = pointOf(estimate);
    point.storages[0].pMw = 1.5;
    const sources = estimate.sizes.varSources.filter(({ kind }) => kind === "storages" || kind === "svcs");
    const vars = new ReactivePower(sources, point);
    const base = { setpoints: { storages: [{ qMvar: 0 }], svcs: [{ qMvar: 0 }] } };
    vars.share({ estimate, targets: { base } }, demandMvar, [], { gustMw: 0, varsMvar: 0, ...margins });
    return [point.storages[0].qMvar, point.svcs[0].qMvar, vars.spareMvar].map((mvar) => +mvar.toFixed(6));
  }

  // Of 2.5 MVA, 1.5 MW leaves 2 Mvar, and 2 MW leaves 1.5. The SVC has 1.
  it("is shared by the room that each source has left", () => expect(shared(1.5)).toEqual([1, 0.5, 1.5]));
  it("keeps the margins free in the converter", () =>
    expect(shared(1.1, { gustMw: 0.5, varsMvar: 0.3 })).toEqual([0.6, 0.5, 1.1]));
  it("leaves to the balancing group what nothing can supply", () => expect(shared(3.5)).toEqual([2.5, 1, -0.5]));
});

describe("the voltage level", () => {
  const AT_EASE = { underPu: -0.03, overPu: -0.03, marginPu: 0.002, toBasePu: 0, networkRoom: 0.5, spareVarShare: 0.5 };
  const changePu = (now) => levelChangePu({ ...AT_EASE, isForced: false, cycleSeconds: 1, ...now });

  it("goes to the base point's at 0.002 p.u. a second", () => {
    expect([0, 0.02, -0.02].map((toBasePu) => changePu({ toBasePu }))).toEqual([0, 0.002, -0.002]);
  });

  it("takes out 40% of a violation in a cycle, whatever the base point says", () => {
    expect(changePu({ underPu: 0.01, toBasePu: -0.02 })).toBeCloseTo(0.004, 9);
    expect(changePu({ overPu: 0.01, toBasePu: 0.02 })).toBeCloseTo(-0.004, 9);
  });

  it("does not rise by choice while the network has no room", () => {
    expect(changePu({ toBasePu: 0.02, networkRoom: 0 })).toBe(0);
  });

  it("sags when vars are short and the load cannot give way", () => {
    expect(changePu({ isForced: true, spareVarShare: -0.2 })).toBeCloseTo(-0.003, 9);
  });
});
