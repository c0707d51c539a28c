import { describe, expect, it } from "vitest";
import { Availability } from "../../src/control/estimating/availability.ts";
import { Residuals } from "../../src/control/estimating/residuals.ts";
import { sizesOf } from "../../src/control/estimating/sizes.ts";
import { timingsOf } from "../../src/plant/protection.ts";
import { estimatorOf, restingReadings } from "../support/estimate.ts";
import { examplePlant } from "../support/plants.ts";

const plant = examplePlant("nine-bus");

describe("the estimator", () => {
  it("takes the state from the readings, and keeps a value whose reading is lost", () => {
    const { estimate } = estimatorOf(plant);
    const readings = restingReadings(plant);
    readings.storages[0].soc = 0.62;
    readings.electrolyzers[1].temperatureC = 55;
    expect(estimate(readings).state.storages[0].soc).toBeCloseTo(0.62, 6);

    const lost = structuredClone(readings);
    lost.storages[0].soc = NaN;
    lost.electrolyzers[1].temperatureC = NaN;
    const { state, temperaturesC } = estimate(lost);
    expect(state.storages[0].soc).toBeCloseTo(0.62, 3);
    expect(temperaturesC[1]).toBeCloseTo(55, 0);
  });

  it("starts from what the devices are measured to do, so that taking over moves nothing", () => {
    const readings = restingReadings(plant);
    Object.assign(readings.electrolyzers[0], { state: 2, currentKa: 7.5 });
    readings.capacitorBanks[0].steps = 3;
    const { last } = estimatorOf(plant).estimate(readings);
    expect(last.electrolyzers[0]).toMatchObject({ state: 2, currentKa: 7.5 });
    expect(last.capacitorBanks[0].steps).toBe(3);
  });

  it("pins a device in local control where it is", () => {
    const { estimate, byId } = estimatorOf(plant);
    const readings = restingReadings(plant);
    readings.svcs[0].qMvar = 0.4;
    const troubles = new Map([[byId.get("svc1"), { cause: "local" }]]);
    expect(estimate(readings, { troubles }).pins("svcs", 0).qMvar).toBe(0.4);
  });

  it("corrects a held-back generator's estimate by how wrong it was when it ran free", () => {
    const generator = new Availability(5, timingsOf({}));
    const observe = (pMw, limitMw) => generator.observe({ pMw, availableMw: 3.3 }, limitMw, 1, 0);
    for (let second = 0; second < 200; second++) observe(3, 5);
    for (let second = 0; second < 20; second++) observe(1, 1);
    expect(generator.knownMw).toBeCloseTo(3, 2);
  });
});

describe("the residuals, on a loop that answers 3 s late", () => {
  /** The regulator expects `expectedMw` of the group. The group gives that 3 s late, and `hiddenMw` for an unknown load. */
  function unexplainedMw(expectedMw, hiddenMw, seconds) {
    const residuals = new Residuals(plant, sizesOf(plant), 1, { cycles: 3, seconds: 3, mostSeconds: 3 });
    const readings = restingReadings(plant);
    const voltagesPu = readings.buses.map(() => 1);
    const nothing = [0, 0, 0, 0, 0];
    const answers = [0, 0, 0, 0];
    return Array.from({ length: seconds }, (_, second) => {
      residuals.observe(readings, { pMw: answers.shift(), qMvar: 0 }, 0);
      const pMw = expectedMw(second);
      residuals.expect({ group: { pMw, qMvar: 0 }, voltagesPu, generatedMw: nothing, limitsMw: nothing });
      answers.push(pMw + hiddenMw + residuals.unexplained.pMw);
      return residuals.unexplained.pMw;
    });
  }

  it("do not take the late answer to a step for an error", () => {
    const learnt = unexplainedMw((second) => (second < 10 ? 0 : 2), 0, 30);
    expect(Math.max(...learnt.map(Math.abs))).toBeCloseTo(0, 9);
  });

  it("learn a load that the model lacks, with no overshoot", () => {
    const learnt = unexplainedMw(() => 0, 0.5, 90);
    expect(learnt.at(-1)).toBeCloseTo(-0.5, 3);
    expect(Math.min(...learnt)).toBeGreaterThanOrEqual(-0.5);
  });
});
