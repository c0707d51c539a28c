import { describe, expect, it } from "vitest";
import { currentAtVoltageKa, stackVoltageV } from "../../src/devices/electrolyzer/equations.ts";
import { DroopFlow } from "../../src/physics/droop-flow.ts";
import { PowerFlow } from "../../src/physics/power-flow.ts";
import { modelOf } from "../../src/plant/plant.ts";
import { wiringOf } from "../../src/plant/topology.ts";
import { examplePlant } from "../support/plants.ts";

const { network } = examplePlant();
const wiring = wiringOf({
  ...network,
  lines: [...network.lines, { from: "b6", to: "b10", rOhm: 1.5, xOhm: 11.5, maxA: 100 }],
});
const at = (name) => wiring.buses.indexOf(name);

function devices(moreMw, moreMvar) {
  const powers = { b1: [5, 1.8], b2: [3, 1.8], b3: [3, 1.8], b4: [3, 1.8], b5: [1.3, 0.3], b7: [0, 1] };
  return (voltagesPu, pMw, qMvar) => {
    for (const [bus, [mw, mvar]] of Object.entries({ ...powers, b9: [-15 - moreMw, -9 - moreMvar] })) {
      pMw[at(bus)] += mw;
      qMvar[at(bus)] += mvar;
    }
    qMvar[at("b7")] += 3 * voltagesPu[at("b7")] ** 2;
  };
}

const converter = (bus, converterMva, droop, reference) => ({
  bus: at(bus),
  data: { converterMva, droop },
  reference,
  pMw: 0,
  qMvar: 0,
});
const es1 = () => converter("b8", 2.5, { p: 0.02, q: 0.05 }, { pMw: 0.052866, qMvar: 0.061665, voltagePu: 0.96 });
const es2 = () => converter("b10", 5, { p: 0.03, q: 0.04 }, { pMw: 0, qMvar: 0.277657, voltagePu: 1.02 });

describe("two converters with droop", () => {
  // From ANDES 1.10, with its model REGF1: Hz, the MW and Mvar of each converter, and the voltage at b9.
  it.each([
    [0, 0, [50, 0.052866, 0.061665, 0, 0.277657, 0.957252]],
    [1, 0, [49.824604, 0.491355, 0.127451, 0.584652, 0.392383, 0.953522]],
    [0, 1, [49.995851, 0.063238, 0.555505, 0.01383, 1.066395, 0.937458]],
  ])(
    "share %d MW and %d Mvar more as a dynamic simulator does, whichever is the slack",
    (moreMw, moreMvar, expected) => {
      for (const isReversed of [false, true]) {
        const [first, second] = [es1(), es2()];
        const droop = new DroopFlow(wiring, isReversed ? [second, first] : [first, second], 50);
        expect(droop.solve(devices(moreMw, moreMvar), () => 0, 1e-8)).toBe(true);
        const found = [
          50 + droop.deviationHz,
          first.pMw,
          first.qMvar,
          second.pMw,
          second.qMvar,
          droop.flow.voltagesPu[at("b9")],
        ];
        found.forEach((value, place) => expect(Math.abs(value - expected[place])).toBeLessThan(1e-4));
      }
    },
  );

  it("have no solution for a load that the lines cannot carry", () => {
    expect(new DroopFlow(wiring, [es1(), es2()], 50).solve(devices(60, 40), () => 0, 1e-6)).toBe(false);
  });
});

it("finds the frequency at which a steep answer, beyond its deadband, shares a step with one converter", () => {
  // On one bus, 2 MW = 2.5 MW/Hz x d + 40 MW/Hz x (d - 0.1), so d = 6 / 42.5 Hz.
  const lone = wiringOf({ ...network, lines: [] }, "b8");
  const former = { ...es1(), bus: 0, reference: { pMw: 0, qMvar: 0, voltagePu: 1 } };
  const droop = new DroopFlow(lone, [former], 50);
  let reliefMw = 0;
  const respond = (deviationHz) => (reliefMw = 40 * Math.max(0, -deviationHz - 0.1));
  expect(droop.solve((_, pMw) => (pMw[0] += reliefMw - 2), respond, 1e-8)).toBe(true);
  expect(droop.deviationHz).toBeCloseTo(-6 / 42.5, 6);
  expect(former.pMw).toBeCloseTo(15 / 42.5, 5);
});

it("is an ordinary power flow for one converter without droop", () => {
  const former = converter("b8", 2.5, undefined, { pMw: 1, qMvar: 1, voltagePu: 0.96 });
  const [droop, plain] = [new DroopFlow(wiring, [former], 50), new PowerFlow(wiring, at("b8"))];
  droop.solve(devices(1, 0), () => 0, 1e-10);
  plain.solve(0.96, devices(1, 0));
  expect([droop.deviationHz, former.pMw, former.qMvar]).toEqual([0, plain.slackMw, plain.slackMvar]);
});

it.each([0.2, 3, 11])("finds a stack's current of %d kA from its voltage", (currentKa) => {
  const model = modelOf(examplePlant(), 0);
  expect(currentAtVoltageKa(model, stackVoltageV(model, currentKa, 60), 60)).toBeCloseTo(currentKa, 4);
});
