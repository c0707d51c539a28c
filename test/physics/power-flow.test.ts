import { expect, it } from "vitest";
import { PowerFlow } from "../../src/physics/power-flow.ts";
import { treeOf } from "../../src/plant/topology.ts";

const oneLine = (rOhm, xOhm) => new PowerFlow(treeOf([{ from: "far", to: "root", rOhm, xOhm, maxA: 1 }], 1, "root"));

it("solves a resistive line as the quadratic does", () => {
  // V (1 - V) / r = P, so 0.9 MW over 0.1 p.u. gives 0.9 p.u. and a current of 1 p.u.
  const flow = oneLine(0.1, 0);
  expect(flow.solve(1, (_, pMw) => void (pMw[1] -= 0.9))).toBe(true);
  expect(flow.voltagesPu[1]).toBeCloseTo(0.9, 8);
  expect(flow.lossMw).toBeCloseTo(0.1, 8);
  expect(flow.slackMw).toBeCloseTo(1, 8);
  expect(flow.currentA(1)).toBeCloseTo(1000 / Math.sqrt(3), 5);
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
