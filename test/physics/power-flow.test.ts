import { expect, it } from "vitest";
import { adding, PowerFlow } from "../../src/physics/power-flow.ts";
import { wiringOf } from "../../src/plant/topology.ts";

const oneLine = (rOhm, xOhm) =>
  new PowerFlow(wiringOf({ baseKv: 1, lines: [{ from: "root", to: "far", rOhm, xOhm, maxA: 1 }] }), 0);

it("solves a resistive line as the quadratic does", () => {
  // V (1 - V) / r = P, so 0.9 MW over 0.1 p.u. gives 0.9 p.u. and a current of 1 p.u.
  const flow = oneLine(0.1, 0);
  expect(flow.solve(1, (_, pMw) => void (pMw[1] -= 0.9))).toBe(true);
  expect(flow.voltagesPu[1]).toBeCloseTo(0.9, 8);
  expect(flow.lossMw).toBeCloseTo(0.1, 8);
  expect(flow.slackMw).toBeCloseTo(1, 8);
  expect(flow.loading(0)).toBeCloseTo(1000 / Math.sqrt(3), 5);
});

it("follows injections that depend on the voltage", () => {
  // A capacitor of 1 p.u. behind 0.1 p.u. of reactance divides the voltage as 1 / (1 - 0.1).
  const flow = oneLine(0, 0.1);
  expect(flow.solve(1, (voltagesPu, _, qMvar) => void (qMvar[1] += voltagesPu[1] ** 2))).toBe(true);
  expect(flow.voltagesPu[1]).toBeCloseTo(1 / 0.9, 8);
});

it("finds no solution past the nose of the curve, and recovers afterwards", () => {
  const flow = oneLine(0.1, 0);
  expect(flow.solve(1, (_, pMw) => void (pMw[1] -= 2.6))).toBe(false);
  expect(flow.solve(1, (_, pMw) => void (pMw[1] -= 1.6))).toBe(true);
  expect(flow.voltagesPu[1]).toBeCloseTo(0.8, 8);
});

const cable = (from, to, rOhmPerKm, xOhmPerKm, nfPerKm) => ({
  from,
  to,
  km: 1,
  rOhmPerKm,
  xOhmPerKm,
  nfPerKm,
  maxA: 1,
});
const NAMEPLATES = {
  baseKv: 35,
  buses: ["C", "D"].map((id) => ({ id, kv: 10 })),
  lines: [cable("A", "B", 1, 0.92, 1680), cable("W", "B", 0.579, 0.366, 540), cable("C", "D", 0.09, 0.1, 540)],
  transformers: [
    {
      id: "t",
      from: "B",
      to: "C",
      mva: 12.5,
      fromKv: 35,
      toKv: 10.5,
      ukPercent: 8,
      copperKw: 65,
      ironKw: 10,
      noLoadPercent: 0.4,
      taps: { min: -2, max: 2, percent: 2.5 },
    },
  ],
};

// The values are those of PyPSA and of power-grid-model, which agree to all digits.
it.each([
  [-1, 1.015926, 1.075272, 1.063896, 3.654671, 1.225893],
  [0, 1.0158, 1.046312, 1.034613, 3.661398, 1.389198],
  [2, 1.015563, 0.992334, 0.97998, 3.675823, 1.695658],
])("solves cables and a transformer at tap %i, from either side", (tap, ...expected) => {
  const wiring = wiringOf(NAMEPLATES);
  const [a, b, c, d, w] = [..."ABCDW"].map((name) => wiring.buses.indexOf(name));
  const injections = (voltagesPu, pMw, qMvar) => {
    pMw[w] += 6;
    qMvar[w] += 0.5;
    pMw[c] -= 0.5;
    qMvar[c] += 2 * voltagesPu[c] ** 2 - 0.2;
    pMw[d] -= 9;
    qMvar[d] -= 4;
  };
  const flow = new PowerFlow(wiring, a).setTaps([{ tap }]);
  expect(flow.solve(1.02, injections)).toBe(true);
  const found = [...[b, c, d].map((bus) => flow.voltagesPu[bus]), flow.slackMw, flow.slackMvar];
  found.forEach((value, k) => expect(Math.abs(value - expected[k])).toBeLessThan(1e-6));

  // The same state, with the slack behind the transformer.
  const fromD = new PowerFlow(wiring, d).setTaps([{ tap }]);
  fromD.solve(flow.voltagesPu[d], adding(injections, a, { pMw: flow.slackMw, qMvar: flow.slackMvar }));
  expect(fromD.voltagesPu[a]).toBeCloseTo(1.02, 7);
  expect(Math.hypot(fromD.slackMw, fromD.slackMvar)).toBeLessThan(1e-6);
});
